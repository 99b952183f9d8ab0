import type { Frame } from '../image/frame.ts';
import type { Region } from '../image/region.ts';
import { ShotScopedState } from './shot-state.ts';

interface MovingAverageState {
  readonly values: Float64Array;
  /** The sum of the weights of the frames so far, the newest counting 1. */
  readonly weight: number;
  readonly time: number;
}

/** An exponential moving average over the current shot, with a time constant of `smoothing` seconds. */
export class ShotAverage {
  readonly #state: ShotScopedState<MovingAverageState>;

  /** Cuts are detected only inside `region`. */
  constructor(region?: Region) {
    this.#state = new ShotScopedState(region);
  }

  /** Adds the `values` measured on `frame`, and gives the average. Neither array is changed later. */
  update(frame: Frame, values: Float64Array, smoothing: number): Float64Array {
    if (smoothing === 0) {
      this.reset();
      return values;
    }
    const newest = { values, weight: 1, time: frame.time };
    return this.#state.update(frame, (previous) =>
      updateAverage(previous, newest, this.#state.limitSmoothing(smoothing)),
    ).values;
  }

  /** Discards the history. */
  reset(): void {
    this.#state.reset();
  }
}

/** Dividing by the sum of the weights removes the bias toward the first frame of a shot. */
function updateAverage(
  previous: MovingAverageState | undefined,
  newest: MovingAverageState,
  smoothing: number,
): MovingAverageState {
  if (previous?.values.length !== newest.values.length) return newest;
  const weight = 1 + previous.weight * Math.exp((previous.time - newest.time) / smoothing);
  const values = new Float64Array(previous.values.length);
  for (let index = 0; index < values.length; index++) {
    values[index] = previous.values[index] + (newest.values[index] - previous.values[index]) / weight;
  }
  return { values, weight, time: newest.time };
}
