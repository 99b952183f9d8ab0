/** ffmpeg replaces a repeated or decreasing PTS with the previous one plus one tick. */
const minFrameIntervalSeconds = 0.001;
/** How far the PTS may deviate from wall-clock time, and for how long, before arrival times replace it. */
const maxClockSkewSeconds = 1;

/**
 * Assigns live frames times that start at 0, increase strictly, and track wall-clock time. The source's PTS is used
 * while it is plausible, since it is free of network jitter. Otherwise the arrival time is used.
 */
export class LiveTimestampNormalizer {
  #last?: { readonly time: number; readonly pts: number | undefined; readonly arrival: number };
  /** The arrival time that corresponds to time 0, estimated from the frame with the lowest latency. */
  #origin = Infinity;
  #lateSince?: number;

  /** Call it when the next PTS has another origin, as after a reconnection. */
  markDiscontinuity(): void {
    this.#last &&= { ...this.#last, pts: undefined };
  }

  /** Returns the time of the next frame. All values are in seconds; `pts` is undefined if the source has none. */
  assignTimestamp(pts: number | undefined, arrival: number): number {
    const time = this.#computeTime(pts, arrival);
    this.#origin = Math.min(this.#origin, arrival - time);
    this.#last = { time, pts, arrival };
    return time;
  }

  #computeTime(pts: number | undefined, arrival: number): number {
    const last = this.#last;
    if (!last) return 0;
    const realTime = Math.max(arrival - this.#origin, last.time + minFrameIntervalSeconds);
    const delta = (pts ?? NaN) - (last.pts ?? NaN);
    const isPlausible =
      delta >= minFrameIntervalSeconds && delta <= realTime - last.time + maxClockSkewSeconds;
    if (!isPlausible) return realTime;

    // Frames that the network delayed catch up in a burst. Only persistent lateness is time that the source lost.
    const isLate = realTime - (last.time + delta) > maxClockSkewSeconds;
    this.#lateSince = isLate ? (this.#lateSince ?? arrival) : undefined;
    return arrival - (this.#lateSince ?? arrival) > maxClockSkewSeconds ? realTime : last.time + delta;
  }
}

/** Returns a predicate on frame times that passes at most `frameRate` frames per second on average. */
export function createRateLimiter(frameRate = Infinity): (time: number) => boolean {
  const interval = 1 / frameRate;
  let nextDueTime: number | undefined;
  return (time) => {
    // The tolerance keeps jitter from dropping frames of a source that has exactly this rate.
    if (nextDueTime !== undefined && time < nextDueTime - interval / 4) return false;
    nextDueTime = Math.max((nextDueTime ?? time) + interval, time);
    return true;
  };
}
