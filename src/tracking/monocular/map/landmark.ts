import type { AnchoredPoint, PointMeasurement } from '../../../geometry/pose/anchored-point.ts';
import type { BundlePoint } from '../../../geometry/bundle/bundle.ts';

import type { Vector2, Vector3 } from '../../../geometry/types.ts';
import { addScaled } from '../../../geometry/algebra/vector.ts';
import type { Pyramid } from '../../../image/pyramid.ts';
import { median } from '../../../support/numbers.ts';
import type { Viewpoint } from './viewpoint.ts';

/** A frame that the map retains, for its geometry and for its landmarks' patches. */
export interface Keyframe {
  viewpoint: Viewpoint;
  readonly pyramid: Pyramid;
}

/**
 * A scene point in inverse-depth parameterization. It starts as a ray with a prior depth, which parallax later refines.
 * So distant and newly seen points constrain the orientation before their depth is known.
 */
export interface Landmark {
  readonly id: number;
  point: AnchoredPoint;
  prior: BundlePoint['prior'];
  /** Oldest first. */
  readonly observations: Map<Keyframe, LandmarkTrack>;
  /** From the latest keyframe that observed it. */
  readonly descriptor: Uint8Array;
  /** The along-edge covariance (aperture problem), added to that of every observation. */
  edgeCovariance: PixelCovariance;
  /**
   * The number of frames in which it was an inlier since it was last an outlier. Negative if it started in a moving
   * region.
   */
  inlierFrameCount: number;
  /** The number of consecutive failed searches. */
  failedSearchCount: number;
}

/** A landmark as observed in one frame. */
export interface LandmarkObservation {
  readonly landmark: Landmark;
  readonly pixel: Vector2;
  /** In pixels per second. */
  readonly velocity: Vector2;
  readonly covariance: PixelCovariance;
}

/** An observation, together with its undistorted, global-shutter measurement. */
export type LandmarkTrack = LandmarkObservation & PointMeasurement;

/** The covariance of a pixel: xx, xy, yy. */
export type PixelCovariance = readonly [number, number, number];

/** The noise floor from lens, shutter and viewpoint change, in pixels². */
export const minPixelVariance = 0.5 ** 2;
export const minPixelCovariance: PixelCovariance = [minPixelVariance, 0, minPixelVariance];

/** A landmark that was an inlier in this many frames is taken to be part of the static scene. */
export const minConfirmedInlierFrames = 5;

/** A depth counts as triangulated once its relative standard deviation is below this. */
const maxRelativeDepthDeviation = 0.25;
/**
 * Where a solver needs a position, a point at infinity gets its standard deviation over this factor as inverse depth.
 */
const infinityDistanceFactor = 100;

/**
 * A moving point may fit for a few frames. A low weight keeps it from biasing the pose so far that it continues to fit.
 */
export function getLandmarkWeight({ inlierFrameCount }: Landmark): number {
  return inlierFrameCount < 0 ? 0.02 : 1;
}

/** Whether parallax has measured the point's depth. */
export function hasDepth({ inverseDepth, deviation }: AnchoredPoint): boolean {
  return deviation < maxRelativeDepthDeviation * inverseDepth;
}

/** The number of tracks whose points have a depth. */
export function countWithDepth(tracks: readonly LandmarkTrack[]): number {
  return tracks.filter(({ landmark }) => hasDepth(landmark.point)).length;
}

/** The point in the world. Unless it {@link hasDepth}, only the direction to it means anything. */
export function getWorldPosition({ origin, direction, inverseDepth, deviation }: AnchoredPoint): Vector3 {
  return addScaled(origin, direction, 1 / Math.max(inverseDepth, deviation / infinityDistanceFactor));
}

/** The inverse of the point's distance from `position`. */
export function computeInverseDistance(
  { origin, direction, inverseDepth }: AnchoredPoint,
  position: Vector3,
): number {
  let squaredLength = 0;
  for (let axis = 0; axis < 3; axis++) {
    squaredLength += (direction[axis] + inverseDepth * (origin[axis] - position[axis])) ** 2;
  }
  return inverseDepth / Math.sqrt(squaredLength);
}

/** The median inverse distance of the tracks that have a depth, or null if none has. */
export function computeSceneInverseDistance(
  tracks: readonly LandmarkTrack[],
  position: Vector3,
): number | null {
  const points = tracks.map(({ landmark }) => landmark.point).filter(hasDepth);
  return points.length > 0 ? median(points.map((point) => computeInverseDistance(point, position))) : null;
}
