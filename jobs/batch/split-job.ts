import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { concat, defer, map, mergeMap, type Observable } from 'rxjs';
import { getJobFiles, getSegmentDirectory, type BatchJob } from './job.ts';
import { createStateDirectory } from './paths.ts';
import type { JobAssignment, JobProcessPool, ProcessEvent } from './process-pool.ts';
import { getMaxConcurrency } from './segments/concurrency.ts';
import { findSplitObstacle, maySplitByDefault, type SplitJob } from './segments/eligibility.ts';
import { encodeSegments } from './segments/encode-segments.ts';
import { prepareStore, type SplitPolicy } from './segments/prepare.ts';
import type { SegmentStore } from './segments/store.ts';

/** How a batch splits one of its videos, if that is long enough. */
export interface SplitRules extends Pick<SplitPolicy, 'concurrency' | 'maxSeconds' | 'isShared'> {
  /** How many of its segments may run at once, if memory allows. */
  readonly maxConcurrency: number;
  /** Whether the user has left the choice to rxframes, which then does not probe small files. */
  readonly isDefault?: boolean;
}

/** Undefined if the job writes no video, or must run serially. */
export function toSplitJob(job: BatchJob): SplitJob | undefined {
  const { video: output } = getJobFiles(job);
  if (output === undefined || job.pipeline !== undefined) return undefined;
  const splitJob = {
    input: job.input,
    settings: job.settings,
    output,
    segmentDirectory: getSegmentDirectory(job),
  };
  return findSplitObstacle(splitJob) === undefined ? splitJob : undefined;
}

/** Splits the job's video, or finds the split of an earlier run. Undefined if the job is to run serially. */
export async function splitBatchJob(
  batchJob: BatchJob,
  rules: SplitRules,
  signal: AbortSignal | undefined,
): Promise<{ job: SplitJob; store: SegmentStore; concurrency: number } | undefined> {
  const job = toSplitJob(batchJob);
  if (!job) return undefined;
  const maySplit = rules.concurrency > 0 && (!rules.isDefault || maySplitByDefault(job));
  if (!maySplit && !existsSync(job.segmentDirectory)) return undefined;
  const concurrency = Math.min(await getMaxConcurrency(job), Math.max(1, rules.maxConcurrency));
  if (concurrency === 0) return undefined;
  createStateDirectory(batchJob.outDir, 'segments');
  const store = await prepareStore(job, {
    ...rules,
    concurrency: Math.min(rules.concurrency, concurrency),
    signal,
  });
  return store && { job, store, concurrency };
}

/** Encodes the segments of a long video, and then runs the job's own process, which joins them. */
export function runInProcesses(
  assignment: JobAssignment,
  processPool: JobProcessPool,
  rules: SplitRules | undefined,
  signal: AbortSignal | undefined,
): Observable<ProcessEvent> {
  if (!rules) return processPool.run(assignment);
  // Tracking is a second pass.
  const passCount = assignment.job.settings.track ? 2 : 1;
  return defer(() => splitBatchJob(assignment.job, rules, signal)).pipe(
    mergeMap((split) => {
      if (!split) return processPool.run(assignment);
      const { job, store, concurrency } = split;
      const threadCount = Math.max(1, Math.floor(availableParallelism() / concurrency));
      return concat(
        encodeSegments(job, store, { processPool, threadCount }, concurrency).pipe(
          map((event) =>
            event.type === 'progress' ? { ...event, share: (event.share ?? 0) / passCount } : event,
          ),
        ),
        processPool.run({ ...assignment, storeDirectory: store.directory }),
      );
    }),
  );
}
