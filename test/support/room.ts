import { createFrame, PinholeCamera, vectorToPose } from 'rxframes';
import { texturedFrame } from 'rxframes/testing';

export const roomCamera = PinholeCamera.fromFieldOfView({ width: 256, height: 192, fovX: 1.15 });

export const roomHalfExtents = [1.5, 0.7, 3];

const textureSize = 512;
const texelsPerMetre = 60;
const textureCache = new Map();

function getTexture(seed) {
  if (!textureCache.has(seed)) {
    textureCache.set(
      seed,
      texturedFrame({ seed, width: textureSize, height: textureSize, format: 'gray' }).planes[0].data,
    );
  }
  return textureCache.get(seed);
}

function sampleTexture(texels, u, v) {
  const left = Math.floor(u);
  const top = Math.floor(v);
  let level = 0;
  for (let y = top; y <= top + 1; y++) {
    for (let x = left; x <= left + 1; x++) {
      const weight = (1 - Math.abs(u - x)) * (1 - Math.abs(v - y));
      level += weight * texels[(y & (textureSize - 1)) * textureSize + (x & (textureSize - 1))];
    }
  }
  return level;
}

/** The texture level where a ray from inside the box hits a wall. Each wall shows a different part of the texture. */
function traceRay(texels, halfExtents, origin, ray) {
  let wall = 0;
  let distance = Infinity;
  for (let axis = 0; axis < 3; axis++) {
    const hit =
      ((ray[axis] < 0 ? -halfExtents[axis] : halfExtents[axis]) - origin[axis]) / (ray[axis] || 1e-12);
    if (hit >= distance) continue;
    wall = axis;
    distance = hit;
  }
  const textureOffset = 97 * wall + 61 * Math.sign(ray[wall]);
  const u = origin[(wall + 1) % 3] + distance * ray[(wall + 1) % 3];
  const v = origin[(wall + 2) % 3] + distance * ray[(wall + 2) % 3];
  return sampleTexture(texels, u * texelsPerMetre + textureOffset, v * texelsPerMetre + textureOffset);
}

/**
 * A frame from inside a textured box around the origin. `halfExtents` is the distance to its walls along x, y and z.
 * `occluder` is the left edge and the width, in pixels, of an occluder that covers the view from top to bottom.
 * `zoom` multiplies the focal length.
 */
export function renderRoom(
  pose,
  { seed = 0, halfExtents = roomHalfExtents, occluder = null, zoom = 1 } = {},
) {
  const { width, height, cx, cy } = roomCamera;
  const [fx, fy] = [zoom * roomCamera.fx, zoom * roomCamera.fy];
  const [texels, occluderTexels] = [getTexture(seed), occluder && getTexture(99)];
  const data = new Uint8Array(width * height);
  const [origin, ray] = [pose.slice(12), new Float64Array(3)];
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      for (let axis = 0; axis < 3; axis++) {
        ray[axis] = (pose[axis] * (x - cx)) / fx - (pose[4 + axis] * (y - cy)) / fy - pose[8 + axis];
      }
      const isCovered = occluder && x >= occluder.left && x < occluder.left + occluder.width;
      data[y * width + x] = isCovered
        ? sampleTexture(occluderTexels, x - occluder.left, y)
        : traceRay(texels, halfExtents, origin, ray);
    }
  }
  return createFrame({ width, height, format: 'gray', data: [data] });
}

/** The pose at a frame index of a walk to the right and forwards, panning slightly to the left. */
export const getWalkPose = (frameIndex) =>
  vectorToPose([
    0.025 * frameIndex - 0.5,
    0.06 * Math.sin(frameIndex / 6),
    -0.012 * frameIndex,
    0.03 * Math.sin(frameIndex / 9),
    0.005 * frameIndex,
    0,
  ]);
