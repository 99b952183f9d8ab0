import { basename, dirname, join } from 'node:path';
import type { VideoResult, VideoWarning } from 'rxframes';
import { finalize, lastValueFrom } from 'rxjs';
import {
  findSplitObstacle,
  maySplitByDefault,
  removeSegments,
  type SplitJob,
} from '../../../jobs/batch/segments/eligibility.ts';
import { createWarningFilter } from '../../../jobs/batch/segments/warning-filter.ts';
import { jobSettings } from '../../../jobs/batch/settings.ts';
import { compareWith } from '../../../jobs/effects/compare.ts';
import {
  checkEffectValues,
  createEffects,
  warnOfUnusedSettings,
} from '../../../jobs/effects/create-effects.ts';
import { getInputFiles, pickValues } from '../../../jobs/settings/setting.ts';
import { defaultEffect, effectSettings, hasEffect } from '../../../jobs/effects/list.ts';
import { exitWhenStdoutCloses } from '../../../jobs/standard-output.ts';
import type { EnhanceFlags } from './flags.ts';
import { isNetworkUrl, openInput, reopenInput, writeVideo } from '../../../jobs/video-io.ts';
import { createInterruptSignal } from '../../support/interrupt.ts';
import { pinFiles } from '../../../src/files/held-file.ts';
import { checkOutputPath } from '../../../src/files/atomic-commit.ts';
import { formatProgressLine } from '../../support/progress.ts';
import { printMessage, printWarning, showStatus } from '../../support/terminal.ts';

interface EnhanceContext {
  readonly signal: AbortSignal;
  readonly onWarning: (warning: VideoWarning) => void;
}

export async function run(inputName: string, givenFlags: EnhanceFlags): Promise<void> {
  const flags = hasEffect(givenFlags) ? givenFlags : { ...givenFlags, ...defaultEffect };
  const inputs = [inputName, ...getInputFiles(effectSettings, flags)];
  using _pinnedFiles = pinFiles(inputName, flags.audio);
  const isStream =
    isNetworkUrl(flags.output) ||
    checkOutputPath(flags.output, { overwrite: flags.overwrite, inputs }).isStream;
  exitWhenStdoutCloses([flags.output, flags.exportLut]);
  using signal = createInterruptSignal();
  const isNewWarning = createWarningFilter();
  const onWarning = (warning: VideoWarning): void => {
    if (isNewWarning(warning)) printWarning(warning);
  };
  const context = { signal, onWarning };
  warnOfUnusedSettings(flags, onWarning);
  const job = toSplitJob(inputName, flags);
  const result =
    (await enhanceIfSplittable(job, { ...flags, isStream }, context)) ??
    (await enhanceSerially(inputName, flags, context));
  if (!result) return;
  if (result.path === null && result.partial && /\.m3u8$/i.test(flags.output))
    printMessage(`Stopped after ${result.frames} frames, so ${flags.output} was not written.`);
  if (result.path === null) return;
  if (!result.partial) removeSegments(job);
  if (result.partial) printMessage(`Stopped after ${result.frames} frames. They are in ${result.path}`);
  else if (process.stderr.isTTY) printMessage(`Wrote ${result.frames} frames to ${result.path}`);
}

function toSplitJob(input: string, flags: EnhanceFlags): SplitJob {
  const { output } = flags;
  const settings = {
    enhance: pickValues(jobSettings.enhance, flags),
    input: pickValues(jobSettings.input, flags),
    encoding: pickValues(jobSettings.encoding, flags),
  };
  return {
    input,
    settings,
    output,
    segmentDirectory: join(dirname(output), `.${basename(output)}.rxframes-segments`),
  };
}

/** Resolves to undefined if the video is to be processed serially. */
async function enhanceIfSplittable(
  job: SplitJob,
  flags: EnhanceFlags & { readonly isStream: boolean },
  context: EnhanceContext,
): Promise<VideoResult | undefined> {
  const { jobs, overwrite, exportLut, isStream, renditions, realtime } = flags;
  if (jobs === undefined ? !maySplitByDefault(job) : jobs === 1) return undefined;
  // `toVideo` rejects these for a file.
  if (renditions ?? realtime) return undefined;
  checkEffectValues(flags);
  const obstacle =
    (isStream ? 'the output is not a regular file' : undefined) ??
    (exportLut === undefined ? findSplitObstacle(job) : '--export-lut needs the whole video');
  if (obstacle === undefined)
    return (await import('./parallel.ts')).enhanceInParallel(job, { ...context, jobs, overwrite });
  if (jobs !== undefined)
    context.onWarning({
      code: 'dropped',
      reason: 'unused-option',
      message: `--jobs has no effect, since ${obstacle}.`,
    });
  return undefined;
}

/** Resolves to undefined if it is interrupted before it has started. */
async function enhanceSerially(
  inputName: string,
  flags: EnhanceFlags,
  { signal, onWarning }: EnhanceContext,
): Promise<VideoResult | undefined> {
  const context = {
    signal,
    onWarning,
    toneMap: flags.toneMap,
    readAgain: reopenInput(inputName, flags),
    input: { name: inputName, values: flags },
  };
  const lut =
    flags.exportLut === undefined
      ? undefined
      : await (await import('./export-lut.ts')).exportLut(inputName, flags.exportLut, flags, signal);
  if (signal.aborted) return undefined;
  const effects = lut?.effects ?? (await createEffects(flags, context));
  const input = openInput(inputName, flags, context);
  const result = await lastValueFrom(
    input.frames.pipe(
      flags.compare ? compareWith(effects) : effects,
      writeVideo(flags.output, flags, context, (progress) => showStatus([formatProgressLine(progress)])),
      finalize(() => showStatus([])),
    ),
  );
  lut?.file.finish();
  return result;
}
