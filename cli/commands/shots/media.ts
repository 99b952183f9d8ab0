// The posters and the videos of the shots. Each reads the input again, at its full size.
import { mkdirSync } from 'node:fs';
import { extname, join, parse } from 'node:path';
import { resizeFrame, writeImage, type Frame, type Shot, type VideoWarning } from 'rxframes';
import { lastValueFrom, take } from 'rxjs';
import { getInputTitle, openInput, writeVideo } from '../../../jobs/video-io.ts';
import { checkOutputPath } from '../../../src/files/atomic-commit.ts';
import { createWriteError } from '../../../src/files/errors.ts';
import { quoteName } from '../../../src/support/quote-name.ts';
import { showStep } from '../../support/progress.ts';
import { readPosters } from '../../support/read-posters.ts';
import { printWarning } from '../../support/terminal.ts';
import type { ShotsFlags } from './flags.ts';

/** Reading starts this much before a frame, so that the rounding of its time cannot skip it. */
const seekMarginSeconds = 0.001;
/** A shot of a video with another extension is written as MP4. */
const keptExtensions = ['.mov', '.mkv', '.webm'];

/** Creates the directories of `--stills` and `--split`, and throws if the files of the first shot cannot be written. */
export function prepareDirectories(inputName: string, flags: ShotsFlags): void {
  for (const directory of [flags.stills, flags.split].filter((path) => path !== undefined)) {
    try {
      mkdirSync(directory, { recursive: true });
    } catch (cause) {
      throw createWriteError(quoteName(directory), cause);
    }
  }
  getCheckedPaths(inputName, flags, 0);
}

/** Writes what `--stills` and `--split` ask for. Nothing is written if one of the paths is in use. */
export async function writeShotMedia(
  inputName: string,
  shots: readonly Shot[],
  flags: ShotsFlags,
  signal: AbortSignal,
): Promise<void> {
  const paths = shots.map((_, index) => getCheckedPaths(inputName, flags, index));
  const printedCodes = new Set<string>();
  const onWarning = (warning: VideoWarning): void => {
    if (!printedCodes.has(warning.code)) printWarning(warning);
    printedCodes.add(warning.code);
  };
  const showShotCount = (name: string, count: number): void =>
    showStep({ name, fraction: count / shots.length, overallFraction: count / shots.length });
  const { overwrite, keepLocation } = flags;
  if (flags.stills !== undefined) {
    await readPosters(inputName, shots, flags, signal, async (poster, index) => {
      await writeImage(paths[index].still ?? '', toSquarePixels(poster), {
        overwrite,
        keepLocation,
        onWarning,
      });
      showShotCount('Writing posters', index + 1);
    });
  }
  for (const [index, { startTime, startIndex, endIndex }] of shots.entries()) {
    const { video } = paths[index];
    if (signal.aborted || video === undefined) return;
    const range = { start: Math.max(0, startTime - seekMarginSeconds), duration: undefined };
    const { frames } = openInput(inputName, { ...flags, ...range }, { onWarning: () => undefined });
    await lastValueFrom(
      frames.pipe(take(endIndex - startIndex), writeVideo(video, flags, { signal, onWarning })),
    );
    showShotCount('Writing shots', index + 1);
  }
}

function getCheckedPaths(
  inputName: string,
  { stills, split, overwrite, container }: ShotsFlags,
  shotIndex: number,
): { still?: string; video?: string } {
  const title = getInputTitle(inputName);
  // `%` would make the path a pattern of numbered images.
  const stem = `${parse(title).name.replaceAll(/[%*?]/g, '_')}-${String(shotIndex + 1).padStart(3, '0')}`;
  const inputExtension = keptExtensions.find((extension) => extension === extname(title).toLowerCase());
  const getPath = (directory: string | undefined, extension: string): string | undefined => {
    if (directory === undefined) return undefined;
    const path = join(directory, stem + extension);
    checkOutputPath(path, { overwrite, inputs: [inputName] });
    return path;
  };
  return {
    still: getPath(stills, '.jpg'),
    video: getPath(split, container ? `.${container}` : (inputExtension ?? '.mp4')),
  };
}

/** Most image viewers ignore a pixel aspect ratio. */
function toSquarePixels(frame: Frame): Frame {
  if (frame.pixelAspectRatio === 1) return frame;
  const width = 2 * Math.round((frame.width * frame.pixelAspectRatio) / 2);
  return { ...resizeFrame(frame, { width, height: frame.height }), pixelAspectRatio: 1 };
}
