import { Camera } from '../../../geometry/camera/camera.ts';
import { poseTranslation } from '../../../geometry/pose/pose.ts';
import type { Pose, Vector3 } from '../../../geometry/types.ts';
import type { Pyramid } from '../../../image/pyramid.ts';

/** A camera's pose in the forms that the tracker needs. */
export interface Viewpoint {
  /** `world_T_camera` as users get it: looking down −z. */
  readonly pose: Pose;
  /** As the solvers take it: inverted, and looking down +z with y down. */
  readonly camera_T_world: Pose;
  readonly position: Vector3;
}

/** A frame's image pyramid and timestamp. */
export interface TimedPyramid {
  readonly pyramid: Pyramid;
  /** In seconds. */
  readonly time: number;
}

/** A frame with its estimated or predicted viewpoint. */
export interface PosedPyramid extends TimedPyramid {
  readonly viewpoint: Viewpoint;
}

export function createViewpoint(pose: Pose): Viewpoint {
  return { pose, camera_T_world: Camera.toInvertedFlipped(pose), position: poseTranslation(pose) };
}

export function createViewpointFromExtrinsics(camera_T_world: Pose): Viewpoint {
  const pose = Camera.fromInvertedFlipped(camera_T_world);
  return { pose, camera_T_world, position: poseTranslation(pose) };
}
