// Random sample consensus (Fischler and Bolles 1981) with a truncated quadratic cost (Torr and Zisserman 2000),
// local optimization (Lebeda, Matas and Chum 2012) and, for ranked data, progressive sampling (after Chum and
// Matas 2005).
import { Random } from '../../support/random.ts';

/** Data to which a model is fitted in spite of outliers. */
export interface RansacProblem<Model> {
  /** How many data there are. */
  readonly count: number;
  /** How many of them determine a model. */
  readonly sampleSize: number;
  /** The models through the data at these indices: none if they are degenerate. The array is reused. */
  solve(sample: readonly number[]): readonly Model[];
  /** Writes the squared error of every datum. NaN and infinity mark outliers. */
  computeSquaredErrors(model: Model, errors: Float64Array): void;
  /** A better fit to `inliers`, starting from `model`. */
  refine?(model: Model, inliers: readonly number[]): Model | null;
}

/** The options of {@link runRansac}. */
export interface RansacOptions<Model> {
  /** The largest error of an inlier, not squared. */
  readonly threshold: number;
  /** The search stops when it has drawn a sample of inliers with this probability. Default: 0.999. */
  readonly confidence?: number;
  /** Default: 0. */
  readonly minIterations?: number;
  /** Default: 2000. */
  readonly maxIterations?: number;
  /** With fewer inliers the result is null. Default: the sample size. */
  readonly minInliers?: number;
  /** Default: 0. */
  readonly seed?: number;
  /**
   * Whether the data are sorted by descending quality, so that early samples should favour the first (PROSAC). Default:
   * false.
   */
  readonly ordered?: boolean;
  /** A model to evaluate before any sample. */
  readonly initial?: Model;
}

/** The best model found. */
export interface RansacResult<Model> {
  readonly model: Model;
  /** The indices of the data within the threshold, ascending. */
  readonly inliers: number[];
  /** How many samples were drawn. */
  readonly iterations: number;
}

/**
 * A model from a noisy minimal sample misses true inliers far from it, so local optimization starts with a wider
 * threshold.
 */
const refinementThresholdFactors = [3, 2, 1, 1];

/** The model that explains most of the data, or null. The same seed gives the same result. */
export function runRansac<Model>(
  problem: RansacProblem<Model>,
  options: RansacOptions<Model>,
): RansacResult<Model> | null {
  const { count, sampleSize } = problem;
  const { confidence = 0.999, minIterations = 0, maxIterations = 2000, minInliers = sampleSize } = options;
  if (count < Math.max(sampleSize, minInliers)) return null;

  const consensus = new RansacConsensus(problem, options.threshold);
  if (options.initial !== undefined) consensus.considerModel(options.initial);
  const random = new Random(options.seed);
  const sample = new Array<number>(sampleSize).fill(0);
  let iterations = 0;
  for (; iterations < maxIterations; iterations++) {
    const inlierRatio = Math.max(consensus.inliers.length, minInliers) / count;
    const hasEnoughSamples =
      iterations >= Math.max(minIterations, computeRequiredSamples(inlierRatio, sampleSize, confidence));
    if (hasEnoughSamples) break;
    const poolSize = options.ordered ? getPoolSize(problem, iterations, maxIterations) : count;
    drawSample(random, poolSize, sample);
    for (const model of problem.solve(sample)) consensus.considerModel(model);
  }
  const { model, inliers } = consensus;
  return model !== undefined && inliers.length >= minInliers ? { model, inliers, iterations } : null;
}

/** Even when all data are inliers, a sample may be degenerate or badly conditioned. */
const minSampleCount = 10;

function computeRequiredSamples(inlierRatio: number, sampleSize: number, confidence: number): number {
  return Math.max(minSampleCount, Math.log1p(-confidence) / Math.log1p(-(inlierRatio ** sampleSize)));
}

/** Odd samples come from all the data, so a misleading order costs little. The others' pool grows steadily. */
function getPoolSize<Model>(problem: RansacProblem<Model>, iteration: number, maxIterations: number): number {
  const { count, sampleSize } = problem;
  const minPoolSize = Math.min(count, 4 * sampleSize);
  if (iteration % 2 === 1) return count;
  return Math.round(minPoolSize * (count / minPoolSize) ** Math.sqrt(iteration / maxIterations));
}

function drawSample(random: Random, poolSize: number, sample: number[]): void {
  for (let drawn = 0; drawn < sample.length;) {
    sample[drawn] = random.nextInt(poolSize);
    if (sample.indexOf(sample[drawn]) === drawn) drawn++;
  }
}

/** Keeps the lowest-cost model among those that it evaluates. */
class RansacConsensus<Model> {
  model: Model | undefined;
  inliers: number[] = [];
  #cost = Infinity;
  /** Unrefined models are compared only with each other: few could beat a refined one, even of a worse solution. */
  #unrefinedCost = Infinity;
  readonly #problem: RansacProblem<Model>;
  readonly #threshold: number;
  readonly #errors: Float64Array;

  constructor(problem: RansacProblem<Model>, threshold: number) {
    this.#problem = problem;
    this.#threshold = threshold;
    this.#errors = new Float64Array(problem.count);
  }

  considerModel(model: Model): void {
    const cost = this.#evaluateModel(model);
    if (cost >= this.#unrefinedCost) return;
    this.#unrefinedCost = cost;
    let current: Model | null | undefined = model;
    for (const thresholdFactor of refinementThresholdFactors) {
      const support = this.#findInliers(thresholdFactor * this.#threshold);
      if (support.length <= this.#problem.sampleSize) return;
      current = this.#problem.refine?.(current, support);
      if (current === null || current === undefined) return;
      this.#evaluateModel(current);
    }
  }

  /** Scores `model`, keeps it if it is the best so far, and returns its cost. */
  #evaluateModel(model: Model): number {
    const errors = this.#errors;
    const limit = this.#threshold ** 2;
    this.#problem.computeSquaredErrors(model, errors);
    let cost = 0;
    for (let index = 0; index < errors.length; index++) cost += errors[index] < limit ? errors[index] : limit;
    if (cost < this.#cost) {
      this.#cost = cost;
      this.model = model;
      this.inliers = this.#findInliers(this.#threshold);
    }
    return cost;
  }

  #findInliers(distance: number): number[] {
    const errors = this.#errors;
    const indices: number[] = [];
    for (let index = 0; index < errors.length; index++) {
      if (errors[index] <= distance * distance) indices.push(index);
    }
    return indices;
  }
}
