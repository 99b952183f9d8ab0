import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { threadCount as getThreadCount, type VideoResult, type VideoWarning } from 'rxframes';
import { JobProcessPool } from '../../../jobs/batch/process-pool.ts';
import { countIdleCores, getMaxConcurrency } from '../../../jobs/batch/segments/concurrency.ts';
import { coresPerJob, removeSegments, type SplitJob } from '../../../jobs/batch/segments/eligibility.ts';
import { encodeSegments } from '../../../jobs/batch/segments/encode-segments.ts';
import { joinStoredSegments } from '../../../jobs/batch/segments/join.ts';
import { prepareStore } from '../../../jobs/batch/segments/prepare.ts';
import type { SegmentStore } from '../../../jobs/batch/segments/store.ts';
import { formatProgressLine } from '../../support/progress.ts';
import { printMessage, showStatus } from '../../support/terminal.ts';

interface ParallelOptions {
  /** The value of `--jobs`. */
  readonly jobs?: number;
  readonly overwrite?: boolean;
  readonly signal: AbortSignal;
  readonly onWarning: (warning: VideoWarning) => void;
}

/** Processes the video in segments. Resolves to undefined if it is to be processed serially instead. */
export async function enhanceInParallel(
  job: SplitJob,
  options: ParallelOptions,
): Promise<VideoResult | undefined> {
  const { jobs, signal } = options;
  const concurrency = jobs ?? (await chooseConcurrency(job));
  if (concurrency === 1 && !existsSync(job.segmentDirectory)) return undefined;
  const policy = { concurrency: concurrency > 1 ? concurrency : 0, isForced: jobs !== undefined, signal };
  const store = await prepareStore(job, policy);
  if (!store) return undefined;
  try {
    await encodeWithProgress(job, store, concurrency, options);
    const result = await joinStoredSegments(job, store.directory, {
      ...options,
      isInterrupted: signal.aborted,
    });
    if (result?.partial === false) removeSegments(job);
    return result;
  } finally {
    showStatus([]);
    const finishedCount = listFinishedIndices(store).length;
    if (finishedCount === 0) removeSegments(job);
    else
      printMessage(
        `${finishedCount} of ${store.indices.length} segments are kept in ${resolve(job.segmentDirectory)}. Run the same command to resume.`,
      );
  }
}

async function chooseConcurrency(job: SplitJob): Promise<number> {
  const maxConcurrency = await getMaxConcurrency(job);
  if (maxConcurrency < 2) return 1;
  return Math.max(1, Math.min(maxConcurrency, Math.floor((await countIdleCores()) / coresPerJob)));
}

async function encodeWithProgress(
  job: SplitJob,
  store: SegmentStore,
  concurrency: number,
  { signal, onWarning }: ParallelOptions,
): Promise<void> {
  const segmentCount = store.indices.length;
  const resumedCount = listFinishedIndices(store).length;
  if (resumedCount > 0) printMessage(`Resuming with ${resumedCount} of ${segmentCount} segments finished.`);
  const threadCount = Math.max(1, Math.floor(availableParallelism() / Math.min(concurrency, segmentCount)));
  const processPool = new JobProcessPool(concurrency, Math.min(threadCount, getThreadCount()));
  const startMs = performance.now();
  try {
    await encodeSegments(job, store, { processPool, threadCount, signal }, concurrency).forEach((event) => {
      if (event.type === 'warning') {
        onWarning(event as VideoWarning);
        return;
      }
      const { frames, share = 0 } = event;
      // The speed and the time left count the resumed segments as if they had taken their usual time.
      const newShare = share - resumedCount / segmentCount;
      const elapsedSeconds = newShare > 0 ? (((performance.now() - startMs) / 1000) * share) / newShare : 0;
      showStatus([formatProgressLine({ frames, elapsedSeconds, fraction: Math.min(share, 0.999) })]);
    });
  } finally {
    processPool.close();
  }
}

function listFinishedIndices(store: SegmentStore): number[] {
  return store.indices.filter((index) => store.readRecord(index)?.segment.partial === false);
}
