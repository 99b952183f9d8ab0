import { computeMedianError } from '../monocular/front-end/frame-tracker.ts';
import { minInlierCount } from '../monocular/front-end/initial-pose.ts';
import { outlierThresholds } from '../monocular/map/refine-pose.ts';
import { adjustMap, calibrateReconstruction } from './adjust-map.ts';
import { reestimateIntrinsics } from './select-intrinsics.ts';
import { searchByProjection } from './search-by-projection.ts';
import { estimatePoseFromTracks, getViewPose } from './frame-pose.ts';
import { removeOutliers } from './outliers.ts';
import { type Reconstruction, addObservation } from './reconstruction.ts';
import { hasPyramid, isTriangulated, collectPoints } from './solver-view.ts';

/** Refines a map. A long step is a generator, so that it can run incrementally. */
export type RefinementStep = (map: Reconstruction, maxViews: number) => Iterable<unknown> | undefined;

/** For a map whose residuals may still be several pixels. */
const adjustMapCoarse: RefinementStep = (map, maxViews) =>
  adjustMap(map, { robustScale: 6, iterations: 8 }, maxViews);
export const adjustMapFine: RefinementStep = (map, maxViews) =>
  adjustMap(map, { robustScale: 2, iterations: 5 }, maxViews);

/**
 * These make one consistent map of the tracker's frame-by-frame estimates, during which its intrinsics were still
 * changing.
 */
export const initialRefinementSteps: readonly RefinementStep[] = [
  registerRotationOnlyViews,
  adjustMapCoarse,
  reestimateIntrinsics,
  calibrateReconstruction,
];

/** These follow loop closing. */
export const finalRefinementSteps: readonly RefinementStep[] = [
  adjustMapCoarse,
  removeOutliers,
  extendTracks,
  adjustMapFine,
  removeOutliers,
  calibrateReconstruction,
  adjustMapFine,
  removeOutliers,
  removeUnreliableViews,
];

/** Applies the steps to each map, and yields the completed fraction. */
export function* refineMaps(
  maps: readonly Reconstruction[],
  steps: readonly RefinementStep[],
  maxViews: number,
): Generator<number> {
  const viewCounts = maps.map(({ views }) => views.length);
  const total = steps.length * viewCounts.reduce((sum, size) => sum + size, 0);
  let done = 0;
  for (const [mapIndex, map] of maps.entries()) {
    for (const step of map.views.length > 0 ? steps : []) {
      const iterator = step(map, maxViews)?.[Symbol.iterator]();
      while (iterator && !iterator.next().done) yield done / total;
      yield (done += viewCounts[mapIndex]) / total;
    }
  }
}

/**
 * Before map initialization, the tracker held the camera's position fixed. Those views can now be registered against
 * depths.
 */
function registerRotationOnlyViews(map: Reconstruction): undefined {
  map.remeasureObservations();
  for (
    let viewIndex = map.views.findIndex(({ translationKnown }) => translationKnown);
    viewIndex > 0;
    viewIndex--
  ) {
    const [view, next] = [map.views[viewIndex - 1], map.views[viewIndex]];
    const pose = estimatePoseFromTracks(map, getViewPose(map, view).inliers, next.viewpoint);
    if (pose) view.viewpoint = pose.viewpoint;
  }
}

/**
 * Adds to each view the observations of visible points that it did not track: those of later frames, and of other
 * visits.
 */
function* extendTracks({ views, sensor, hasDepth }: Reconstruction): Generator<void> {
  const points = [...collectPoints(views)]
    .filter((point) => (hasDepth ? isTriangulated(point) : point.observations.size > 1))
    .sort((left, right) => right.observations.size - left.observations.size);
  for (const view of views.filter(hasPyramid)) {
    const unseen = points.filter((point) => !view.tracks.has(point));
    const { tracks } = searchByProjection(sensor, view, unseen, [...view.tracks.values()]);
    for (const [point, track] of tracks) addObservation(view, point, track);
    yield;
  }
}

/** A few points fit any pose, and a rotation-only model fits a translating camera poorly. */
function removeUnreliableViews(map: Reconstruction): undefined {
  const unreliable = map.views.filter((view) => {
    const { inliers, viewpoint } = getViewPose(map, view);
    return (
      inliers.length < minInlierCount ||
      computeMedianError({ tracks: inliers, viewpoint }) > outlierThresholds.min
    );
  });
  for (const view of unreliable) map.removeView(view);
}
