import type { Frame } from '../image/frame.ts';
import { toExactFrameRate } from './rational.ts';

type FrameTiming = Pick<Frame, 'time' | 'index'>;

export const defaultFrameRate = 30;
const cameraRates = [5, 7.5, 10, 12, 12.5, 15, 20, 24, 25, 30, 50, 60, 90, 100, 120];

/** The frame rate of a source that has none in its metadata. */
export function estimateRateFromPair(first: FrameTiming, second: FrameTiming | undefined): number {
  const rate = second ? 1 / (second.time - first.time) : NaN;
  return rate > 0.001 && rate < 1000 ? toExactFrameRate(Number(rate.toPrecision(6))) : defaultFrameRate;
}

/** Whether {@link estimateLiveRate} has enough frames. */
export function canEstimateLiveRate(frames: readonly FrameTiming[]): boolean {
  const duration = frames[frames.length - 1].time - frames[0].time;
  return getFrameIntervals(frames).length >= 8 || duration >= 0.5 || frames.length >= 32;
}

/**
 * A camera's frame rate, from the interquartile mean of its frame intervals. The rate that cameras report is often
 * wrong.
 */
export function estimateLiveRate(frames: readonly FrameTiming[]): number {
  const intervals = getFrameIntervals(frames).sort((first, second) => first - second);
  if (intervals.length === 0) return defaultFrameRate;
  const quarter = intervals.length >> 2;
  const middle = intervals.slice(quarter, intervals.length - quarter);
  const rate = middle.length / middle.reduce((sum, interval) => sum + interval);
  const exact = toExactFrameRate(rate);
  if (exact !== rate) return exact;
  const getRelativeError = (other: number): number => Math.abs(other / rate - 1);
  const nearest = cameraRates.reduce((best, other) =>
    getRelativeError(other) < getRelativeError(best) ? other : best,
  );
  return getRelativeError(nearest) < 0.03 ? nearest : Math.max(1, Math.round(rate));
}

/** Dropped frames leave gaps in the index too. A source without timestamps starts with a burst, which is ignored. */
function getFrameIntervals(frames: readonly FrameTiming[]): number[] {
  return frames
    .slice(1)
    .map(
      ({ time, index }, previousIndex) =>
        (time - frames[previousIndex].time) / Math.max(1, index - frames[previousIndex].index),
    )
    .filter((interval) => interval > 1 / 250);
}
