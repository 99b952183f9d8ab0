import type { BoundingSphere, RayHit } from '../bounding-sphere.ts';
import type { PinholeCamera } from './pinhole-camera.ts';
import type { Matrix4, Pose, Vector2 } from '../types.ts';

/** Anything that {@link pickObject} can find. */
export interface Pickable {
  /** In the object's own frame. */
  readonly bounds: BoundingSphere;
  /** The object's transform, which may include scale. Default: the identity. */
  readonly world_T_object?: Matrix4;
}

/** A camera and its pose. The results of `trackPose` have this shape. */
export interface PickView {
  readonly camera: PinholeCamera;
  /** `world_T_camera`. Nothing is picked while it is null. */
  readonly pose: Pose | null;
}

/** The object under a pixel, and the hit position on its sphere in world coordinates. */
export interface PickHit<Item> extends RayHit {
  readonly object: Item;
}

/**
 * The nearest object whose bounding sphere is under a pixel, or null. A sphere around the camera itself is
 * hit on its far side, so that it does not hide what stands inside it.
 */
export function pickObject<Item extends Pickable>(
  objects: Iterable<Item>,
  pixel: Vector2,
  { camera, pose }: PickView,
): PickHit<Item> | null {
  if (!pose) return null;
  const ray = camera.ray(pixel, pose);
  let nearest: PickHit<Item> | null = null;
  for (const object of objects) {
    const hits = object.bounds.intersections(ray, { world_T_sphere: object.world_T_object });
    const hit = hits?.find(({ distance }) => distance >= 0);
    if (hit && (!nearest || hit.distance < nearest.distance)) nearest = { ...hit, object };
  }
  return nearest;
}
