// Before a sequence is decoded, the header of each file is read: its order and its pixel format depend on all of them.
import { basename } from 'node:path';
import { setImmediate as waitForImmediate } from 'node:timers/promises';
import { formatNameList } from '../../files/skipped-files.ts';
import { toSystemPath } from '../../files/path-encoding.ts';
import type { WarningReporter } from '../../support/warnings.ts';
import { withFileReader } from '../../containers/file-structure.ts';
import type { SequenceFile } from './image-order.ts';
import { readStillHeader } from '../../containers/images/read-still.ts';
import type { PixelRequirements, ImageRejection } from '../../containers/images/still.ts';

interface ScannedFile extends SequenceFile {
  readonly requirements?: PixelRequirements;
  readonly rejection?: ImageRejection;
}

const filesPerTick = 50;

export async function scanImageHeaders(
  paths: readonly string[],
  signal: AbortSignal,
): Promise<ScannedFile[]> {
  const files: ScannedFile[] = [];
  for (const path of paths) {
    if (files.push(scanImageHeader(path)) % filesPerTick === 0) await waitForImmediate();
    signal.throwIfAborted();
  }
  return files;
}

function scanImageHeader(path: string): ScannedFile {
  try {
    const header = withFileReader(toSystemPath(path), (file) => readStillHeader(file, path));
    if (!header || 'remedy' in header) return { path, isSkipped: true, rejection: header };
    return { path, requirements: header.requirements, captureTime: header.captureTime };
  } catch {
    // A file that cannot be opened fails when it is decoded, after the preceding frames.
    return { path };
  }
}

/** Gives one warning for each cause. */
export function warnOfSkippedFiles(files: readonly ScannedFile[], warn: WarningReporter): void {
  const skipped = files.filter(({ isSkipped }) => isSkipped);
  for (const description of new Set(skipped.map(({ rejection }) => rejection?.description))) {
    const group = skipped.filter(({ rejection }) => rejection?.description === description);
    const names = formatNameList(group.map(({ path }) => basename(path)));
    const subject = `Skipped ${names}, ${group.length > 1 ? 'each of which' : 'which'} is`;
    const { rejection } = group[0];
    if (!rejection) warn('damaged', `${subject} empty or not an image.`);
    else
      warn(
        rejection.code === 'unreadable' ? 'damaged' : 'skipped',
        `${subject} ${rejection.description}. ${rejection.remedy}`,
      );
  }
}

/** The requirements on a pixel format that can represent every image. */
export function mergePixelRequirements(files: readonly ScannedFile[]): PixelRequirements {
  const isRequired = (requirement: keyof PixelRequirements): boolean =>
    files.some(({ requirements }) => requirements?.[requirement]);
  return { color: isRequired('color'), alpha: isRequired('alpha'), depth: isRequired('depth') };
}
