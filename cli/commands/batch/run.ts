import { runBatch, type BatchOptions, type JobSettings } from '../../../jobs/batch/index.ts';
import { jobSettings } from '../../../jobs/batch/settings.ts';
import { defaultEffect, hasEffect } from '../../../jobs/effects/list.ts';
import { pickValues } from '../../../jobs/settings/setting.ts';
import { untilAborted } from '../../../jobs/until-aborted.ts';
import { BatchDisplay } from '../../support/batch-display.ts';
import { exitCodes } from '../../support/failure.ts';
import { createInterruptSignal } from '../../support/interrupt.ts';

type BatchFlags = Omit<BatchOptions, keyof JobSettings> &
  JobSettings['enhance'] &
  JobSettings['track'] &
  JobSettings['input'] &
  JobSettings['encoding'] & { readonly track?: boolean };

export async function run(inputs: string[], flags: BatchFlags): Promise<void> {
  const display = new BatchDisplay();
  using signal = createInterruptSignal();
  await runBatch(inputs, toOptions(flags))
    .pipe(untilAborted(signal))
    .forEach((event) => display.showEvent(event));
  display.printSummary();
  if (display.failures.length > 0 && !signal.aborted) process.exitCode = exitCodes.failure;
}

function toOptions(flags: BatchFlags): BatchOptions {
  const { outDir, pipeline, overwrite, jobs, queue, exportLut } = flags;
  const omitIfEmpty = <Values extends object>(values: Values): Values | undefined =>
    Object.keys(values).length > 0 ? values : undefined;
  const track = omitIfEmpty(pickValues(jobSettings.track, flags)) ?? (flags.track ? {} : undefined);
  const effects = omitIfEmpty(pickValues(jobSettings.enhance, flags));
  const needsEffect =
    !hasEffect(flags) && pipeline === undefined && (effects !== undefined || track === undefined);
  return {
    outDir,
    pipeline,
    overwrite,
    jobs,
    exportLut,
    // An empty RXFRAMES_QUEUE_URL counts as unset.
    queue: queue === '' ? undefined : queue,
    enhance: needsEffect ? { ...effects, ...defaultEffect } : effects,
    track,
    input: omitIfEmpty(pickValues(jobSettings.input, flags)),
    encoding: omitIfEmpty(pickValues(jobSettings.encoding, flags)),
  };
}
