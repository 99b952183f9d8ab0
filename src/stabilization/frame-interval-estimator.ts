import { clamp, median } from '../support/numbers.ts';

const intervalHistoryLength = 9;
/** The default for timestamps that do not advance. */
const defaultIntervalSeconds = 1 / 30;
/** Containers round timestamps, which changes the intervals of a constant frame rate by less than this fraction. */
const roundingTolerance = 0.15;

/**
 * Quantizes the time between two frames to a multiple of the nominal frame interval. Sensors run at a constant rate
 * while timestamps jitter, and in a pan that jitter would be mistaken for shake.
 */
export class FrameIntervalEstimator {
  #intervals: number[] = [];
  #nominalInterval = defaultIntervalSeconds;
  #lastTime: number | undefined;

  estimateInterval(time: number): number {
    const interval = time - (this.#lastTime ?? time);
    this.#lastTime = time;
    if (interval > 0) {
      this.#intervals = [...this.#intervals, clamp(interval, 0.001, 1)].slice(-intervalHistoryLength);
      const medianInterval = median(this.#intervals);
      if (
        this.#intervals.length === 1 ||
        Math.abs(medianInterval / this.#nominalInterval - 1) > roundingTolerance
      )
        this.#nominalInterval = medianInterval;
    }
    return this.#nominalInterval * Math.max(1, Math.round(Math.min(interval, 1) / this.#nominalInterval));
  }
}
