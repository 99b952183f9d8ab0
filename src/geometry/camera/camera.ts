import { mat3, mat4, quat, vec3 } from 'gl-matrix';
import { OptionError } from '../../support/errors.ts';
import { checkNumber } from '../../support/options.ts';
import { checkNumbers } from '../algebra/checks.ts';
import { transformPoint } from '../pose/pose.ts';
import type { Matrix3, Matrix4, Quaternion, Vector2, Vector3 } from '../types.ts';
import { createMatrix, createQuaternion, createVector3 } from '../algebra/vector.ts';

/** A 4×4 matrix, a 3×3 rotation matrix or a quaternion, told apart by their lengths. */
export type Transform = Matrix4 | Matrix3 | Quaternion; // eslint-disable-line @typescript-eslint/no-redundant-type-constituents -- the names document the shapes

/** A quaternion for a quaternion, and a matrix for a matrix. */
export type TransformLike<Given extends Transform> = Given extends Quaternion
  ? Quaternion
  : readonly number[];

interface TransformAlgebra {
  readonly flip: Transform;
  readonly multiply: (left: Transform, right: Transform) => Transform;
  readonly invert: (transform: Transform) => Transform;
}

const depthTolerance = 1e-12;
const flipMatrix3: Matrix3 = Object.freeze([1, 0, 0, 0, -1, 0, 0, 0, -1]);
const flipMatrix4: Matrix4 = Object.freeze([1, 0, 0, 0, 0, -1, 0, 0, 0, 0, -1, 0, 0, 0, 0, 1]);
const flipQuaternion: Quaternion = Object.freeze([1, 0, 0, 0] as const);

const algebraByLength: Partial<Record<number, TransformAlgebra>> = {
  16: {
    flip: flipMatrix4,
    multiply: (left, right) => createMatrix(4, (out) => mat4.multiply(out, left, right)),
    invert: invertMatrix4,
  },
  9: {
    flip: flipMatrix3,
    multiply: (left, right) => createMatrix(3, (out) => mat3.multiply(out, left, right)),
    invert: (matrix) => createMatrix(3, (out) => mat3.invert(out, matrix) ?? throwNotInvertible(matrix)),
  },
  4: {
    flip: flipQuaternion,
    multiply: (left, right) => createQuaternion((out) => quat.multiply(out, left, right)),
    invert: (rotation) =>
      quat.length(rotation) > 0
        ? createQuaternion((out) => quat.invert(out, rotation))
        : throwNotInvertible(rotation),
  },
};

function invertMatrix4(matrix: Matrix4): Matrix4 {
  const inverse = createMatrix(4, (out) => mat4.invert(out, matrix) ?? throwNotInvertible(matrix));
  // Rounding can leave 1.0000000000000002 in the corner, which strict readers of poses reject.
  const isAffine = matrix[3] === 0 && matrix[7] === 0 && matrix[11] === 0 && matrix[15] === 1;
  return isAffine ? inverse.with(15, 1) : inverse;
}

function throwNotInvertible(transform: Transform): never {
  throw new OptionError('the transform', 'invertible', transform);
}

function evaluateTransform<Given extends Transform>(
  transform: Given,
  formula: (algebra: TransformAlgebra) => Transform,
): TransformLike<Given> {
  const algebra = algebraByLength[transform.length];
  if (!algebra) throw new OptionError('the transform', 'an array of 16, 9 or 4 numbers', transform);
  checkNumbers('the transform', transform, transform.length);
  return formula(algebra) as TransformLike<Given>;
}

function toFlippedCamera(flippedCamera_T_world: Matrix4 | Matrix3, point: Vector3): Vector3 {
  if (flippedCamera_T_world.length === 9) {
    return createVector3((out) => vec3.transformMat3(out, point, flippedCamera_T_world));
  }
  return transformPoint(checkNumbers('flippedCamera_T_world', flippedCamera_T_world, 16), point);
}

function computeHalfAngleTangent(name: string, fieldOfView: number): number {
  return Math.tan(checkNumber(`${name} (in radians)`, fieldOfView, { above: 0, below: Math.PI }) / 2);
}

/**
 * Functions that convert between fields of view, and between two conventions for a camera's axes. A *standard* camera
 * looks down −z with y up. A *flipped* one is rotated by 180° about x, so it looks down +z with y down; "inverted and
 * flipped" is the `[R|t]` that OpenCV works with. Angles are in radians, and an aspect ratio is width over height.
 * @namespace
 */
export const Camera = Object.freeze({
  /** The 180° rotation about x as a 3×3 matrix. */
  flipMatrix3,
  /** The 180° rotation about x as a 4×4 matrix. */
  flipMatrix4,
  /** The 180° rotation about x as a quaternion. */
  flipQuaternion,

  /** The vertical field of view that goes with a horizontal one, which is between 0 and π. */
  fovXToY: (fovX: number, aspectRatio: number): number =>
    2 *
    Math.atan(computeHalfAngleTangent('fovX', fovX) / checkNumber('aspectRatio', aspectRatio, { above: 0 })),

  /** The horizontal field of view that goes with a vertical one, which is between 0 and π. */
  fovYToX: (fovY: number, aspectRatio: number): number =>
    2 *
    Math.atan(computeHalfAngleTangent('fovY', fovY) * checkNumber('aspectRatio', aspectRatio, { above: 0 })),

  /** The focal length in pixels that spreads `fovX` over `width` pixels. */
  fieldOfViewToFocalLength: (width: number, fovX: number): number =>
    checkNumber('width', width, { min: 1 }) / 2 / computeHalfAngleTangent('fovX', fovX),

  /** Converts `left_T_right` to `flippedLeft_T_right`. */
  flipLeft: <Given extends Transform>(left_T_right: Given): TransformLike<Given> =>
    evaluateTransform(left_T_right, ({ multiply, flip }) => multiply(flip, left_T_right)),

  /** Converts `left_T_right` to `left_T_flippedRight`: `world_T_camera` to the poses of TUM and KITTI. */
  flipRight: <Given extends Transform>(left_T_right: Given): TransformLike<Given> =>
    evaluateTransform(left_T_right, ({ multiply, flip }) => multiply(left_T_right, flip)),

  /** Converts `left_T_right` to `flippedLeft_T_flippedRight`. */
  flipBothSides: <Given extends Transform>(left_T_right: Given): TransformLike<Given> =>
    evaluateTransform(left_T_right, ({ multiply, flip }) => multiply(multiply(flip, left_T_right), flip)),

  /** Converts `world_T_camera` to `flippedCamera_T_world`. For several, pass it to `map`. */
  toInvertedFlipped: <Given extends Transform>(world_T_camera: Given): TransformLike<Given> =>
    evaluateTransform(world_T_camera, ({ multiply, invert, flip }) => invert(multiply(world_T_camera, flip))),

  /** Converts `flippedCamera_T_world` to `world_T_camera`. For several, pass it to `map`. */
  fromInvertedFlipped: <Given extends Transform>(flippedCamera_T_world: Given): TransformLike<Given> =>
    evaluateTransform(flippedCamera_T_world, ({ multiply, invert, flip }) =>
      multiply(invert(flippedCamera_T_world), flip),
    ),

  /**
   * A point's projection onto an image with a focal length of 1, y down. A point behind the camera is projected like
   * any other, and one in the camera's own plane has no projection: null.
   */
  normalizedImagePoint: (world_T_camera: Matrix4, point: Vector3): Vector2 | null =>
    Camera.normalizedImagePointFlipped(Camera.toInvertedFlipped(world_T_camera), point),

  /** As `normalizedImagePoint`, from an inverted and flipped pose. */
  normalizedImagePointFlipped: (flippedCamera_T_world: Matrix4, point: Vector3): Vector2 | null => {
    const [x, y, z] = toFlippedCamera(flippedCamera_T_world, point);
    return Math.abs(z) > depthTolerance ? [x / z, y / z] : null;
  },

  /** As `normalizedImagePoint`, for many points. */
  normalizedImagePoints: (world_T_camera: Matrix4, points: readonly Vector3[]): (Vector2 | null)[] =>
    Camera.normalizedImagePointsFlipped(Camera.toInvertedFlipped(world_T_camera), points),

  /** As `normalizedImagePointFlipped`, for many points. */
  normalizedImagePointsFlipped: (
    flippedCamera_T_world: Matrix4,
    points: readonly Vector3[],
  ): (Vector2 | null)[] =>
    points.map((point) => Camera.normalizedImagePointFlipped(flippedCamera_T_world, point)),

  /**
   * Whether a point is more than `epsilon` (at least 0, default 1e-12) in front of an inverted and flipped
   * pose or 3×3 orientation.
   */
  isInFrontFlipped: (
    flippedCamera_T_world: Matrix4 | Matrix3,
    point: Vector3,
    epsilon = depthTolerance,
  ): boolean =>
    toFlippedCamera(flippedCamera_T_world, point)[2] > checkNumber('epsilon', epsilon, { min: 0 }),
});
