// The rotation R that minimizes Σ |to − R from|² over pairs of unit vectors: Wahba's problem, solved by the
// singular value decomposition of Σ to fromᵀ (Kabsch 1976). Precondition: two directions that are not parallel.
import { runRansac, type RansacOptions, type RansacResult } from './ransac.ts';
import { computeSignedSvd, multiplyByTranspose } from '../algebra/svd3.ts';
import type { Matrix3, Vector3 } from '../types.ts';

/** One direction, as a unit vector in each of two frames. */
interface DirectionPair {
  readonly from: Vector3;
  readonly to: Vector3;
}

/** The rotation `to_R_from` that fits all pairs best. */
export function fitRotation(pairs: readonly DirectionPair[]): Matrix3 {
  const correlation = new Array<number>(9).fill(0);
  for (const { from, to } of pairs) {
    for (let column = 0; column < 3; column++) {
      for (let row = 0; row < 3; row++) correlation[3 * column + row] += to[row] * from[column];
    }
  }
  const { left, right } = computeSignedSvd(correlation);
  return multiplyByTranspose(left, right);
}

/** The squared distance between `to` and the rotated `from`: for small angles, the squared angle in radians. */
export function computeSquaredRotationError(rotation: Matrix3, { from, to }: DirectionPair): number {
  let sum = 0;
  for (let row = 0; row < 3; row++) {
    sum +=
      (rotation[row] * from[0] + rotation[3 + row] * from[1] + rotation[6 + row] * from[2] - to[row]) ** 2;
  }
  return sum;
}

/** The rotation `to_R_from` that most pairs agree with, or null. The threshold is in radians. */
export function estimateRotation(
  pairs: readonly DirectionPair[],
  options: RansacOptions<Matrix3>,
): RansacResult<Matrix3> | null {
  const fitIndices = (indices: readonly number[]): Matrix3 =>
    fitRotation(indices.map((index) => pairs[index]));
  return runRansac(
    {
      count: pairs.length,
      sampleSize: 2,
      solve: (sample) => [fitIndices(sample)],
      computeSquaredErrors(rotation, errors) {
        pairs.forEach((pair, index) => (errors[index] = computeSquaredRotationError(rotation, pair)));
      },
      refine: (_, inliers) => fitIndices(inliers),
    },
    options,
  );
}
