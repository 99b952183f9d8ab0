import { vec3 } from 'gl-matrix';
import type { Vector2, Vector3 } from '../types.ts';

/**
 * One point of the scene in two views, in normalized coordinates: (x/z, y/z) of a camera that looks down +z
 * with y down. The two-view solvers all work in that frame, and their thresholds are pixels over focal length.
 */
export interface ViewPair {
  readonly first: Vector2;
  readonly second: Vector2;
}

/** The unit vector towards a point with these normalized coordinates. */
export function toBearing([x, y]: Vector2): Vector3 {
  const length = Math.sqrt(x * x + y * y + 1);
  return [x / length, y / length, 1 / length];
}

/** The angle between two vectors in radians. Unlike an arc cosine, it is accurate for small angles. */
export function computeAngleBetween(first: Vector3, second: Vector3): number {
  return Math.atan2(vec3.length(vec3.cross([0, 0, 0], first, second)), vec3.dot(first, second));
}
