// A small ray tracer that shares no warping or lens code with the tracker. Each pixel averages rays that are
// spread over its area and over the time for which the shutter is open.
import type { Plane, Pose, Size, Vector2 } from 'rxframes';
import { Random } from '../../src/support/random.ts';
import { toPose, type CameraPath } from './paths.ts';

/** A camera whose principal point is the image centre. */
export interface RenderCamera extends Size {
  readonly focalLength: number;
  /** The radial distortion coefficient k1. */
  readonly distortion: number;
}

export interface PlanarScene {
  /** The target, one unit wide at the origin. */
  readonly image: Plane;
  readonly background: Plane;
  readonly optics: RenderCamera;
  readonly path: CameraPath;
  /** The fraction of the image's contrast that the printed target has. */
  readonly contrast: number;
  /** The deviation of the sensor's noise, in grey levels. */
  readonly noise: number;
  /** How long the shutter is open, in seconds. */
  readonly exposure: number;
}

export const frameRate = 30;
export const frameCount = 150;
/** The first frame without the target, and the first that has it again. */
export const absence = { from: 100, to: 115 };
const occlusion = { from: 35, to: 70 };

/** N-rooks sampling, in an order that minimizes the correlation between subpixel position and time. */
const rays = [0, 5, 2, 7, 4, 1, 6, 3].map((column, sampleIndex) => ({
  x: (column - 3.5) / 8,
  y: ([3, 0, 6, 4, 2, 1, 7, 5][sampleIndex] - 3.5) / 8,
  timeOffset: (sampleIndex - 3.5) / 8,
}));

export const isPresent = (index: number): boolean => index < absence.from || index >= absence.to;

/** `target_T_camera` in the middle of a frame's exposure. */
export const getTruePose = ({ path }: PlanarScene, index: number): Pose => toPose(path(index / frameRate));

/** The target's outer corners in a frame, clockwise from the top left. */
export function getTrueCorners({ image, optics }: PlanarScene, pose: Pose): Vector2[] {
  const top = image.height / image.width / 2;
  return [
    [-0.5, top],
    [0.5, top],
    [0.5, -top],
    [-0.5, -top],
  ].map(([x, y]) => {
    const toCameraAxis = (axis: number): number =>
      pose[4 * axis] * (x - pose[12]) + pose[4 * axis + 1] * (y - pose[13]) - pose[4 * axis + 2] * pose[14];
    const [right, down] = [-toCameraAxis(0) / toCameraAxis(2), toCameraAxis(1) / toCameraAxis(2)];
    const scale = optics.focalLength * (1 + optics.distortion * (right * right + down * down));
    return [(optics.width - 1) / 2 + scale * right, (optics.height - 1) / 2 + scale * down];
  });
}

/** The grey levels of each frame in turn. */
export function* renderFrames(scene: PlanarScene): Generator<Uint8Array> {
  const directions = computePixelDirections(scene.optics);
  const random = new Random(1);
  const noiseTable = Float32Array.from(
    { length: 2 * directions.length },
    () => scene.noise * random.gaussian(),
  );
  for (let index = 0; index < frameCount; index++) {
    const radiance = paintBackground(scene, index);
    if (isPresent(index)) paintTarget(radiance, scene, directions, index);
    paintOccluder(radiance, scene, index);
    yield applyLightingAndNoise(
      radiance,
      scene.optics,
      index,
      noiseTable.subarray(random.nextInt(directions.length)),
    );
  }
}

/** For each pixel, where its ray meets the plane z = −1: x, y. */
function computePixelDirections({ width, height, focalLength, distortion }: RenderCamera): Float32Array {
  const directions = new Float32Array(2 * width * height);
  for (let pixel = 0; pixel < width * height; pixel++) {
    const x = ((pixel % width) - (width - 1) / 2) / focalLength;
    const y = ((height - 1) / 2 - Math.floor(pixel / width)) / focalLength;
    let scale = 1;
    for (let step = 0; step < 30; step++) scale = 1 / (1 + distortion * scale * scale * (x * x + y * y));
    directions[2 * pixel] = scale * x;
    directions[2 * pixel + 1] = scale * y;
  }
  return directions;
}

export function samplePlane({ data, stride, width, height }: Plane, x: number, y: number): number {
  const column = Math.min(Math.max(x, 0), width - 1.001);
  const row = Math.min(Math.max(y, 0), height - 1.001);
  const offset = (row | 0) * stride + (column | 0);
  const fractionX = column - (column | 0);
  const upper = data[offset] + fractionX * (data[offset + 1] - data[offset]);
  const lower = data[offset + stride] + fractionX * (data[offset + stride + 1] - data[offset + stride]);
  return upper + (row - (row | 0)) * (lower - upper);
}

/** A far wall that slides as the camera pans. */
function paintBackground({ background, optics, path }: PlanarScene, index: number): Float32Array {
  const { width, height } = optics;
  const { pan, pitch } = path(index / frameRate);
  const scale = 0.75 * Math.min(background.width / width, background.height / height);
  const left = (background.width - scale * width) * (0.5 - pan / 50);
  const top = (background.height - scale * height) * (0.5 - pitch / 30);
  const radiance = new Float32Array(width * height);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++)
      radiance[y * width + x] = samplePlane(background, left + scale * x, top + scale * y);
  }
  return radiance;
}

function paintTarget(
  radiance: Float32Array,
  scene: PlanarScene,
  directions: Float32Array,
  index: number,
): void {
  const { image, optics, contrast } = scene;
  const behind = radiance.slice();
  const [halfWidth, halfHeight] = [image.width / 2, image.height / 2];
  for (const ray of rays) {
    const pose = toPose(scene.path(index / frameRate + ray.timeOffset * scene.exposure));
    const [xx, xy, xz, , yx, yy, yz, , zx, zy, zz, , originX, originY, originZ] = pose;
    for (let pixel = 0; pixel < radiance.length; pixel++) {
      const right = directions[2 * pixel] + ray.x / optics.focalLength;
      const up = directions[2 * pixel + 1] + ray.y / optics.focalLength;
      const rayDistance = -originZ / (xz * right + yz * up - zz);
      const x = (originX + rayDistance * (xx * right + yx * up - zx)) * image.width;
      const y = (originY + rayDistance * (xy * right + yy * up - zy)) * image.width;
      if (!(rayDistance > 0) || Math.abs(x) > halfWidth || Math.abs(y) > halfHeight) continue;
      const level = 128 + contrast * (samplePlane(image, halfWidth + x - 0.5, halfHeight - y - 0.5) - 128);
      radiance[pixel] += (level - behind[pixel]) / rays.length;
    }
  }
}

/** A textured, slanting bar that crosses the target and hides up to about half of it. */
function paintOccluder(radiance: Float32Array, scene: PlanarScene, index: number): void {
  if (index < occlusion.from || index >= occlusion.to) return;
  const { width, height } = scene.optics;
  const corners = getTrueCorners(scene, getTruePose(scene, index));
  const projections = corners.map(([x, y]) => x + 0.3 * y);
  const span = Math.max(...projections) - Math.min(...projections);
  const progress = (index - occlusion.from) / (occlusion.to - occlusion.from);
  const start = Math.min(...projections) + span * (1.35 * progress - 0.35);
  for (let y = 0; y < height; y++) {
    const left = start - 0.3 * y;
    for (let x = Math.max(Math.ceil(left), 0); x < Math.min(left + 0.35 * span, width); x++) {
      radiance[y * width + x] = 0.8 * samplePlane(scene.background, 100 + y, 100 + x - left);
    }
  }
}

/** Illumination that oscillates, steps, and has a moving shadow; then the sensor's noise and clipping. */
function applyLightingAndNoise(
  radiance: Float32Array,
  { width, height }: Size,
  index: number,
  noiseTable: Float32Array,
): Uint8Array {
  const gain = (0.85 + 0.35 * Math.sin(index / 11)) * (index >= 80 && index < 90 ? 0.55 : 1);
  const computeShadow = (x: number): number =>
    0.35 * Math.exp(-(((x / width - 0.5 - 0.5 * Math.sin(index / 17)) / 0.12) ** 2));
  const light = Float32Array.from({ length: width }, (_, x) => gain * (1 - computeShadow(x)));
  const levels = new Uint8ClampedArray(radiance.length);
  for (let y = 0; y < height; y++) {
    const falloff = 1.1 - (0.25 * y) / height;
    for (let x = 0, pixel = y * width; x < width; x++, pixel++) {
      levels[pixel] = 8 + radiance[pixel] * light[x] * falloff + noiseTable[pixel];
    }
  }
  return new Uint8Array(levels.buffer);
}
