// Points as a ray and an inverse depth along it (Civera, Davison and Montiel 2008, "Inverse depth parametrization for
// monocular SLAM"). A point at infinity, or one whose depth is not known yet, needs no special case, and its projection
// moves almost linearly with the inverse depth. So distant and newly observed points constrain the orientation before
// their depth is known. Cameras look down +z with y down.
import type { Pose, Vector2, Vector3 } from '../types.ts';

/** The point `origin + direction / inverseDepth`, in the world's frame. */
export interface AnchoredPoint {
  readonly origin: Vector3;
  /** Of unit length. */
  readonly direction: Vector3;
  /** 0 is infinitely far. Noise can make it slightly negative. */
  readonly inverseDepth: number;
  /** The standard deviation of `inverseDepth`. */
  readonly deviation: number;
}

/** The matrix [[xx, xy], [0, yy]] that converts an image error to standard deviations. */
export type Whitening = readonly [xx: number, xy: number, yy: number];

/** A point's measured position in a view, and its precision. */
export interface PointMeasurement {
  /** (x/z, y/z) in the camera's frame. */
  readonly normalized: Vector2;
  readonly whitening: Whitening;
}

/** The vector from `position` to the point, times its inverse depth: finite even for a point at infinity. */
export function computeViewingRay(
  { origin, direction, inverseDepth }: AnchoredPoint,
  position: Vector3,
): Vector3 {
  return [
    direction[0] + inverseDepth * (origin[0] - position[0]),
    direction[1] + inverseDepth * (origin[1] - position[1]),
    direction[2] + inverseDepth * (origin[2] - position[2]),
  ];
}

/** The point in a camera's frame, times its inverse depth. */
export function transformToCamera(
  { origin, direction, inverseDepth }: AnchoredPoint,
  camera_T_world: Pose,
): Vector3 {
  const x = direction[0] + inverseDepth * origin[0];
  const y = direction[1] + inverseDepth * origin[1];
  const z = direction[2] + inverseDepth * origin[2];
  return [
    camera_T_world[0] * x + camera_T_world[4] * y + camera_T_world[8] * z + camera_T_world[12] * inverseDepth,
    camera_T_world[1] * x + camera_T_world[5] * y + camera_T_world[9] * z + camera_T_world[13] * inverseDepth,
    camera_T_world[2] * x +
      camera_T_world[6] * y +
      camera_T_world[10] * z +
      camera_T_world[14] * inverseDepth,
  ];
}

/** The point's normalized coordinates in a view, or null if it is behind the camera. */
export function projectPoint(point: AnchoredPoint, camera_T_world: Pose): Vector2 | null {
  const { 0: x, 1: y, 2: z } = transformToCamera(point, camera_T_world);
  return z > 0 ? [x / z, y / z] : null;
}

/**
 * The reprojection error in standard deviations (the Mahalanobis distance). Infinity if the point is behind the camera.
 */
export function computeWhitenedError(
  point: AnchoredPoint,
  camera_T_world: Pose,
  measurement: PointMeasurement,
): number {
  const projected = projectPoint(point, camera_T_world);
  if (!projected) return Infinity;
  const { normalized, whitening } = measurement;
  const { 0: errorX, 1: errorY } = whitenError(
    whitening,
    projected[0] - normalized[0],
    projected[1] - normalized[1],
  );
  return Math.sqrt(errorX * errorX + errorY * errorY);
}

/** An offset in normalized coordinates, in standard deviations. */
export function whitenError(whitening: Whitening, x: number, y: number): Vector2 {
  return [whitening[0] * x + whitening[1] * y, whitening[2] * y];
}
