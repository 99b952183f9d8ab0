import { availableParallelism } from 'node:os';
import { concat, defer, finalize, from, mergeAll, mergeMap, type Observable } from 'rxjs';
import type { BatchEvent } from './events.ts';
import { getJobOutputs, type BatchJob } from './job.ts';
import { withDirectoryLock } from './lock.ts';
import { JobProcessPool } from './process-pool.ts';
import { checkBatchOptions, checkInputs, type BatchOptions } from './options.ts';
import { checkOutputCollisions, planJobs } from './plan.ts';
import { submitJobs } from './queue/submit.ts';
import { runJob, computeThreadsPerJob } from './run-job.ts';
import { coresPerJob, getFileSize } from './segments/eligibility.ts';
import { findReferenceClips, withSharedGrade } from './shared-grade.ts';

/**
 * Enhances or tracks every video that `inputs` match (files, directories and globs), preserving the directory structure
 * and skipping what an earlier run finished. A video that fails emits a `failed` event, and the others continue; the
 * observable errors only if the batch as a whole cannot run. It waits while another batch uses
 * `outDir`. Unsubscribing stops the local jobs.
 *
 * @example
 * ```ts
 * import { runBatch } from 'rxframes/batch';
 *
 * await runBatch('holiday', { outDir: 'better', enhance: { auto: true } }).forEach((event) => {
 *   if (event.type === 'failed') console.error(event.input, event.message);
 * });
 * ```
 */
export function runBatch(inputs: string | readonly string[], options: BatchOptions): Observable<BatchEvent> {
  const names = checkInputs([inputs].flat());
  const checkedOptions = checkBatchOptions(options);
  return defer(async () => {
    const warnings: BatchEvent[] = [];
    const onSkipped = (input: string, message: string): void => {
      warnings.push({ type: 'warning', input, code: 'skipped', message });
    };
    const jobs = await planJobs(names, checkedOptions, onSkipped);
    const { enhance: { match, sharedGrade } = {}, exportLut, queue } = checkedOptions;
    const references = sharedGrade && match ? await findReferenceClips(match, jobs, onSkipped) : undefined;
    if (references) checkOutputCollisions(jobs, references);
    const planned = jobs.map((job) => ({ input: job.input, outputs: getJobOutputs(job) }));
    const runJobs = (readyJobs: readonly BatchJob[]): Observable<BatchEvent> =>
      queue === undefined
        ? withDirectoryLock(jobs[0].outDir, runLocally(readyJobs, checkedOptions.jobs))
        : submitJobs(readyJobs, queue);
    const events = references ? withSharedGrade(jobs, { references, exportLut }, runJobs) : runJobs(jobs);
    return concat([{ type: 'planned', jobs: planned } as const, ...warnings], events);
  }).pipe(mergeAll());
}

function runLocally(jobs: readonly BatchJob[], requestedCount: number | undefined): Observable<BatchEvent> {
  const concurrency = requestedCount ?? availableParallelism();
  const processPool = new JobProcessPool(
    concurrency,
    computeThreadsPerJob(Math.min(concurrency, jobs.length)),
  );
  const maxConcurrency = requestedCount ?? Math.floor(concurrency / coresPerJob);
  const sizes = new Map(jobs.map((job) => [job, getFileSize(job.input) ?? 0]));
  let remainingBytes = sizes.values().reduce((sum, size) => sum + size, 0);
  const runSizedJob = (job: BatchJob): Observable<BatchEvent> => {
    const size = sizes.get(job) ?? 0;
    // A video is split in proportion to its fraction of the remaining work, since other videos occupy the other cores.
    const splitRules = {
      maxConcurrency,
      concurrency:
        maxConcurrency > 1 ? Math.max(1, Math.round((maxConcurrency * size) / remainingBytes) || 0) : 0,
      isDefault: requestedCount === undefined,
    };
    return runJob(job, processPool, requestedCount === 1 ? undefined : splitRules).pipe(
      finalize(() => (remainingBytes -= size)),
    );
  };
  return from(jobs).pipe(
    mergeMap(runSizedJob, concurrency),
    finalize(() => processPool.close()),
  );
}
