import { computeWhitenedError, type AnchoredPoint } from '../../../geometry/pose/anchored-point.ts';
import { adjustBundle } from '../../../geometry/bundle/adjust-bundle.ts';
import { triangulatePoint } from '../../../geometry/solvers/triangulation.ts';
import { clamp, median } from '../../../support/numbers.ts';
import { BundleViews } from './bundle-views.ts';
import { getLandmarkWeight, type LandmarkTrack } from './landmark.ts';
import { createViewpointFromExtrinsics, type Viewpoint } from './viewpoint.ts';

/**
 * The outlier threshold, in standard deviations. It rises with the median when blur or wrong intrinsics affect all
 * points.
 */
export const outlierThresholds = { min: 3, max: 8, medianFactor: 3.5 } as const;

interface RefinedPose {
  readonly viewpoint: Viewpoint;
  /** The inlier tracks, each with its landmark's point as refined by this frame. */
  readonly inliers: ReadonlyMap<LandmarkTrack, AnchoredPoint>;
}

/**
 * Adjusts the pose jointly with the landmarks, against fixed keyframes. Each point is then weighted by its certainty:
 * one without a depth still contributes its epipolar constraint.
 */
export function refinePoseAndDepths(initial: Viewpoint, tracks: readonly LandmarkTrack[]): RefinedPose {
  const triangulated = tracks.map((track) => ({
    track,
    ...triangulatePoint(track.landmark.point, initial.camera_T_world, track),
  }));
  const initialThreshold = 2 * computeOutlierThreshold(triangulated.map(({ error }) => error));
  const plausible = triangulated.filter(({ error }) => error < initialThreshold);

  const bundleViews = new BundleViews([{ viewpoint: initial }]);
  const points = plausible.map(({ track, point }) => {
    const observations = bundleViews.getObservations(track.landmark);
    observations.push({ view: 0, measurement: track, weight: getLandmarkWeight(track.landmark) });
    return { point, prior: track.landmark.prior, observations };
  });
  const adjusted = adjustBundle({ views: bundleViews.views, points }, { iterations: 2 });

  const { camera_T_world } = adjusted.views[0];
  const errors = plausible.map(({ track }, index) =>
    computeWhitenedError(adjusted.points[index].point, camera_T_world, track),
  );
  const threshold = computeOutlierThreshold(errors);
  const inliers = new Map<LandmarkTrack, AnchoredPoint>();
  adjusted.points.forEach(({ point }, index) => {
    if (errors[index] < threshold && !isBeyondInfinity(point)) inliers.set(plausible[index].track, point);
  });
  return { viewpoint: createViewpointFromExtrinsics(camera_T_world), inliers };
}

export function computeOutlierThreshold(errors: readonly number[]): number {
  return clamp(outlierThresholds.medianFactor * median(errors), outlierThresholds.min, outlierThresholds.max);
}

/**
 * An object that moves in the camera's direction but faster, such as an overtaking car, has a negative inverse depth.
 */
export function isBeyondInfinity({ inverseDepth, deviation }: AnchoredPoint): boolean {
  return inverseDepth < -outlierThresholds.min * deviation;
}
