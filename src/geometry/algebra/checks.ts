import { vec3 } from 'gl-matrix';
import { OptionError } from '../../support/errors.ts';
import type { Pose } from '../types.ts';

/** Throws an {@link OptionError} unless `value` holds finite numbers, `count` if given. Typed arrays pass too. */
export function checkNumbers<Numbers extends ArrayLike<number>>(
  name: string,
  value: Numbers,
  count?: number,
): Numbers {
  const isList = Array.isArray(value) || ArrayBuffer.isView(value);
  if (isList && value.length === (count ?? value.length) && Array.from(value).every(Number.isFinite))
    return value;
  throw new OptionError(name, `an array of ${count === undefined ? '' : `${count} `}finite numbers`, value);
}

/** Loose enough for poses that were printed with three decimals. */
const rigidityTolerance = 0.01;

/** Throws an {@link OptionError} unless `pose` is a 4×4 matrix that keeps the last row of a transform. */
export function checkTransform(name: string, pose: Pose): Pose {
  checkNumbers(name, pose, 16);
  const lastRowError = Math.hypot(pose[3], pose[7], pose[11], pose[15] - 1);
  if (lastRowError < 1e-6) return pose;
  throw new OptionError(name, 'column-major, with the translation at 12, 13 and 14 and a final 1', pose);
}

/** Throws an {@link OptionError} unless `pose` is a rotation and a translation. */
export function checkPose(name: string, pose: Pose): Pose {
  checkTransform(name, pose);
  const [x, y, z] = [0, 4, 8].map((start) => pose.slice(start, start + 3));
  const errors = [
    vec3.length(x) - 1,
    vec3.length(y) - 1,
    vec3.dot(x, y),
    vec3.distance(vec3.cross([0, 0, 0], x, y), z),
  ];
  if (errors.every((error) => Math.abs(error) < rigidityTolerance)) return pose;
  throw new OptionError(name, 'a rotation and a translation, without scale, shear or mirroring', pose);
}
