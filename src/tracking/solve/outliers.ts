import { computeWhitenedError } from '../../geometry/pose/anchored-point.ts';
import {
  computeOutlierThreshold,
  isBeyondInfinity,
  outlierThresholds,
} from '../monocular/map/refine-pose.ts';
import { type Reconstruction, removeObservation, type ScenePoint } from './reconstruction.ts';
import { collectPoints } from './solver-view.ts';

/**
 * Removes the outlier observations of the adjusted map, and the points of which at least half the observations are
 * outliers.
 */
export function removeOutliers(map: Reconstruction): undefined {
  const errors = computeObservationErrors(map);
  const threshold = computeOutlierThreshold([...errors.values()].flat());
  for (const [point, pointErrors] of errors) {
    const views = [...point.observations.keys()];
    const outlierViews = views.filter((_, viewIndex) => pointErrors[viewIndex] > threshold);
    const isOutlierPoint = isBeyondInfinity(point.point) || 2 * outlierViews.length >= views.length;
    for (const view of isOutlierPoint ? views : outlierViews) removeObservation(view, point);
  }
}

/** The truncated quadratic cost of the map's observations. Every outlier contributes the same. */
export function computeTruncatedCost(map: Reconstruction): number {
  const errors = [...computeObservationErrors(map).values()].flat();
  return errors.reduce((sum, error) => sum + Math.min(error, outlierThresholds.min) ** 2, 0);
}

/** The number of observations with a residual below one standard deviation. */
export function countAccurateObservations(map: Reconstruction): number {
  return [...computeObservationErrors(map).values()].flat().filter((error) => error < 1).length;
}

/** In standard deviations, for each point that several views see. */
function computeObservationErrors({ views }: Reconstruction): Map<ScenePoint, number[]> {
  const computePointErrors = ({ point, observations }: ScenePoint): number[] =>
    [...observations].map(([{ viewpoint }, track]) =>
      computeWhitenedError(point, viewpoint.camera_T_world, track),
    );
  const points = [...collectPoints(views)].filter(({ observations }) => observations.size > 1);
  return new Map(points.map((point) => [point, computePointErrors(point)]));
}
