import { findCorners } from '../../features/detector.ts';
import { trackPoints } from '../../features/optical-flow.ts';
import { applyHomography, invertHomography, type Homography } from '../../geometry/algebra/homography.ts';
import type { Vector2 } from '../../geometry/types.ts';
import { getGrayPlane } from '../../image/convert.ts';
import type { Frame } from '../../image/frame.ts';
import { Pyramid } from '../../image/pyramid.ts';
import { resizePlane } from '../../image/resize.ts';
import { containsPoint, getSensorAxes, type SensorBounds } from '../sensor-axes.ts';

/** A higher resolution would cost time without improving the motion estimate. */
const maxPixelCount = 640 * 400;
/** The approximate number of corners in a fully textured image. */
const maxCornerCount = 500;
/** In grey levels. It is low, since a blurred or hazy background matters as much as a sharp subject. */
const cornerThreshold = 3;
/**
 * In pixels. Closer to an edge, a point's tracking window would include pixels outside the region, which do not move
 * with it.
 */
const windowRadius = 8;

/** A frame's luma pyramid, downscaled for motion estimation. Its points are on the sensor axes. */
export class MotionImage {
  readonly #pyramid = new Pyramid();
  #toAxes: Homography = [];
  #toPixels: Homography = [];
  #validBounds: SensorBounds = { lower: [0, 0], upper: [0, 0] };

  /** The height of a pixel, on the sensor's axes. */
  get pixelSize(): number {
    return Math.hypot(this.#toAxes[1], this.#toAxes[4]);
  }

  /** A point's horizontal position in the measured region, from 0 at its left to 1 at its right. */
  getNormalizedX(point: Vector2): number {
    const axis = this.#toAxes[0] === 0 ? 1 : 0;
    const { lower, upper } = this.#validBounds;
    return (point[axis] - lower[axis]) / (upper[axis] - lower[axis]);
  }

  /** Loads `frame`, reusing the memory. Only points within the bounds will be returned. */
  load(frame: Frame, { lower, upper }: SensorBounds): this {
    const downscaleFactor = Math.max(1, Math.sqrt((frame.width * frame.height) / maxPixelCount));
    const [width, height] = [frame.width, frame.height].map((side) => Math.ceil(side / downscaleFactor));
    const [scaleX, scaleY] = [frame.width / width, frame.height / height];
    this.#pyramid.load(resizePlane(getGrayPlane(frame), { width, height }));
    this.#toAxes = getSensorAxes({ width, height }, (frame.pixelAspectRatio * scaleX) / scaleY);
    this.#toPixels = invertHomography(this.#toAxes);
    const inset = windowRadius * this.pixelSize;
    this.#validBounds = {
      lower: [lower[0] + inset, lower[1] + inset],
      upper: [upper[0] - inset, upper[1] - inset],
    };
    return this;
  }

  /** Replaces the contents with those of `other`. */
  copyFrom(other: MotionImage): void {
    this.#pyramid.load(other.#pyramid.levels[0]);
    [this.#toAxes, this.#toPixels, this.#validBounds] = [other.#toAxes, other.#toPixels, other.#validBounds];
  }

  /** Detects corners, evenly spaced from each other and from the `existing` points. */
  detectCorners(existing: readonly Vector2[] = []): Vector2[] {
    const [plane] = this.#pyramid.levels;
    const { positions } = findCorners(plane, {
      maxCorners: Math.max(0, maxCornerCount - existing.length),
      minDistance: Math.max(windowRadius + 2, 0.8 * Math.sqrt((plane.width * plane.height) / maxCornerCount)),
      threshold: cornerThreshold,
      avoid: this.#toPixelArray(existing),
    });
    return Array.from({ length: positions.length / 2 }, (_, index) =>
      this.#getValidPoint(positions, index),
    ).filter((point) => point !== undefined);
  }

  /** Tracks `points` into `other` by optical flow, starting from `predictions`. Lost points are undefined. */
  trackPointsInto(
    other: MotionImage,
    points: readonly Vector2[],
    predictions: readonly Vector2[],
  ): (Vector2 | undefined)[] {
    const flow = trackPoints(this.#pyramid, other.#pyramid, this.#toPixelArray(points), {
      initialPoints: this.#toPixelArray(predictions),
    });
    return points.map((_, index) =>
      flow.found[index] ? other.#getValidPoint(flow.points, index) : undefined,
    );
  }

  #toPixelArray(points: readonly Vector2[]): Float32Array {
    const pixels = new Float32Array(2 * points.length);
    points.forEach((point, index) =>
      pixels.set(applyHomography(this.#toPixels, point[0], point[1]), 2 * index),
    );
    return pixels;
  }

  #getValidPoint(pixels: Float32Array, index: number): Vector2 | undefined {
    const point = applyHomography(this.#toAxes, pixels[2 * index], pixels[2 * index + 1]);
    return containsPoint(this.#validBounds, point) ? point : undefined;
  }
}
