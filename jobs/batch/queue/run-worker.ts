import { statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import type { Job as QueuedJob } from 'bullmq';
import { RxFramesError } from 'rxframes';
import { catchError, defer, EMPTY, lastValueFrom, mergeAll, of, tap, type Observable } from 'rxjs';
import { rejectFallbackFfmpeg } from '../../../src/ffmpeg/locate.ts';
import { getRealPath } from '../../../src/files/path-encoding.ts';
import { untilAborted } from '../../until-aborted.ts';
import { createFailureEvent, isOutcome, type JobEvent, type QueueNotice } from '../events.ts';
import { JobProcessPool } from '../process-pool.ts';
import { checkWorkerOptions, type WorkerOptions } from '../options.ts';
import { resolvePipeline } from '../plan.ts';
import { runJob, computeThreadsPerJob } from '../run-job.ts';
import { backOffOnErrors } from './back-off.ts';
import { withQueueConnection } from './connection.ts';
import { fromMessage } from './message.ts';
import { distributeSegments, runQueuedSegment, segmentJobName } from './segment-flow.ts';

/** An unresponsive worker's job is reassigned after about 15 seconds, at most three times. */
const stalledJobOptions = { lockDuration: 10_000, stalledInterval: 2500, maxStalledCount: 3 };

/**
 * Takes jobs from a queue until it is unsubscribed. Jobs that are still running then go back to the queue.
 *
 * @example
 * ```ts
 * import { runWorker } from 'rxframes/batch';
 *
 * runWorker({ queue: 'redis://localhost:6379' }).subscribe((event) => console.log(event.type));
 * ```
 */
export function runWorker(options: WorkerOptions): Observable<JobEvent | QueueNotice> {
  const {
    queue: url,
    root = '.',
    pipeline,
    jobs: concurrency = availableParallelism(),
    ...raw
  } = checkWorkerOptions(options);
  if (!statSync(root, { throwIfNoEntry: false })?.isDirectory()) {
    throw new RxFramesError(
      'not-found',
      `The root ${root} is not a directory. Give the directory that holds the videos and outputs.`,
    );
  }
  rejectFallbackFfmpeg('a queue');
  const limits = { ...raw, root: getRealPath(root), pipeline: pipeline && resolvePipeline(pipeline) };

  return withQueueConnection<JobEvent>(
    url,
    ({ bullMq, queue, options: connection, address, closeOnTeardown }, subscriber) => {
      const processPool = new JobProcessPool(concurrency, computeThreadsPerJob(concurrency));
      // Videos are split only for the queue. What the segments' jobs have left undone is done before the join.
      const splitRules = { concurrency: 0, maxConcurrency: concurrency };
      const runningJobs = new Map<string | undefined, AbortController>();

      async function processJob(queuedJob: QueuedJob<unknown>, token = ''): Promise<JobEvent | undefined> {
        const { id, data, timestamp: queuedAt } = queuedJob;
        const controller = new AbortController();
        // A stalled job may return to this worker before its first attempt has noticed the loss of its lock.
        runningJobs.get(id)?.abort();
        runningJobs.set(id, controller);
        if (subscriber.closed) controller.abort();
        const { signal } = controller;
        const isSegment = queuedJob.name === segmentJobName;
        let isWaitingForSegments = false as boolean;
        const runVideo = async (): Promise<Observable<JobEvent | QueueNotice>> => {
          const job = { ...fromMessage(data, limits), queuedAt };
          isWaitingForSegments = await distributeSegments(queue, queuedJob, token, job, signal);
          return isWaitingForSegments ? EMPTY : runJob(job, processPool, splitRules);
        };
        const events = (
          isSegment
            ? runQueuedSegment(queuedJob, limits, processPool, computeThreadsPerJob(concurrency))
            : defer(runVideo).pipe(mergeAll())
        ).pipe(
          catchError((error) => of(createFailureEvent(`job ${id ?? ''}`, error))),
          tap((event) => {
            subscriber.next(event);
            if (!isOutcome(event)) queuedJob.updateProgress(event).catch(() => undefined);
          }),
          untilAborted(signal),
        );
        const lastEvent = await lastValueFrom(events, { defaultValue: undefined });
        if (runningJobs.get(id) === controller) runningJobs.delete(id);
        if (lastEvent && isOutcome(lastEvent)) return lastEvent;
        if (isWaitingForSegments) throw new bullMq.WaitingChildrenError();
        if (isSegment && !signal.aborted) return undefined;
        // Without the lock this fails, and the check for stalled jobs requeues it.
        await queuedJob.moveToWait(token).catch(() => undefined);
        throw new bullMq.WaitingError();
      }

      const worker = new bullMq.Worker(queue.name, processJob, {
        ...connection,
        ...stalledJobOptions,
        concurrency,
      });
      worker.on('lockRenewalFailed', (jobIds) => {
        for (const id of jobIds.filter((jobId) => runningJobs.has(jobId))) {
          runningJobs.get(id)?.abort();
          subscriber.next({
            type: 'notice',
            message: `Stopped ${id}, since its lock in Redis expired. It returns to the queue.`,
          });
        }
      });
      backOffOnErrors(worker, address, subscriber);
      closeOnTeardown(worker);
      subscriber.add(() => {
        for (const controller of runningJobs.values()) controller.abort();
        processPool.close();
      });
      subscriber.next({
        type: 'notice',
        message: `Taking jobs from ${address} for files under ${limits.root}`,
      });
    },
  );
}
