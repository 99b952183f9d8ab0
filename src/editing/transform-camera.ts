// Each `transform` is affine, from a frame's pixels to those of the edited frame, and rotates by multiples of 90° only.
import { applyHomography, type Homography } from '../geometry/algebra/homography.ts';
import { PinholeCamera } from '../geometry/camera/pinhole-camera.ts';
import { composePoses } from '../geometry/pose/pose.ts';
import type { Pose } from '../geometry/types.ts';
import type { Size } from '../image/frame.ts';

/**
 * The indices of the distortion coefficients that rotate as (x, y) vectors: tangential (p2, p1), and thin prism (s1,
 * s3) and (s2, s4).
 */
const vectorCoefficientIndices = [
  [3, 2],
  [8, 10],
  [9, 11],
];

export function isReflection(transform: Homography): boolean {
  return transform[0] * transform[4] < transform[1] * transform[3];
}

/** The intrinsics of the edited frame, for the pose that {@link rotatePose} returns. */
export function transformCamera(
  camera: PinholeCamera,
  transform: Homography,
  { width, height }: Size,
): PinholeCamera {
  const [cx, cy] = applyHomography(transform, camera.cx, camera.cy);
  const fx = Math.abs(transform[0] * camera.fx + transform[1] * camera.fy);
  const fy = Math.abs(transform[3] * camera.fx + transform[4] * camera.fy);
  const [cos, sin] = getRotation(transform);
  const distortion = [...camera.distortion];
  for (const [xIndex, yIndex] of camera.lens === 'standard' ? vectorCoefficientIndices : []) {
    const [x = 0, y = 0] = [distortion.at(xIndex), distortion.at(yIndex)];
    if (x === 0 && y === 0) continue;
    while (distortion.length <= Math.max(xIndex, yIndex)) distortion.push(0);
    [distortion[xIndex], distortion[yIndex]] = [cos * x - sin * y, sin * x + cos * y];
  }
  return new PinholeCamera({ width, height, fx, fy, cx, cy, distortion, lens: camera.lens });
}

/** Rotating the image clockwise is equivalent to rolling the camera anticlockwise. */
export function rotatePose(world_T_camera: Pose, transform: Homography): Pose {
  const [cos, sin] = getRotation(transform);
  if (cos === 1) return world_T_camera;
  return composePoses(world_T_camera, [cos, sin, 0, 0, -sin, cos, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1]);
}

function getRotation(transform: Homography): [cos: number, sin: number] {
  return [Math.sign(transform[0]), Math.sign(transform[3])];
}
