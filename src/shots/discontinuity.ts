import type { Frame } from '../image/frame.ts';
import { pixelFormats } from '../image/pixel-format.ts';

/** Containers round timestamps to the millisecond. */
export const timeToleranceSeconds = 0.002;

/** A pause is a gap if it is longer than both: this many seconds, and this many times the previous interval. */
const minGapSeconds = 1;
const minGapIntervals = 4;

/** Detects discontinuities in the timestamps and format of a stream, whatever its content. */
export class DiscontinuityDetector {
  #last: { time: number; layout: string } | undefined;
  #interval: number | undefined;

  /** True for the first frame, after a gap, when time runs backwards, and when the size or format changes. */
  detectDiscontinuity({ time, width, height, format, colorRange }: Frame): boolean {
    const last = this.#last;
    const previousInterval = this.#interval ?? 0;
    this.#last = { time, layout: [width, height, format, colorRange].join() };
    if (!last) return true;
    const interval = (this.#interval = time - last.time);
    const isGap =
      interval > Math.max(minGapSeconds + timeToleranceSeconds, minGapIntervals * previousInterval);
    return isGap || interval < 0 || last.layout !== this.#last.layout;
  }
}

/** The `cut` flag of a `detectCuts` earlier in the pipeline, if there is one. */
export function getUpstreamCut(frame: Frame): boolean | undefined {
  return 'cut' in frame && typeof frame.cut === 'boolean' ? frame.cut : undefined;
}

const maxBufferedBytes = 256 * 2 ** 20;
export const maxBufferedFrames = 600;

/** Whether a lookahead buffer is full. Time alone does not bound it: timestamps may not advance. */
export function isOverBudget(buffered: readonly Frame[]): boolean {
  return (
    buffered.length >= maxBufferedFrames ||
    buffered.reduce((sum, frame) => sum + getFrameByteSize(frame), 0) >= maxBufferedBytes
  );
}

function getFrameByteSize({ planes, format }: Frame): number {
  const samples = planes.reduce((sum, { stride, height }) => sum + stride * height, 0);
  return samples * Math.ceil(pixelFormats[format].bitDepth / 8);
}

/** Whether the oldest of `frames` is to be emitted: it has waited `lookAheadSeconds`, or the buffer is over its budget. */
export function isLookAheadComplete(
  frames: readonly Frame[],
  waitedSeconds: number,
  lookAheadSeconds: number,
): boolean {
  return waitedSeconds >= lookAheadSeconds - timeToleranceSeconds || isOverBudget(frames);
}
