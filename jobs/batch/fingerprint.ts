import { statSync } from 'node:fs';
import { RxFramesError } from 'rxframes';
import { toSystemPath } from '../../src/files/path-encoding.ts';
import { computeDigest, computeFileDigest, computeSampledDigest } from './digest.ts';
import type { BatchJob } from './job.ts';
import { getSettingsFiles, mapSettingsFiles } from './options.ts';

/** Identifies a job's input and settings. It contains no paths, since memory cards reuse them and directories move. */
export interface JobIdentity {
  /** See {@link computeSampledDigest}. */
  readonly inputSample: string;
  /** The modification and status change times. While they and the sample are unchanged, so is the input. */
  readonly inputTimes: string;
  /** The digest of the whole input. The first call reads it. */
  readonly getInputDigest: () => Promise<string>;
  /** The digest of the settings, with the contents of the files that they name, and without secrets. */
  readonly settingsDigest: string;
  /** One digest of the sample, the modification time and the settings, as in receipts of version 1. */
  readonly fingerprint: string;
}

/** Throws unless the input is a readable file. `signal` cancels all reading, including that of `getInputDigest`. */
export async function identifyJob(
  { input, settings, pipeline }: Pick<BatchJob, 'input' | 'settings' | 'pipeline'>,
  signal?: AbortSignal,
): Promise<JobIdentity> {
  const file = statSync(toSystemPath(input), { throwIfNoEntry: false });
  if (!file) throw new RxFramesError('not-found', `Nothing matches ${input}. Check the name.`);
  if (!file.isFile()) {
    throw new RxFramesError(
      'no-video',
      `${input} ${file.isDirectory() ? 'holds no video files' : 'is not a regular file'}.`,
    );
  }
  const inputSample = computeSampledDigest(input);
  const fileDigests = new Map<string, string>();
  for (const path of getSettingsFiles(settings)) fileDigests.set(path, await computeFileDigest(path, signal));
  const settingEntries = flattenSettings(mapSettingsFiles(settings, (path) => fileDigests.get(path) ?? path))
    // The choice of decoder does not outdate an output.
    .filter((entry) => !entry.startsWith('/input/hwaccel='))
    .sort();
  const pipelineDigest = pipeline && (await computeFileDigest(pipeline, signal));
  // Headers have no effect on a file, and a short password could be recovered from its digest.
  const publicEntries = settingEntries.filter((entry) => !entry.startsWith('/input/headers/'));
  let inputDigest: Promise<string> | undefined;
  return {
    inputSample,
    inputTimes: `${file.mtimeMs}/${file.ctimeMs}`,
    getInputDigest: () => (inputDigest ??= computeFileDigest(input, signal)),
    settingsDigest: computeDigest(JSON.stringify([publicEntries, pipelineDigest])),
    fingerprint: computeDigest(
      JSON.stringify([inputSample, Math.floor(file.mtimeMs), settingEntries, pipelineDigest]),
    ),
  };
}

/** Lists the settings that are given, so that neither their order nor settings added in later releases matter. */
function flattenSettings(value: unknown, keyPath = ''): string[] {
  if (value === undefined) return [];
  if (typeof value !== 'object' || value === null) return [`${keyPath}=${JSON.stringify(value)}`];
  return Object.entries(value).flatMap(([name, child]) => flattenSettings(child, `${keyPath}/${name}`));
}
