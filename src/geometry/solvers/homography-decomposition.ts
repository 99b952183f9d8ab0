// The motions behind a homography between two calibrated views of a plane: H ∝ R + t nᵀ / d. H keeps the length
// of the vectors in two planes through the origin, and either can be the scene's (Ma, Soatto, Košecká and Sastry
// 2004, "An Invitation to 3-D Vision", section 5.3). Precondition: both cameras are on the same side of the plane.
import { mat3, vec3 } from 'gl-matrix';
import type { Homography } from '../algebra/homography.ts';
import { poseFromRotation } from '../pose/pose.ts';
import { computeSignedSvd, multiplyByTranspose } from '../algebra/svd3.ts';
import type { Matrix3, Pose, Vector3 } from '../types.ts';
import {
  addScaled,
  cross,
  createMatrix,
  createVector3,
  normalize,
  scale,
  subtract,
} from '../algebra/vector.ts';

/** Singular values closer than this belong to a rotation, which says nothing about a plane. */
const minSingularValueGap = 1e-9;

/**
 * The four motions `second_T_first` of unit length for a homography between normalized coordinates, or none for a pure
 * rotation. Two of them put the plane behind the cameras. Two views cannot always disambiguate the other two.
 */
export function decomposeHomography(homography: Homography): Pose[] {
  const columnMajor = createMatrix(3, (out) => mat3.transpose(out, homography));
  const { values, right } = computeSignedSvd(columnMajor);
  const [maxSquaredValue, , minSquaredValue] = values.map((value) => (value / values[1]) ** 2);
  if (!(maxSquaredValue - minSquaredValue > minSingularValueGap)) return [];
  const euclidean = columnMajor.map((entry) => (entry * Math.sign(values[2])) / values[1]);
  const [maxAxis, middleAxis, minAxis] = [0, 3, 6].map((start): Vector3 => [
    right[start],
    right[start + 1],
    right[start + 2],
  ]);

  return [1, -1].flatMap((side) => {
    const preservedVector = normalize(
      addScaled(
        scale(maxAxis, Math.sqrt(1 - minSquaredValue)),
        minAxis,
        side * Math.sqrt(maxSquaredValue - 1),
      ),
    );
    const rotation = multiplyByTranspose(
      createBasis(transformVector(euclidean, middleAxis), transformVector(euclidean, preservedVector)),
      createBasis(middleAxis, preservedVector),
    );
    const normal = cross(middleAxis, preservedVector);
    const baseline = normalize(
      subtract(transformVector(euclidean, normal), transformVector(rotation, normal)),
    );
    return [1, -1].map((sign) => poseFromRotation(rotation, scale(baseline, sign)));
  });
}

const transformVector = (matrix: Matrix3, vector: Vector3): Vector3 =>
  createVector3((out) => vec3.transformMat3(out, vector, matrix));

const createBasis = (x: Vector3, y: Vector3): Matrix3 => [...x, ...y, ...cross(x, y)];
