// The epipolar constraint secondᵀ E first = 0, with E = [t]× R for the motion `second_T_first` = [R | t].
// Errors are Sampson's first-order distance; the decomposition is that of Hartley and Zisserman 2003, "Multiple
// View Geometry", section 9.6. Precondition: the camera moved.
import { mat3 } from 'gl-matrix';
import { solveFivePoint } from '../solvers/five-point.ts';
import { poseFromRotation } from '../pose/pose.ts';
import { runRansac, type RansacOptions, type RansacResult } from './ransac.ts';
import { computeSignedSvd, multiplyByTranspose } from '../algebra/svd3.ts';
import type { Matrix3, Pose, Vector3 } from '../types.ts';
import { createMatrix, scale } from '../algebra/vector.ts';
import type { ViewPair } from '../solvers/view-pair.ts';

/** The squared distance by which a pair's two points must move to satisfy the constraint. */
export function computeSquaredSampsonError(essential: Matrix3, { first, second }: ViewPair): number {
  const lineX = essential[0] * first[0] + essential[3] * first[1] + essential[6];
  const lineY = essential[1] * first[0] + essential[4] * first[1] + essential[7];
  const lineOffset = essential[2] * first[0] + essential[5] * first[1] + essential[8];
  const transposedLineX = essential[0] * second[0] + essential[1] * second[1] + essential[2];
  const transposedLineY = essential[3] * second[0] + essential[4] * second[1] + essential[5];
  const algebraicError = second[0] * lineX + second[1] * lineY + lineOffset;
  return algebraicError ** 2 / (lineX ** 2 + lineY ** 2 + transposedLineX ** 2 + transposedLineY ** 2);
}

/** The essential matrix that most pairs agree with, or null. */
export function estimateEssentialMatrix(
  pairs: readonly ViewPair[],
  options: RansacOptions<Matrix3>,
): RansacResult<Matrix3> | null {
  return runRansac(
    {
      count: pairs.length,
      sampleSize: 5,
      solve: (sample) => solveFivePoint(sample.map((index) => pairs[index])),
      computeSquaredErrors(essential, errors) {
        pairs.forEach((pair, index) => (errors[index] = computeSquaredSampsonError(essential, pair)));
      },
    },
    options,
  );
}

const rightAngleRotations: readonly Matrix3[] = [
  [0, 1, 0, -1, 0, 0, 0, 0, 1],
  [0, -1, 0, 1, 0, 0, 0, 0, 1],
];

/** The four motions `second_T_first` of unit length. Only one puts the scene in front of both cameras. */
export function decomposeEssentialMatrix(essential: Matrix3): Pose[] {
  const { left, right } = computeSignedSvd(essential);
  const baseline: Vector3 = [left[6], left[7], left[8]];
  return rightAngleRotations.flatMap((rightAngleRotation) => {
    const rotatedLeft = createMatrix(3, (out) => mat3.multiply(out, left, rightAngleRotation));
    const rotation = multiplyByTranspose(rotatedLeft, right);
    return [1, -1].map((sign) => poseFromRotation(rotation, scale(baseline, sign)));
  });
}
