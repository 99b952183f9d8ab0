import { setTimeout } from 'node:timers/promises';
import { RxFramesError } from 'rxframes';
import { Observable, type Subscriber } from 'rxjs';
import { isOutcome, type BatchEvent, type JobEvent } from '../events.ts';
import { computeDigest } from '../digest.ts';
import { getJobOutputs, type BatchJob } from '../job.ts';
import { inspectJob } from '../inspect-job.ts';
import { withDirectoryLock } from '../lock.ts';
import { findReceipt } from '../receipts.ts';
import { createProgressSum } from '../segments/encode-segments.ts';
import { withQueueConnection, type QueueConnection } from './connection.ts';
import { toMessage } from './message.ts';
import type { SegmentProgress } from './segment-flow.ts';
import { isPermanentError, createServerError } from './server.ts';

const idleCheckIntervalMs = 2000;

/**
 * Enqueues the unfinished jobs and emits their events until all have ended. Unsubscribing leaves them to the workers.
 */
export function submitJobs(jobs: readonly BatchJob[], url: string): Observable<BatchEvent> {
  return withQueueConnection<BatchEvent>(url, (connection, subscriber) => {
    const events = new Observable<BatchEvent>((lockedSubscriber) => {
      runQueuedJobs(jobs, connection, lockedSubscriber).catch((error: unknown) =>
        lockedSubscriber.error(
          error instanceof RxFramesError ? error : createServerError(connection.address, error),
        ),
      );
    });
    withDirectoryLock(jobs[0].outDir, events).subscribe(subscriber);
  });
}

async function runQueuedJobs(
  jobs: readonly BatchJob[],
  connection: QueueConnection,
  subscriber: Subscriber<BatchEvent>,
): Promise<void> {
  const controller = new AbortController();
  subscriber.add(() => controller.abort());
  const pending = new Map<string, BatchJob>();
  for (const job of jobs) {
    const inspection = await inspectJob(job, controller.signal);
    if (subscriber.closed) return;
    // The job id is derived from the fingerprint, so a duplicate submission observes the first and adds no job.
    if (inspection.type === 'due')
      pending.set(
        `job-${computeDigest(inspection.job.identity.fingerprint + getJobOutputs(job).join())}`,
        job,
      );
    else subscriber.next(inspection);
  }
  if (pending.size === 0) {
    subscriber.complete();
    return;
  }
  await subscribeToJobEvents(connection, pending, subscriber);
  await enqueueJobs(connection, pending);
  // Some hosted servers do not list their clients.
  if ((await connection.queue.getWorkersCount().catch(() => undefined)) === 0) {
    subscriber.next({
      type: 'notice',
      message: 'The jobs are queued, and wait for a worker. Start one with: rxframes worker --queue URL',
    });
  }
  await requeueWhenIdle(connection, pending, subscriber);
}

async function enqueueJobs({ queue }: QueueConnection, pending: Map<string, BatchJob>): Promise<void> {
  for (const [jobId, job] of pending) {
    await queue.add('video', toMessage(job), { jobId, removeOnComplete: true, removeOnFail: true });
  }
}

/** Jobs that are pending while the queue is empty were lost with a Redis restart, or their last event was. */
async function requeueWhenIdle(
  connection: QueueConnection,
  pending: Map<string, BatchJob>,
  subscriber: Subscriber<BatchEvent>,
): Promise<void> {
  for (let wasIdle = false; !subscriber.closed;) {
    await setTimeout(idleCheckIntervalMs, undefined, { ref: false });
    const isIdle = (await connection.queue.getJobCountByTypes('waiting', 'active')) === 0;
    if (isIdle && wasIdle) await enqueueJobs(connection, pending);
    wasIdle = isIdle;
  }
}

/** Forwards the workers' events for the `pending` jobs, and completes when none is left. */
async function subscribeToJobEvents(
  { bullMq, queue, options, address, closeOnTeardown }: QueueConnection,
  pending: Map<string, BatchJob>,
  subscriber: Subscriber<BatchEvent>,
): Promise<void> {
  const events = new bullMq.QueueEvents(queue.name, options);
  closeOnTeardown(events);

  const forwardEvent = (jobId: string, event: Omit<JobEvent, 'input'>): void => {
    const job = pending.get(jobId);
    if (!job) return;
    let forwarded = { ...event, input: job.input } as JobEvent;
    // The job was due when it was submitted, so a worker finished it but lost its lock before it could report that.
    if (forwarded.type === 'skipped') {
      const frames = findReceipt(job.outDir, getJobOutputs(job)[0])?.frames ?? 0;
      forwarded = { ...forwarded, type: 'finished', frames };
    }
    subscriber.next(forwarded);
    if (isOutcome(forwarded) && pending.delete(jobId) && pending.size === 0) subscriber.complete();
  };
  const progressSums = new Map<string, ReturnType<typeof createProgressSum>>();
  const forwardProgress = (queuedJobId: string, data: JobEvent | SegmentProgress): void => {
    if (!('parentId' in data)) forwardEvent(queuedJobId, data);
    else if (pending.has(data.parentId)) {
      const sumProgress = progressSums.getOrInsertComputed(data.parentId, () =>
        createProgressSum(data.segmentCount),
      );
      forwardEvent(data.parentId, sumProgress(data.index, data));
    }
  };
  events
    .on('error', (error) => {
      if (isPermanentError(error)) subscriber.error(createServerError(address, error));
    })
    .on('progress', ({ jobId, data }) => forwardProgress(jobId, data as JobEvent | SegmentProgress))
    .on('completed', ({ jobId, returnvalue }) => forwardEvent(jobId, returnvalue as never))
    .on('failed', ({ jobId, failedReason }) => {
      const failure = {
        type: 'failed',
        code: 'worker-lost',
        message: `No worker saw it through: ${failedReason}`,
      } as const;
      forwardEvent(jobId, failure);
    });
  await events.waitUntilReady();
}
