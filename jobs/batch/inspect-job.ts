import { RxFramesError } from 'rxframes';
import { createFailureEvent, type JobOutcome } from './events.ts';
import { identifyJob } from './fingerprint.ts';
import { getJobOutputs, type BatchJob } from './job.ts';
import { findReceipt, inspectExistingOutput, isOutputUpToDate, type IdentifiedJob } from './receipts.ts';

const keepBothRemedy = 'Choose another --out-dir to keep both, or add --overwrite to replace it.';

/** Why an output in each state is not replaced, and the remedy. */
const conflictMessages = {
  foreign: 'already exists, and no batch wrote it. Add --overwrite to replace it.',
  edited: 'has changed since the batch wrote it, so it is left alone. Add --overwrite to replace it.',
  'other-input': `was made from a different video with the same name, so it is left alone. ${keepBothRemedy}`,
  'unknown-input': `was made with other settings or from a different video, and its receipt does not say which. ${keepBothRemedy}`,
};

/** Whether a job needs to run. If it is up to date or cannot run, returns its outcome. */
export async function inspectJob(
  batchJob: BatchJob,
  signal?: AbortSignal,
): Promise<JobOutcome | { readonly type: 'due'; readonly job: IdentifiedJob }> {
  try {
    const job = { ...batchJob, signal, identity: await identifyJob(batchJob, signal) };
    const outputs = getJobOutputs(job);
    const unfinished: string[] = [];
    for (const output of outputs) if (!(await isOutputUpToDate(job, output))) unfinished.push(output);
    if (unfinished.length === 0) return { type: 'skipped', input: job.input, outputs };
    for (const output of unfinished) await checkReplaceable(job, output);
    return { type: 'due', job };
  } catch (error) {
    return createFailureEvent(batchJob.input, error);
  }
}

async function checkReplaceable(job: IdentifiedJob, output: string): Promise<void> {
  // A queued job outlives its batch, and must not undo the work of a later one.
  if ((findReceipt(job.outDir, output)?.requestedAt ?? 0) > (job.queuedAt ?? Infinity)) {
    const message = `${output} was written by a later batch, so it is left alone. Run this batch again to replace it.`;
    throw new RxFramesError('output-exists', message);
  }
  if (job.overwrite) return;
  const { state } = await inspectExistingOutput(job, output);
  if (state !== 'missing' && state !== 'replaceable')
    throw new RxFramesError('output-exists', `${output} ${conflictMessages[state]}`);
}
