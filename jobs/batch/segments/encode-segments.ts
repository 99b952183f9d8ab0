import { RxFramesError, type VideoWarning } from 'rxframes';
import { catchError, concat, defer, EMPTY, finalize, from, map, mergeMap, of, type Observable } from 'rxjs';
import { createTemporaryDirectory } from '../../../src/files/exit-cleanup.ts';
import type { JobProcessPool, ProcessEvent } from '../process-pool.ts';
import { removeSegments, type SplitJob } from './eligibility.ts';
import { createFallbackWarning } from './join.ts';
import { getStoreDirectory } from './prepare.ts';
import type { SegmentStore } from './store.ts';

/** Progress or a warning. */
export type SegmentEvent = Extract<ProcessEvent, { type: 'progress' | 'warning' }>;

/** Where segments are encoded. */
interface SegmentRunner {
  readonly processPool: JobProcessPool;
  /** The threads for each segment. */
  readonly threadCount: number;
  /** Ends the running segments early, as partial ones, and starts no others. */
  readonly signal?: AbortSignal;
}

/** After these failures the finished segments are kept for a rerun. */
const killCodes = ['job-crashed', 'ffmpeg-killed'];

/**
 * Encodes the unfinished segments, `concurrency` at a time, and emits the progress of all together. It errors only if a
 * process is killed. After any other failure it removes the store, so that the job runs serially, which either succeeds
 * or reports the cause as it always does.
 */
export function encodeSegments(
  job: SplitJob,
  store: SegmentStore,
  runner: SegmentRunner,
  concurrency: number,
): Observable<SegmentEvent> {
  return defer(() => {
    const sumProgress = createProgressSum(store.indices.length);
    const checkInput = async (): Promise<void> => {
      // The other processes open the input by its path.
      if ((await getStoreDirectory(job)) !== store.directory)
        throw new RxFramesError('segment-mismatch', 'The segments cannot be joined: an input has changed.');
    };
    const encodeAll = from(store.indices).pipe(
      mergeMap(
        (index) =>
          encodeIfUnfinished(job, store, runner, index).pipe(
            map((event) => (event.type === 'progress' ? sumProgress(index, event) : event)),
          ),
        concurrency,
      ),
    );
    return concat(encodeAll, defer(checkInput).pipe(mergeMap(() => EMPTY)));
  }).pipe(
    catchError((error: unknown) => {
      if (error instanceof RxFramesError && killCodes.includes(String(error.code))) throw error;
      removeSegments(job);
      const warning = createFallbackWarning(error);
      return warning ? of(toWarningEvent(warning)) : EMPTY;
    }),
  );
}

/** Encodes one segment, or repeats the warnings of the run that did. Its last event is its final progress. */
export function encodeIfUnfinished(
  job: SplitJob,
  store: SegmentStore,
  { processPool, threadCount, signal }: SegmentRunner,
  index: number,
): Observable<SegmentEvent> {
  const toSegmentEvents = (event: ProcessEvent): SegmentEvent[] => {
    if (event.type === 'progress' || event.type === 'warning') return [event];
    if (signal?.aborted) return [];
    if (event.type === 'failed') throw new RxFramesError(event.code, event.message);
    return [{ type: 'progress', frames: event.frames, share: 1 }];
  };
  return defer(() => store.findFinishedRecord(index)).pipe(
    mergeMap((record): Observable<SegmentEvent> => {
      if (record) {
        const progress = { type: 'progress', frames: record.segment.times.length, share: 1 } as const;
        return from([...record.warnings.map(toWarningEvent), progress]);
      }
      store.removeRecord(index);
      if (signal?.aborted) return EMPTY;
      const workDirectory = createTemporaryDirectory(store.directory);
      const assignment = { job, storeDirectory: store.directory, index, threadCount };
      return processPool.run({ ...assignment, workDirectory: workDirectory.path }, signal).pipe(
        mergeMap(toSegmentEvents),
        finalize(() => workDirectory.remove()),
      );
    }),
  );
}

/** Returns a function that records one segment's progress, and gives that of all `segmentCount` together. */
export function createProgressSum(
  segmentCount: number,
): (
  index: number,
  progress: { frames: number; share?: number },
) => Extract<SegmentEvent, { type: 'progress' }> {
  const latest = new Map<number, { frames: number; share?: number }>();
  return (index, progress) => {
    const all = [...latest.set(index, progress).values()];
    return {
      type: 'progress',
      frames: all.reduce((sum, { frames }) => sum + frames, 0),
      share: all.reduce((sum, { share = 0 }) => sum + share, 0) / segmentCount,
    };
  };
}

function toWarningEvent(warning: VideoWarning): SegmentEvent {
  return { type: 'warning', ...warning };
}
