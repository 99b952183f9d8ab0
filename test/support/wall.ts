import type { Frame, Pose } from 'rxframes';
import { paintFrame, texturedFrame } from 'rxframes/testing';
import { toPose } from '../../bench/planar/paths.ts';
import { clamp } from '../../src/support/numbers.ts';
import { posterCamera } from './poster-clip.ts';

export const wallCamera = posterCamera;
const clutter = texturedFrame({ seed: 99 });

/** `world_T_camera` in front of the wall z = 0. */
export const createWallPose = (stance = {}) =>
  toPose({ distance: 1.7, tilt: 25, bearing: 30, roll: 10, pan: 0, pitch: 0, ...stance });

/** An image one unit wide, centred `left` units to the left of the origin. */
interface WallImage {
  image: Frame;
  left?: number;
}

function sampleWallImage({ image, left = 0 }: WallImage, x: number, y: number) {
  const { data, width, height } = image.planes[0];
  const column = (x + left + 0.5) * width - 0.5;
  const row = (height - 1) / 2 - y * width;
  if (column < -0.5 || row < -0.5 || column > width - 0.5 || row > height - 0.5) return undefined;
  const x0 = clamp(Math.floor(column), 0, width - 2);
  const y0 = clamp(Math.floor(row), 0, height - 2);
  const offset = y0 * width + x0;
  const upper = lerp(data[offset], data[offset + 1], column - x0);
  return lerp(upper, lerp(data[offset + width], data[offset + width + 1], column - x0), row - y0);
}

const lerp = (from, to, fraction) => from + clamp(fraction, 0, 1) * (to - from);

const getRayComponent = (axis, pose, { 0: normalizedX, 1: normalizedY }) =>
  pose[axis] * normalizedX - pose[4 + axis] * normalizedY - pose[8 + axis];

/**
 * Renders grey images on a cluttered wall. With several poses, their views are averaged, which simulates motion blur.
 */
export function renderWall(
  wallImages: WallImage[],
  poses: Pose[],
  { camera = wallCamera, index = 0, time = index / 30, retouch = undefined } = {},
) {
  const traceRay = (pose, normalized) => {
    const depth = -pose[14] / getRayComponent(2, pose, normalized);
    const x = pose[12] + depth * getRayComponent(0, pose, normalized);
    const y = pose[13] + depth * getRayComponent(1, pose, normalized);
    let shade;
    for (let imageIndex = 0; imageIndex < wallImages.length; imageIndex++)
      shade ??= sampleWallImage(wallImages[imageIndex], x, y);
    return shade;
  };
  return paintFrame(
    (x, y) => {
      const normalized = camera.toNormalized([x, y]);
      const background = clutter.planes[0].data[y * 320 + x];
      let sum = 0;
      for (let poseIndex = 0; poseIndex < poses.length; poseIndex++)
        sum += traceRay(poses[poseIndex], normalized) ?? background;
      return retouch?.(sum / poses.length, x, y) ?? sum / poses.length;
    },
    { width: 320, height: 240, index, time },
  );
}

/** The maximum distance between the tracked corners and the target's projected corners, in pixels. */
export function computeMaxCornerError({ corners }, target, pose: Pose, camera = wallCamera): number {
  if (!corners) return Infinity;
  const truth = target.corners.map((corner) => camera.project(corner, pose));
  return Math.max(...corners.map(([x, y], corner) => Math.hypot(x - truth[corner][0], y - truth[corner][1])));
}
