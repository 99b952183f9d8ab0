// Solves `to ≅ H · from` for pairs of points (Hartley and Zisserman 2004, chapter 4). It takes four pairs with no
// three collinear, and the centroid of the `from` points must not map to infinity.
import {
  computeProjectiveDepth,
  invertHomography,
  multiplyHomographies,
  type Homography,
} from '../algebra/homography.ts';
import { runLevenbergMarquardt, type Linearization } from '../algebra/levenberg-marquardt.ts';
import { NormalEquations } from '../algebra/normal-equations.ts';
import { runRansac, type RansacOptions, type RansacResult } from './ransac.ts';

/** Corresponding points in two images, each list as interleaved x and y. */
export interface PointPairs {
  readonly from: ArrayLike<number>;
  readonly to: ArrayLike<number>;
  /**
   * The standard deviation of each pair. Its transfer error, measured in the `to` image, is divided by this. Default:
   * 1.
   */
  readonly deviations?: ArrayLike<number>;
}

/** Estimates a homography by RANSAC, with a default threshold of 3 pixels. It never contains a reflection. */
export function estimateHomography(
  pairs: PointPairs,
  options: Partial<RansacOptions<Homography>> = {},
): RansacResult<Homography> | null {
  return runRansac<Homography>(
    {
      count: pairs.from.length / 2,
      sampleSize: 4,
      solve: (sample) => (preservesOrientation(pairs, sample) ? [solveFourPoints(pairs, sample)] : []),
      computeSquaredErrors: (homography, errors) => computeSquaredTransferErrors(homography, pairs, errors),
      refine: (_, inliers) => fitHomography(pairs, inliers),
    },
    { ...options, threshold: options.threshold ?? 3 },
  );
}

/** Writes each pair's squared transfer error in standard deviations, and infinity for points beyond the horizon. */
export function computeSquaredTransferErrors(
  homography: Homography,
  pairs: PointPairs,
  errors: Float64Array,
): void {
  const { from, to, deviations } = pairs;
  const [xx, xy, x1, yx, yy, y1, wx, wy, w1] = homography;
  for (let index = 0; index < errors.length; index++) {
    const x = from[2 * index];
    const y = from[2 * index + 1];
    const inverseDepth = 1 / (wx * x + wy * y + w1);
    const errorX = (xx * x + xy * y + x1) * inverseDepth - to[2 * index];
    const errorY = (yx * x + yy * y + y1) * inverseDepth - to[2 * index + 1];
    const variance = deviations ? deviations[index] * deviations[index] : 1;
    errors[index] = inverseDepth > 0 ? (errorX * errorX + errorY * errorY) / variance : Infinity;
  }
}

/** The linear least-squares homography for the pairs at `indices` (default: all), or null if they are degenerate. */
export function fitHomography(pairs: PointPairs, indices = getAllIndices(pairs)): Homography | null {
  const system = new NormalizedPairs(pairs, indices);
  const solution = system.solveLinear();
  return solution && system.toPixels(solution);
}

/** Minimizes the squared errors of the pairs at `indices` (default: all) by Levenberg–Marquardt from `initial`. */
export function refineHomography(
  initial: Homography,
  pairs: PointPairs,
  indices = getAllIndices(pairs),
): Homography {
  const system = new NormalizedPairs(pairs, indices);
  const start = system.fromPixels(initial);
  const { model } = runLevenbergMarquardt<Homography>(
    {
      linearize: (homography) => system.linearize(homography),
      applyStep: (homography, step) => homography.map((value, entry) => value + (step.at(entry) ?? 0)),
    },
    start,
    1e-6,
  );
  return model === start ? initial : system.toPixels(model);
}

function getAllIndices({ from }: PointPairs): readonly number[] {
  return Array.from({ length: from.length / 2 }, (_, index) => index);
}

/** Twice the signed area of a triangle. */
function computeSignedArea(points: ArrayLike<number>, first: number, second: number, third: number): number {
  const x = points[2 * first];
  const y = points[2 * first + 1];
  return (
    (points[2 * second] - x) * (points[2 * third + 1] - y) -
    (points[2 * third] - x) * (points[2 * second + 1] - y)
  );
}

/** A plane seen from its front preserves every triangle's orientation. This rejects most bad samples before solving. */
function preservesOrientation({ from, to }: PointPairs, [a, b, c, d]: readonly number[]): boolean {
  return (
    computeSignedArea(from, a, b, c) * computeSignedArea(to, a, b, c) > 0 &&
    computeSignedArea(from, a, b, d) * computeSignedArea(to, a, b, d) > 0 &&
    computeSignedArea(from, a, c, d) * computeSignedArea(to, a, c, d) > 0 &&
    computeSignedArea(from, b, c, d) * computeSignedArea(to, b, c, d) > 0
  );
}

function solveFourPoints({ from, to }: PointPairs, sample: readonly number[]): Homography {
  const solution = multiplyHomographies(
    computeProjectiveBasis(to, sample),
    invertHomography(computeProjectiveBasis(from, sample)),
  );
  const depth = computeProjectiveDepth(solution, from[2 * sample[0]], from[2 * sample[0] + 1]);
  return solution.map((value) => value / depth);
}

/** The map that takes the three unit vectors and (1, 1, 1) to four points. */
function computeProjectiveBasis(points: ArrayLike<number>, [a, b, c, d]: readonly number[]): Homography {
  const first = computeSignedArea(points, d, b, c);
  const second = computeSignedArea(points, a, d, c);
  const third = computeSignedArea(points, a, b, d);
  // prettier-ignore
  return [
    first * points[2 * a], second * points[2 * b], third * points[2 * c],
    first * points[2 * a + 1], second * points[2 * b + 1], third * points[2 * c + 1],
    first, second, third,
  ];
}

/** The last entry is fixed at 1. */
const parameterCount = 8;

/**
 * Pairs centred on the origin and scaled to unit size (Hartley normalization), which keeps the normal equations well
 * conditioned.
 */
class NormalizedPairs {
  readonly #from: NormalizedPoints;
  readonly #to: NormalizedPoints;
  readonly #weights: number[];

  constructor({ from, to, deviations }: PointPairs, indices: readonly number[]) {
    this.#from = normalizePoints(from, indices);
    this.#to = normalizePoints(to, indices);
    this.#weights = indices.map((index) => (deviations ? 1 / deviations[index] : 1));
  }

  fromPixels(homography: Homography): Homography {
    const unscaled = multiplyHomographies(homography, invertHomography(this.#from.transform));
    const normalized = multiplyHomographies(this.#to.transform, unscaled);
    return normalized.map((value) => value / normalized[8]);
  }

  toPixels(normalized: Homography): Homography {
    const scaled = multiplyHomographies(normalized, this.#from.transform);
    return multiplyHomographies(invertHomography(this.#to.transform), scaled);
  }

  solveLinear(): Homography | null {
    const equations = new NormalEquations(parameterCount);
    const from = this.#from.points;
    const to = this.#to.points;
    this.#weights.forEach((weight, index) => {
      const toX = to[2 * index];
      const toY = to[2 * index + 1];
      addPair(equations, from[2 * index], from[2 * index + 1], toX, toY, toX, toY, weight * weight);
    });
    const solution = equations.solve();
    return solution && [...solution, 1];
  }

  linearize(homography: Homography): Linearization {
    const equations = new NormalEquations(parameterCount);
    const from = this.#from.points;
    const to = this.#to.points;
    let cost = 0;
    this.#weights.forEach((weight, index) => {
      const x = from[2 * index];
      const y = from[2 * index + 1];
      const depth = computeProjectiveDepth(homography, x, y);
      const mappedX = (homography[0] * x + homography[1] * y + homography[2]) / depth;
      const mappedY = (homography[3] * x + homography[4] * y + homography[5]) / depth;
      const errorX = to[2 * index] - mappedX;
      const errorY = to[2 * index + 1] - mappedY;
      cost += weight * weight * (errorX * errorX + errorY * errorY);
      addPair(equations, x, y, mappedX, mappedY, depth * errorX, depth * errorY, (weight / depth) ** 2);
    });
    return { cost, equations };
  }
}

interface NormalizedPoints {
  readonly points: Float64Array;
  readonly transform: Homography;
}

function normalizePoints(source: ArrayLike<number>, indices: readonly number[]): NormalizedPoints {
  const count = indices.length;
  const meanX = indices.reduce((sum, index) => sum + source[2 * index], 0) / count;
  const meanY = indices.reduce((sum, index) => sum + source[2 * index + 1], 0) / count;
  const points = new Float64Array(2 * count);
  let sumOfSquares = 0;
  for (let index = 0; index < count; index++) {
    sumOfSquares += (points[2 * index] = source[2 * indices[index]] - meanX) ** 2;
    sumOfSquares += (points[2 * index + 1] = source[2 * indices[index] + 1] - meanY) ** 2;
  }
  const scale = Math.sqrt(count / sumOfSquares);
  for (let index = 0; index < points.length; index++) points[index] *= scale;
  return { points, transform: [scale, 0, -scale * meanX, 0, scale, -scale * meanY, 0, 0, 1] };
}

/**
 * With p = (x, y, 1), a pair gives the rows (p, 0, −u p) and (0, p, −v p), less their last column. The linear
 * fit and the Jacobian of the transfer error both have this form, so every block is a multiple of p pᵀ.
 */
function addPair(
  { matrix, vector }: NormalEquations,
  x: number,
  y: number,
  u: number,
  v: number,
  rhsU: number,
  rhsV: number,
  weight: number,
): void {
  for (let row = 0; row < 3; row++) {
    const weighted = weight * (row === 0 ? x : row === 1 ? y : 1);
    vector[row] += weighted * rhsU;
    vector[3 + row] += weighted * rhsV;
    addRow(matrix, row * parameterCount, weighted, x, y);
    addRow(matrix, (3 + row) * parameterCount + 3, weighted, x, y);
    if (row === 2) break;
    const start = (6 + row) * parameterCount;
    vector[6 + row] -= weighted * (u * rhsU + v * rhsV);
    addRow(matrix, start, -u * weighted, x, y);
    addRow(matrix, start + 3, -v * weighted, x, y);
    matrix[start + 6] += (u * u + v * v) * weighted * x;
    matrix[start + 7] += (u * u + v * v) * weighted * y;
  }
}

function addRow(matrix: Float64Array, start: number, factor: number, x: number, y: number): void {
  matrix[start] += factor * x;
  matrix[start + 1] += factor * y;
  matrix[start + 2] += factor;
}
