import { findCorners } from '../../features/detector.ts';
import { trackPoints } from '../../features/optical-flow.ts';
import {
  applyHomography,
  invertHomography,
  transformPoints,
  type Homography,
} from '../../geometry/algebra/homography.ts';
import type { Size } from '../../image/frame.ts';
import { Pyramid } from '../../image/pyramid.ts';
import { containsPoint } from './boxes.ts';
import { estimateSimilarity } from './similarity-fit.ts';
import type { ObjectBox } from './tracked-object.ts';
import type { TrackingImage } from './tracking-image.ts';

/** The background's motion from the previous frame to this one. */
export interface CameraMotion {
  /** An affine map of box coordinates. */
  readonly map: Homography;
  /** False if `map` is only extrapolated, as in a blurred or featureless frame. */
  readonly isMeasured: boolean;
  /** Whether `map` is a change of the frames' size. */
  readonly isResize: boolean;
}

/** Motion is measured on the largest pyramid level with at most this many pixels. */
const maxPixelCount = 400 * 240;
const maxCornerCount = 48;
const minInlierCount = 8;
/** In pixels of the measured level. */
const maxErrorPixels = 1.5;
/** The fraction of the last motion that is assumed to continue when none is measured. */
const extrapolationDamping = 0.7;
const identity: Homography = [1, 0, 0, 0, 1, 0, 0, 0, 1];

/**
 * Measures the camera's motion as a similarity, from the optical flow of a few corners. The stabilizer's estimator is
 * more accurate, but would cost as much as tracking several objects.
 */
export class CameraMotionEstimator {
  #previous = new Pyramid();
  #current = new Pyramid();
  #previousSize: Size | undefined;
  #lastMap = identity;

  /** `objects` are boxes in the previous frame. Their corners are ignored. */
  estimateMotion(image: TrackingImage, objects: readonly ObjectBox[]): CameraMotion {
    const { plane, toBoxCoordinates } = image.getLumaLevel(maxPixelCount);
    [this.#previous, this.#current] = [this.#current, this.#previous.load(plane)];
    const { width, height } = this.#previousSize ?? image;
    this.#previousSize = { width: image.width, height: image.height };
    const isResize = width !== image.width || height !== image.height;
    if (objects.length === 0 || isResize) {
      this.#lastMap = identity;
      return {
        map: [image.width / width, 0, 0, 0, image.height / height, 0, 0, 0, 1],
        isMeasured: false,
        isResize,
      };
    }
    const measured = this.#measureMotion(toBoxCoordinates, objects);
    this.#lastMap =
      measured ??
      identity.map((entry, index) => entry + extrapolationDamping * (this.#lastMap[index] - entry));
    return { map: this.#lastMap, isMeasured: measured !== undefined, isResize };
  }

  release(): void {
    this.#previous.clear();
    this.#current.clear();
  }

  #measureMotion(toBoxCoordinates: Homography, objects: readonly ObjectBox[]): Homography | undefined {
    const [plane] = this.#previous.levels;
    const minDistance = Math.max(1, 0.7 * Math.sqrt((plane.width * plane.height) / maxCornerCount));
    const { positions, count } = findCorners(plane, {
      maxCorners: maxCornerCount,
      minDistance,
      threshold: 4,
    });
    const corners = Array.from({ length: count }, (_, index) =>
      applyHomography(toBoxCoordinates, positions[2 * index], positions[2 * index + 1]),
    ).filter((corner) => !objects.some((box) => containsPoint(box, corner)));
    const toLevel = invertHomography(toBoxCoordinates);
    const points = corners.flat();
    const flow = trackPoints(this.#previous, this.#current, transformPoints(toLevel, points), {
      initialPoints: transformPoints(toLevel, transformPoints(this.#lastMap, points)),
      maxRoundTripError: Infinity,
    });
    const isFound = (_: number, index: number): boolean => flow.found[index >> 1] === 1;
    return estimateSimilarity(
      { from: points.filter(isFound), to: transformPoints(toBoxCoordinates, flow.points.filter(isFound)) },
      { threshold: maxErrorPixels * toBoxCoordinates[0], minInliers: minInlierCount },
    );
  }
}
