import { VideoError, type Frame } from 'rxframes';
import { fromVideo } from 'rxframes/browser';
import { mapAsync } from 'rxframes/operators';
import {
  catchError,
  concat,
  concatWith,
  defer,
  EMPTY,
  endWith,
  filter,
  first,
  identity,
  ignoreElements,
  map,
  Observable,
  of,
  take,
  timer,
  type MonoTypeOperatorFunction,
  type OperatorFunction,
} from 'rxjs';
import type { PreviewAction, ShownFrame } from './state/demo-state.ts';
import { seekMarginSeconds, type PreviewRun } from './state/playback.ts';

interface PlayFileOptions<F> {
  /** Replays its current value. */
  readonly isPlaying: Observable<boolean>;
  /** Is given every frame of the run. */
  readonly process: OperatorFunction<Frame, F>;
  /** Is given the frames from the run's `showTime` on, each when it is due. */
  readonly show: OperatorFunction<F, ShownFrame>;
}

const timeToleranceSeconds = 0.001;
/** A slow pipeline catches up by at most this much, and otherwise plays slowly. No frame is dropped. */
const maxCatchUpMs = 100;

/** Plays a file in real time, through the library's own reader. */
export function playFile<F extends Frame>(
  { file, startTime, showTime, isDraft }: PreviewRun,
  { isPlaying, process, show }: PlayFileOptions<F>,
): Observable<PreviewAction> {
  return new Observable<PreviewAction>((subscriber) =>
    fromVideo(file, {
      start: startTime,
      duration: isDraft ? showTime - startTime + seekMarginSeconds : undefined,
      onInfo: ({ duration }) => subscriber.next({ type: 'durationRead', duration }),
      onWarning: ({ message }) => subscriber.next({ type: 'previewWarned', message }),
    })
      .pipe(
        // The audio may outlast the video, so a position may be after the last frame.
        catchError((error: unknown) => {
          if (startTime > 0 && error instanceof VideoError && error.code === 'no-frames') return EMPTY;
          throw error;
        }),
        process,
        skipToTime(showTime, (time) => subscriber.next({ type: 'frameSkipped', time })),
        isDraft ? take(1) : paceFrames(isPlaying),
        show,
        map((frame): PreviewAction => ({ type: 'frameShown', frame })),
        endWith({ type: 'previewEnded' } as const),
      )
      .subscribe(subscriber),
  );
}

/** Drops the frames that end by `time`, but not the last of all. */
function skipToTime<F extends Frame>(
  time: number,
  onSkip: (time: number) => void,
): MonoTypeOperatorFunction<F> {
  let skippedFrame: F | undefined;
  return (frames) =>
    frames.pipe(
      filter((frame) => {
        skippedFrame =
          time > 0 && frame.time + (frame.duration ?? 0) <= time + timeToleranceSeconds ? frame : undefined;
        if (skippedFrame) onSkip(frame.time);
        return !skippedFrame;
      }),
      concatWith(defer(() => (skippedFrame ? of(skippedFrame) : EMPTY))),
    );
}

/** Passes the first frame at once. Each later one, and the completion, waits until the previous one has been played. */
function paceFrames<F extends Frame>(isPlaying: Observable<boolean>): MonoTypeOperatorFunction<F> {
  let dueAtMs: number | undefined;
  const waitUntilDue = defer(() =>
    concat(timer(Math.max(0, (dueAtMs ?? 0) - performance.now())), isPlaying.pipe(first(identity))),
  ).pipe(ignoreElements());
  const startFrame = (frame: F): F => {
    const nowMs = performance.now();
    dueAtMs = Math.max(dueAtMs ?? nowMs, nowMs - maxCatchUpMs) + 1000 * (frame.duration ?? 0);
    return frame;
  };
  return (frames) =>
    frames.pipe(
      // While it waits, mapAsync pauses the decoder.
      mapAsync((frame) =>
        concat(dueAtMs === undefined ? EMPTY : waitUntilDue, of(frame)).pipe(map(startFrame)),
      ),
      concatWith(waitUntilDue),
    );
}
