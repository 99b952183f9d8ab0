// A box's time is known in advance, so a preliminary pass can track it back through its whole shot. The pass reads the
// file in reverse, one chunk at a time, and keeps only the boxes.
import type { Frame, StartBox, TrackedObject } from 'rxframes';
import { trackObjects } from 'rxframes/operators';
import { from, lastValueFrom, map, takeLast, takeWhile, toArray, type Observable } from 'rxjs';
import { untilAborted } from '../../until-aborted.ts';

/** An object in the frame with this `time`. */
export interface TimedObject {
  readonly time: number;
  readonly object: TrackedObject;
}

/** A video that can be read again from any time. */
export interface SeekableInput {
  /** The time before which no frame is needed, in seconds. */
  readonly start: number;
  /** Emits the frame that is displayed at `time`. */
  readonly readFrame: (time: number) => Observable<Frame>;
  readonly readRange: (start: number, duration: number) => Observable<Frame>;
}

const maxChunkBytes = 256 * 2 ** 20;
const maxChunkFrames = 300;
/** Less than any frame interval, and more than the rounding error of a timestamp. */
export const timeToleranceSeconds = 0.0004;

/**
 * Tracks `box` from `time` back to the previous cut or the start of `input`. Resolves to the object in those frames, in
 * order of time, from where it first appears. Rejects if `input` has no frame at `time`.
 */
export async function trackBackwards(
  input: SeekableInput,
  { time = 0, ...box }: StartBox,
  signal: AbortSignal | undefined,
): Promise<TimedObject[]> {
  const track = await lastValueFrom(
    from(readInReverse(input, time, signal)).pipe(
      untilAborted(signal),
      map((frame) => ({ ...frame, time: time - frame.time, inputTime: frame.time })),
      trackObjects({ boxes: [box] }),
      takeWhile(({ objects }) => objects.length > 0),
      map(({ inputTime, objects }) => ({ time: inputTime, object: objects[0] })),
      toArray(),
    ),
  );
  // If it is lost and never found again, it had not yet appeared.
  return track.slice(0, track.findLastIndex(({ object }) => object.state !== 'lost') + 1).reverse();
}

/** Yields the frame at `time`, and then each earlier one. At most `maxChunkBytes` of frames are held at once. */
export async function* readInReverse(
  input: SeekableInput,
  time: number,
  signal?: AbortSignal,
): AsyncGenerator<Frame> {
  const first = await lastValueFrom(input.readFrame(time));
  yield first;
  const frameBytes = first.planes.reduce((sum, { data }) => sum + data.byteLength, 0);
  const chunkFrames = Math.min(Math.ceil(maxChunkBytes / frameBytes), maxChunkFrames);
  const chunkSeconds = chunkFrames * (first.duration ?? 1 / 30);
  for (let end = first.time - timeToleranceSeconds; end > input.start && !signal?.aborted;) {
    const start = Math.max(end - chunkSeconds, input.start);
    const chunk = await lastValueFrom(
      input.readRange(start, first.time + timeToleranceSeconds - start).pipe(
        takeWhile((frame) => frame.time < end),
        takeLast(chunkFrames),
        toArray(),
      ),
    );
    // If the frame rate varies, the range may have held more frames than a chunk, or none.
    end =
      chunk.length > 0 && (start > input.start || chunk.length === chunkFrames)
        ? chunk[0].time - timeToleranceSeconds
        : start;
    for (let frame = chunk.pop(); frame; frame = chunk.pop()) yield frame;
  }
}
