/** Regularizes the slope: over a time span much shorter than this, it measures mostly shake. */
const minTimeSpreadSeconds = 0.03;

/** An exponentially weighted least-squares line through a time series. */
export class LinearTrend {
  readonly #timeConstant: number;
  #weight = 0;
  /** The seconds since the weighted mean time. */
  #age = 0;
  #mean = 0;
  #variance = 0;
  #covariance = 0;

  /** A value's weight falls by a factor of e in `timeConstant` seconds. */
  constructor(timeConstant: number) {
    this.#timeConstant = timeConstant;
  }

  get slope(): number {
    return this.#covariance / (this.#variance + minTimeSpreadSeconds ** 2);
  }

  /** Adds a value that comes `duration` seconds after the previous one. */
  addSample(value: number, duration: number): void {
    this.#weight = this.#weight * Math.exp(-duration / this.#timeConstant) + duration;
    const gain = duration / this.#weight;
    const [timeDeviation, valueDeviation] = [this.#age + duration, value - this.#mean];
    this.#age = (1 - gain) * timeDeviation;
    this.#mean += gain * valueDeviation;
    this.#variance = (1 - gain) * (this.#variance + gain * timeDeviation * timeDeviation);
    this.#covariance = (1 - gain) * (this.#covariance + gain * timeDeviation * valueDeviation);
  }
}
