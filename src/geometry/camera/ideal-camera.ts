// Most 3D tools support only a camera without distortion whose principal point is the image's centre.
import type { Size } from '../../image/frame.ts';
import type { Vector2 } from '../types.ts';
import { PinholeCamera } from './pinhole-camera.ts';

/** Beyond this ratio of undistorted to original size, the periphery of a fisheye image is stretched to a blur. */
const maxSizeRatio = 1.5;
/** In pixels, for two opposite edges together. This much beyond an edge shows only its outermost pixels again. */
const edgeTolerancePixels = 1;
const samplesAlongEdge = 32;

/** The camera with the same size and focal lengths, without distortion, and with a centred principal point. */
export function createIdealCamera(camera: PinholeCamera): PinholeCamera {
  return createCenteredCamera(camera, camera.fx, camera.fy);
}

/**
 * An ideal camera with square pixels and the same focal length, whose image is about the largest that shows nothing
 * beyond the edges of `camera`'s. Keeping the focal length and changing the size loses no detail at the centre, and an
 * exported model then has the measured focal length.
 */
export function createWidestIdealCamera(camera: PinholeCamera): PinholeCamera {
  const focalLength = Math.max(camera.fx, camera.fy);
  const edges = sampleImageEdges(camera);
  const fitAxisLength = (axis: 0 | 1, sourceLength: number): number => {
    const halfExtent = Math.min(...edges[axis].map((pixel) => Math.abs(camera.toNormalized(pixel)[axis])));
    const length = Math.round(sourceLength);
    const growth = Math.min(2 * halfExtent * focalLength, maxSizeRatio * length) - length;
    // The size changes by even amounts, so that near the axis pixels are copied and not interpolated.
    return Math.max(1, length + 2 * Math.floor((growth + edgeTolerancePixels) / 2));
  };
  const size = {
    width: fitAxisLength(0, (camera.width * focalLength) / camera.fx),
    height: fitAxisLength(1, (camera.height * focalLength) / camera.fy),
  };
  return createCenteredCamera(size, focalLength, focalLength);
}

function createCenteredCamera({ width, height }: Size, fx: number, fy: number): PinholeCamera {
  return new PinholeCamera({ width, height, fx, fy, cx: (width - 1) / 2, cy: (height - 1) / 2 });
}

/** Points along the image's left and right edges, and along its top and bottom. */
export function sampleImageEdges({ width, height }: Size): [sides: Vector2[], topAndBottom: Vector2[]] {
  const sampleAxis = (length: number, intervalCount: number): number[] =>
    Array.from({ length: intervalCount + 1 }, (_, step) => (length * step) / intervalCount - 0.5);
  const createGrid = (xs: number[], ys: number[]): Vector2[] =>
    xs.flatMap((x) => ys.map((y): Vector2 => [x, y]));
  return [
    createGrid(sampleAxis(width, 1), sampleAxis(height, samplesAlongEdge)),
    createGrid(sampleAxis(width, samplesAlongEdge), sampleAxis(height, 1)),
  ];
}
