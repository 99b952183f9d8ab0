import type { Frame } from '../image/frame.ts';
import type { SourceTimestamp } from './source-timestamps.ts';

type FrameInterval = Pick<Frame, 'time' | 'duration'>;

/** The error of a difference between timestamps that a container has rounded to the millisecond. */
export const durationToleranceSeconds = 0.002;

/**
 * Yields each value with its successor, which gives a frame's duration. The last value has none, and is yielded before
 * any error.
 */
export async function* pairWithNext<Value extends object>(
  values: AsyncIterable<Value>,
): AsyncGenerator<[value: Value, next?: Value], void> {
  let previous: Value | undefined;
  try {
    for await (const value of values) {
      if (previous) yield [previous, value];
      previous = value;
    }
  } catch (error) {
    if (previous) yield [previous];
    throw error;
  }
  if (previous) yield [previous];
}

/**
 * The duration of `frame` in seconds, or undefined if it is unknown. A user-created frame without one has that of the
 * source's frame at `origin`. If `previous` overlaps `frame`, a program has sped them up and left their durations stale.
 */
export function resolveDuration(
  frame: FrameInterval,
  previous: FrameInterval | undefined,
  origin: SourceTimestamp | undefined,
): number | undefined {
  const step = frame.time - (previous?.time ?? NaN);
  if (step > 0 && step < (previous?.duration ?? 0) - durationToleranceSeconds) return undefined;
  const emitted = origin?.source?.emitted;
  const isLatest = Math.abs((origin?.time ?? NaN) - (emitted?.last ?? NaN)) < durationToleranceSeconds;
  const duration = frame.duration ?? (isLatest ? emitted?.lastDuration : undefined) ?? NaN;
  return Number.isFinite(duration) && duration > 0 ? duration : undefined;
}
