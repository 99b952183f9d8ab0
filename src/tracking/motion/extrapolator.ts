/**
 * Extrapolates a moving point whose noise and smoothness are unknown. A constant-velocity model alone would amplify the
 * jitter of a noisy path.
 *
 * Several polynomials are fitted to the latest samples by least squares: short ones track a clean, agile motion, and
 * long ones average out noise. Their predictions are blended with weights that fall with each one's recent squared
 * error, after Bates and Granger, "The combination of forecasts" (1969). Only ratios of errors and of intervals count,
 * so neither the unit of length nor the frame rate matters.
 */
import { vec3 } from 'gl-matrix';
import type { Vector3 } from '../../geometry/types.ts';
import { addScaled, subtract } from '../../geometry/algebra/vector.ts';
import { median } from '../../support/numbers.ts';

interface PointSample {
  readonly point: Vector3;
  readonly time: number;
}

interface PolynomialModel {
  readonly sampleCount: number;
  readonly degree: number;
}

const constantVelocityModel: PolynomialModel = { sampleCount: 2, degree: 1 };
const models: readonly PolynomialModel[] = [
  { sampleCount: 1, degree: 0 },
  { sampleCount: 6, degree: 0 },
  constantVelocityModel,
  { sampleCount: 3, degree: 1 },
  { sampleCount: 6, degree: 1 },
  { sampleCount: 3, degree: 2 },
  { sampleCount: 5, degree: 2 },
  { sampleCount: 8, degree: 2 },
];
const maxSampleCount = Math.max(...models.map((model) => model.sampleCount));

/** The fraction of a model's accumulated error that is retained at each sample. */
const forgettingFactor = 0.9;
/** Parabolas diverge, so beyond this many intervals the prediction continues linearly. */
const maxCurvedIntervals = 3;
/** The slope between two samples closer than this fraction of the median interval is only noise: the later is kept. */
const minIntervalFraction = 0.25;

export class Extrapolator {
  #samples: PointSample[] = [];
  /** Each model's exponentially weighted sum of squared errors. */
  #squaredErrors = models.map(() => 0);

  /** The median time between the latest samples, or null before the second. */
  get #interval(): number | null {
    const intervals = this.#samples
      .slice(1)
      .map(({ time }, previousIndex) => time - this.#samples[previousIndex].time);
    return intervals.length > 0 ? median(intervals) : null;
  }

  /** Takes a sample that is no older than the last. */
  addSample(point: Vector3, time: number): void {
    const sinceLast = time - (this.#samples.at(-1)?.time ?? -Infinity);
    if (sinceLast <= minIntervalFraction * (this.#interval ?? 0)) this.#samples.pop();
    else if (this.#samples.length > 1) this.#updateModelErrors({ point, time });
    this.#samples = [...this.#samples, { point, time }].slice(-maxSampleCount);
  }

  /** Where the point will be at a time after the last sample, relative to that sample. */
  predictDisplacement(time: number): Vector3 {
    const weights = this.#computeWeights();
    const total = weights.reduce((sum, weight) => sum + weight);
    return this.#predictWithEachModel(time).reduce<Vector3>(
      (blend, prediction, modelIndex) => addScaled(blend, prediction, weights[modelIndex] / total),
      [0, 0, 0],
    );
  }

  #computeWeights(): number[] {
    const minError = Math.min(...this.#squaredErrors);
    const constantVelocityError = this.#squaredErrors[models.indexOf(constantVelocityModel)];
    // This is also the case before any error has been accumulated.
    if (constantVelocityError === 0) return models.map((model) => Number(model === constantVelocityModel));
    return this.#squaredErrors.map((squaredError) =>
      squaredError === minError ? 1 : (minError / squaredError) ** 2,
    );
  }

  #updateModelErrors({ point, time }: PointSample): void {
    const actual = subtract(point, this.#samples[this.#samples.length - 1].point);
    const errors = this.#predictWithEachModel(time).map((prediction) => vec3.distance(prediction, actual));
    this.#squaredErrors = this.#squaredErrors.map(
      (squaredError, modelIndex) => forgettingFactor * squaredError + errors[modelIndex] ** 2,
    );
  }

  /** Each model's displacement from the last sample. */
  #predictWithEachModel(time: number): Vector3[] {
    const [last, interval] = [this.#samples.at(-1), this.#interval];
    if (!last || interval === null) return models.map(() => [0, 0, 0]);
    const relative = this.#samples.map((sample) => ({
      point: subtract(sample.point, last.point),
      time: (sample.time - last.time) / interval,
    }));
    const intervalsAhead = (time - last.time) / interval;
    return models.map(({ sampleCount, degree }) => {
      const evaluatePolynomial = fitPolynomial(relative.slice(-sampleCount), degree);
      if (intervalsAhead <= maxCurvedIntervals) return evaluatePolynomial(intervalsAhead);
      const end = evaluatePolynomial(maxCurvedIntervals);
      return addScaled(end, subtract(end, evaluatePolynomial(0)), intervalsAhead / maxCurvedIntervals - 1);
    });
  }
}

/**
 * The least-squares polynomial through samples at distinct times, as a sum of polynomials that are orthogonal
 * over those times (Forsythe, 1957), so no system needs solving. Too few samples lower the degree.
 */
function fitPolynomial(samples: readonly PointSample[], degree: number): (time: number) => Vector3 {
  const sumOverSamples = (term: (sample: PointSample) => number): number =>
    samples.reduce((total, sample) => total + term(sample), 0);
  const meanTime = sumOverSamples(({ time }) => time) / samples.length;
  const evaluateLinearBasis = (time: number): number => time - meanTime;
  const secondMoment = sumOverSamples(({ time }) => evaluateLinearBasis(time) ** 2);
  const skew = sumOverSamples(({ time }) => evaluateLinearBasis(time) ** 3) / secondMoment;
  const evaluateQuadraticBasis = (time: number): number =>
    evaluateLinearBasis(time) * (evaluateLinearBasis(time) - skew) - secondMoment / samples.length;

  const terms = [() => 1, evaluateLinearBasis, evaluateQuadraticBasis]
    .slice(0, Math.min(degree + 1, samples.length))
    .map((basis) => {
      const norm = sumOverSamples(({ time }) => basis(time) ** 2);
      const coefficient = samples.reduce<Vector3>(
        (total, { point, time }) => addScaled(total, point, basis(time) / norm),
        [0, 0, 0],
      );
      return { basis, coefficient };
    });
  return (time) =>
    terms.reduce<Vector3>(
      (total, { basis, coefficient }) => addScaled(total, coefficient, basis(time)),
      [0, 0, 0],
    );
}
