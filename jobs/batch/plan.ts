import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { RxFramesError, toVideo } from 'rxframes';
import { createEffects } from '../effects/create-effects.ts';
import { checkRefinable } from '../track/refine.ts';
import { createTracking } from '../track/tracking.ts';
import { toEncodingOptions } from '../video-io.ts';
import { findInputs, type SkipCallback } from './find-inputs.ts';
import { getJobOutputs, type BatchJob } from './job.ts';
import { mapSettingsFiles, getSettingsFiles, type BatchOptions, type JobSettings } from './options.ts';
import { resolveRealPath } from './paths.ts';
import { checkSharedGradeOptions } from './shared-grade.ts';

/** Returns the jobs of a batch. Throws before any starts if the settings are invalid or two outputs collide. */
export async function planJobs(
  names: readonly string[],
  options: BatchOptions,
  onSkipped?: SkipCallback,
): Promise<BatchJob[]> {
  const { enhance, track, input, encoding, overwrite = false } = options;
  const settings = mapSettingsFiles({ enhance, track, input, encoding }, (path) => resolve(path));
  const outDir = resolve(options.outDir);
  const pipeline = options.pipeline && resolvePipeline(options.pipeline);
  checkSharedGradeOptions(options);
  await validateSettings(settings);
  const inputs = await findInputs(names, outDir, onSkipped);
  const jobs = inputs.map((found) => ({ ...found, outDir, settings, overwrite, pipeline }));
  checkOutputCollisions(jobs, getSettingsFiles(settings));
  return jobs;
}

export function resolvePipeline(path: string): string {
  if (existsSync(path)) return resolve(path);
  throw new RxFramesError(
    'not-found',
    `The pipeline ${path} does not exist. Give the path of a JavaScript module.`,
  );
}

/** Building the operators reads the referenced images and validates the parameters. */
async function validateSettings({ enhance, track, encoding }: JobSettings): Promise<void> {
  const onWarning = (): void => undefined;
  // A shared grade does not exist yet.
  const unfitted = enhance?.sharedGrade && { match: undefined, method: undefined, unprotected: undefined };
  if (enhance) await createEffects({ ...enhance, ...unfitted }, { onWarning });
  const unredacted = (['overlay', 'undistorted', 'colmap'] as const).find((name) => track?.[name]);
  if (enhance?.redact && unredacted)
    throw new RxFramesError(
      'invalid-option',
      `--${unredacted} would write the frames without --redact. Run it in a second batch, on the redacted videos.`,
    );
  if (track) checkRefinable(track);
  if (track) await createTracking(track, { onWarning });
  toVideo('any.mp4', toEncodingOptions(encoding ?? {}));
}

/** Throws if an output is an input, one of `otherInputs`, or the output of another job. */
export function checkOutputCollisions(jobs: readonly BatchJob[], otherInputs: readonly string[]): void {
  const inputs = new Set([...jobs.map(({ input }) => input), ...otherInputs].map(getFileKey));
  const inputsByOutput = new Map<string, string>();
  for (const job of jobs) {
    for (const output of getJobOutputs(job)) {
      const key = getFileKey(output);
      if (inputs.has(key)) {
        throw new RxFramesError(
          'output-is-input',
          `${output} is an input, and would be an output too. Choose another output directory.`,
        );
      }
      const other = inputsByOutput.get(key);
      if (other !== undefined) {
        const remedy = 'Rename one, name a directory that holds both, or use different output directories.';
        throw new RxFramesError(
          'output-collision',
          `${other} and ${job.input} would both be written to ${output}. ${remedy}`,
        );
      }
      inputsByOutput.set(key, job.input);
    }
  }
}

/** The default file systems of macOS and Windows are case-insensitive. */
function getFileKey(path: string): string {
  return process.platform === 'linux'
    ? resolveRealPath(path)
    : resolveRealPath(path).normalize().toLowerCase();
}
