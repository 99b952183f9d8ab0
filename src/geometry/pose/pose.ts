import { mat3, mat4, quat, vec3 } from 'gl-matrix';
import { OptionError } from '../../support/errors.ts';
import { checkNumber } from '../../support/options.ts';
import { checkNumbers } from '../algebra/checks.ts';
import {
  interpolateQuaternions,
  quaternionToRotationVector,
  rotationVectorToQuaternion,
} from './rotation.ts';
import type { AxisAngle, Matrix3, Pose, PoseVector, Quaternion, Vector3 } from '../types.ts';
import {
  addScaled,
  createMatrix,
  createQuaternion,
  createVector3,
  normalize,
  scale,
  subtract,
} from '../algebra/vector.ts';

/** No rotation and no translation. */
export const identityPose: Pose = Object.freeze(createMatrix(4, mat4.identity));

/** Makes a pose from a translation and an orientation. A quaternion is normalized first. */
export function createPose(translation: Vector3, orientation: Quaternion | AxisAngle = [0, 0, 0, 1]): Pose {
  checkNumbers('translation', translation, 3);
  return createMatrix(4, (out) =>
    mat4.fromRotationTranslation(out, toUnitQuaternion(orientation), translation),
  );
}

function toUnitQuaternion(orientation: Quaternion | AxisAngle): Quaternion {
  if ('axis' in orientation) {
    const axis = checkNonZero('axis', checkNumbers('axis', orientation.axis, 3));
    return rotationVectorToQuaternion(scale(normalize(axis), checkNumber('angle', orientation.angle)));
  }
  checkNonZero('orientation', checkNumbers('orientation', orientation, 4));
  return createQuaternion((out) => quat.normalize(out, orientation));
}

function checkNonZero<Numbers extends readonly number[]>(name: string, numbers: Numbers): Numbers {
  if (numbers.some((number) => number !== 0)) return numbers;
  throw new OptionError(name, 'other than zero', numbers);
}

/** Makes a pose from a column-major rotation matrix and a translation. */
export function poseFromRotation(rotation: Matrix3, translation: Vector3): Pose {
  const [xx, xy, xz, yx, yy, yz, zx, zy, zz] = rotation;
  return [xx, xy, xz, 0, yx, yy, yz, 0, zx, zy, zz, 0, ...translation, 1];
}

/** Chains the transforms `a_T_b` and `b_T_c` into `a_T_c`, which takes points from the coordinates c to a. */
export function composePoses(a_T_b: Pose, b_T_c: Pose): Pose {
  return createMatrix(4, (out) => mat4.multiply(out, a_T_b, b_T_c));
}

/** Inverts `a_T_b` to `b_T_a`. The pose must be free of scale and shear. */
export function invertPose(a_T_b: Pose): Pose {
  const b_R_a = createMatrix(3, (out) => mat3.transpose(out, getPoseRotation(a_T_b)));
  const origin = createVector3((out) => vec3.transformMat3(out, poseTranslation(a_T_b), b_R_a));
  return poseFromRotation(b_R_a, subtract([0, 0, 0], origin));
}

/** Takes a point from the coordinates b to the coordinates a. */
export function transformPoint(a_T_b: Pose, point: Vector3): Vector3 {
  return createVector3((out) => vec3.transformMat4(out, point, a_T_b));
}

/** Takes a direction from frame b to frame a: the translation plays no part. */
export function transformDirection(a_T_b: Pose, direction: Vector3): Vector3 {
  return createVector3((out) => vec3.transformMat3(out, direction, getPoseRotation(a_T_b)));
}

/** The pose's translation. For `world_T_camera`, where the camera is. */
export function poseTranslation(pose: Pose): Vector3 {
  return [pose[12], pose[13], pose[14]];
}

/** The pose's upper left 3×3 block. */
export function getPoseRotation(pose: Pose): Matrix3 {
  return [pose[0], pose[1], pose[2], pose[4], pose[5], pose[6], pose[8], pose[9], pose[10]];
}

/** The pose's rotation as a unit quaternion. Scale and shear are dropped. */
export function poseOrientation(pose: Pose): Quaternion {
  const x = normalize([pose[0], pose[1], pose[2]]);
  const skewedY: Vector3 = [pose[4], pose[5], pose[6]];
  const y = normalize(addScaled(skewedY, x, -vec3.dot(x, skewedY)));
  const z = createVector3((out) => vec3.cross(out, x, y));
  return createQuaternion((out) => quat.normalize(out, quat.fromMat3(out, [...x, ...y, ...z])));
}

/**
 * A pose as six numbers: its translation, unchanged, and then its rotation vector. This is not the logarithm of SE(3).
 */
export function poseToVector(pose: Pose): PoseVector {
  return [...poseTranslation(pose), ...quaternionToRotationVector(poseOrientation(pose))];
}

/** The inverse of {@link poseToVector}. */
export function vectorToPose([tx, ty, tz, rx, ry, rz]: PoseVector): Pose {
  const orientation = rotationVectorToQuaternion([rx, ry, rz]);
  return createMatrix(4, (out) => mat4.fromRotationTranslation(out, orientation, [tx, ty, tz]));
}

/** Interpolates from `from` (at 0) to `to` (at 1): the translation linearly, and the rotation by slerp. */
export function interpolatePoses(from: Pose, to: Pose, factor: number): Pose {
  const translation = createVector3((out) =>
    vec3.lerp(out, poseTranslation(from), poseTranslation(to), factor),
  );
  const orientation = interpolateQuaternions(poseOrientation(from), poseOrientation(to), factor);
  return createMatrix(4, (out) => mat4.fromRotationTranslation(out, orientation, translation));
}

/** The angle of the rotation from one pose to the other, in radians from 0 to π. */
export function angleBetweenPoses(a: Pose, b: Pose): number {
  return Math.hypot(...quaternionToRotationVector(poseOrientation(composePoses(invertPose(a), b))));
}

/** The distance between two poses' positions. */
export function distanceBetweenPoses(a: Pose, b: Pose): number {
  return vec3.distance(poseTranslation(a), poseTranslation(b));
}
