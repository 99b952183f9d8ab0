import { resolveDuration } from './durations.ts';
import type { SourceTimestamp } from './source-timestamps.ts';

/** Containers round times to the millisecond. */
export const timeToleranceSeconds = 0.0006;

/** A frame's timing and origin. */
export interface LinkedTimestamp {
  readonly time: number;
  readonly duration?: number;
  readonly link: SourceTimestamp | undefined;
}

/** Whether time does not increase, or a new source begins with its own time base, that is, without being retimed. */
export function isDiscontinuity(last: LinkedTimestamp, { time, link }: LinkedTimestamp): boolean {
  return (
    time <= last.time ||
    (link?.source !== undefined && link.source !== last.link?.source && link.time === time)
  );
}

/** Maps frame times to strictly increasing times. After a discontinuity, a frame starts where the previous one ends. */
export class MonotonicTimestamps {
  #offset = 0;
  #last?: LinkedTimestamp;
  #lastDuration: number;

  /** A frame without a duration lasts as long as its predecessor, and the first for `interval` seconds. */
  constructor(interval = 1 / 30) {
    this.#lastDuration = interval;
  }

  next(timestamp: LinkedTimestamp): number {
    const { time, link } = timestamp;
    const last = this.#last;
    if (last && isDiscontinuity(last, timestamp)) this.#offset += last.time + this.#lastDuration - time;
    else if (last) this.#lastDuration = time - last.time;
    this.#lastDuration = resolveDuration(timestamp, last, link) ?? this.#lastDuration;
    this.#last = timestamp;
    return time + this.#offset;
  }
}
