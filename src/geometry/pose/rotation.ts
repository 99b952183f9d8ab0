import { quat } from 'gl-matrix';
import type { Quaternion, Vector3 } from '../types.ts';
import { createQuaternion, normalize, scale } from '../algebra/vector.ts';

/** Below this angle between two quaternions, Ocean blends them linearly; we match its results. */
const linearBlendAngle = 0.05;

/** A scalar part this close to zero is a 180° rotation, whose axis must not flip with rounding noise. */
const scalarPartTolerance = 1e-12;

/** The rotation about `vector` by its length in radians. */
export function rotationVectorToQuaternion(vector: Vector3): Quaternion {
  return createQuaternion((out) => quat.setAxisAngle(out, normalize(vector), Math.hypot(...vector)));
}

/** The rotation's axis times its angle, which is from 0 to π. Accurate for tiny angles too. */
export function quaternionToRotationVector([x, y, z, w]: Quaternion): Vector3 {
  const sine = Math.hypot(x, y, z);
  if (sine === 0) return [0, 0, 0];
  const sign = w < -scalarPartTolerance ? -1 : 1;
  return scale([x, y, z], (sign * 2 * Math.atan2(sine, sign * w)) / sine);
}

/** Interpolates from `from` (at 0) to `to` (at 1) along the shorter arc. */
export function interpolateQuaternions(from: Quaternion, to: Quaternion, factor: number): Quaternion {
  const cosine = quat.dot(from, to);
  const nearer = cosine < 0 ? createQuaternion((out) => quat.scale(out, to, -1)) : to;
  const blend = Math.abs(cosine) < Math.cos(linearBlendAngle) ? quat.slerp : quat.lerp;
  return createQuaternion((out) => quat.normalize(out, blend(out, from, nearer, factor)));
}
