// The first worker to take a long video splits it, and adds each segment to the queue as a child job. The children only
// fill the store. Once they have ended, the video's job returns, encodes whatever is missing, and joins the segments.
import type { Job as QueuedJob, Queue } from 'bullmq';
import {
  catchError,
  concat,
  defer,
  EMPTY,
  ignoreElements,
  map,
  mergeMap,
  of,
  tap,
  type Observable,
} from 'rxjs';
import { describeFailure } from '../../failure.ts';
import type { QueueNotice } from '../events.ts';
import { inspectJob } from '../inspect-job.ts';
import type { BatchJob } from '../job.ts';
import type { JobProcessPool } from '../process-pool.ts';
import { encodeIfUnfinished } from '../segments/encode-segments.ts';
import { prepareStore } from '../segments/prepare.ts';
import { splitBatchJob, toSplitJob } from '../split-job.ts';
import { fromSegmentMessage, toSegmentMessage, type WorkerLimits } from './message.ts';

export const segmentJobName = 'segment';

/** What a segment's job reports, for the batch to sum. */
export interface SegmentProgress {
  readonly parentId: string;
  readonly index: number;
  readonly segmentCount: number;
  readonly frames: number;
  readonly share?: number;
}

/** The number of workers is unknown and may change, so segments are short. */
const splitRules = { concurrency: 2, maxConcurrency: 2, maxSeconds: 45, isShared: true };

/** Queues the segments of a long video, once. Resolves to whether `queuedJob` has been moved aside to wait for them. */
export async function distributeSegments(
  queue: Queue,
  queuedJob: QueuedJob<unknown>,
  token: string,
  job: BatchJob,
  signal: AbortSignal,
): Promise<boolean> {
  if (!toSplitJob(job)) return false;
  const { processed = 0, ignored = 0 } = await queuedJob.getDependenciesCount();
  if (processed + ignored === 0) {
    const isDue = (await inspectJob(job, signal)).type === 'due';
    // The job itself reports an unwritable directory.
    const split = isDue ? await splitBatchJob(job, splitRules, signal).catch(() => undefined) : undefined;
    if (!split || signal.aborted) return false;
    const id = queuedJob.id ?? '';
    // The children go to the front of the queue, so that one video is finished before the next is split.
    const children = split.store.indices.toReversed().map((index) => ({
      name: segmentJobName,
      data: toSegmentMessage(queuedJob.data, index),
      opts: {
        jobId: `${id}-segment-${index}`,
        parent: { id, queue: queuedJob.queueQualifiedName },
        ...{ lifo: true, ignoreDependencyOnFailure: true, removeOnComplete: true, removeOnFail: true },
      },
    }));
    await queue.addBulk(children);
    await queuedJob.updateProgress({ type: 'started', input: job.input });
  }
  return queuedJob.moveToWaitingChildren(token);
}

/** Encodes one queued segment, and emits a notice of the outcome. */
export function runQueuedSegment(
  queuedJob: QueuedJob<unknown>,
  limits: WorkerLimits,
  processPool: JobProcessPool,
  threadCount: number,
): Observable<QueueNotice> {
  return defer(async () => {
    const { job: batchJob, index } = fromSegmentMessage(queuedJob.data, limits);
    const job = toSplitJob(batchJob);
    return { job, index, store: job && (await prepareStore(job, { concurrency: 0 })) };
  }).pipe(
    mergeMap(({ job, index, store }) => {
      if (!job || !store?.indices.includes(index)) return EMPTY;
      const position = { parentId: queuedJob.parent?.id ?? '', index, segmentCount: store.indices.length };
      const subject = `segment ${index + 1} of ${position.segmentCount} of ${job.input}`;
      const encoding = encodeIfUnfinished(job, store, { processPool, threadCount }, index).pipe(
        tap((event) => {
          // Warnings are stored with the segment, and the video's job reports each once.
          if (event.type !== 'progress') return;
          const progress: SegmentProgress = { ...position, frames: event.frames, share: event.share };
          queuedJob.updateProgress(progress).catch(() => undefined);
        }),
        ignoreElements(),
      );
      return concat(encoding, of(`Encoded ${subject}`)).pipe(
        catchError((error) => of(`Could not encode ${subject}: ${describeFailure(error)}`)),
        map((message): QueueNotice => ({ type: 'notice', message })),
      );
    }),
  );
}
