import { zoomMode, type DisplacementField } from '../displacement-field.ts';

/** Acceleration that lasts longer than this is sway, and the rest is tremor. */
const swayTimeConstantSeconds = 0.2;
const powerTimeConstantSeconds = 0.65;

/** Measures how much of the recent acceleration, in shift and roll, is slow. */
export class SwayEstimator {
  readonly #velocities = new Float64Array(zoomMode).fill(NaN);
  readonly #slowAccelerations = new Float64Array(zoomMode);
  #slowPower = 0;
  #totalPower = 0;

  /** The slow part's fraction of the power: about 0.05 when walking, and 0.4 for a camera that only rocks. */
  get swayFraction(): number {
    return this.#totalPower > 0 ? this.#slowPower / this.#totalPower : 0;
  }

  update(motion: DisplacementField | undefined, duration: number): void {
    const [slowWeight, powerWeight] = [swayTimeConstantSeconds, powerTimeConstantSeconds].map(
      (timeConstant) => 1 - Math.exp(-duration / timeConstant),
    );
    this.#slowPower *= 1 - powerWeight;
    this.#totalPower *= 1 - powerWeight;
    for (let mode = 0; mode < zoomMode; mode++) {
      const velocity = motion ? motion[mode] / duration : NaN;
      const acceleration = (velocity - this.#velocities[mode]) / duration;
      this.#velocities[mode] = velocity;
      if (Number.isNaN(acceleration)) continue;
      this.#slowAccelerations[mode] += slowWeight * (acceleration - this.#slowAccelerations[mode]);
      this.#slowPower += powerWeight * this.#slowAccelerations[mode] ** 2;
      this.#totalPower += powerWeight * acceleration ** 2;
    }
  }
}
