import { composePoses, identityPose, interpolatePoses, invertPose } from '../../geometry/pose/pose.ts';
import { transformPose } from '../../geometry/pose/similarity.ts';
import { estimateTwoViewMotions } from '../../geometry/robust/two-view.ts';
import { triangulatePoint } from '../../geometry/solvers/triangulation.ts';
import type { Pose } from '../../geometry/types.ts';
import type { IncrementalTask } from '../../support/incremental-task.ts';
import { computeSceneInverseDistance } from '../monocular/map/landmark.ts';
import type { Sensor } from '../monocular/map/sensor.ts';
import { createViewpoint, createViewpointFromExtrinsics } from '../monocular/map/viewpoint.ts';
import { adjustViews, localWindowViewCount } from './adjust-map.ts';
import { estimatePoseFromTracks } from './frame-pose.ts';
import { computeTruncatedCost } from './outliers.ts';
import { type Reconstruction, addObservation, type SolverView } from './reconstruction.ts';
import { countSharedPoints, collectPoints } from './solver-view.ts';

/**
 * The seed pair is the first view and the last that shares `minSharedFraction` of its points, at most `maxViewGap`
 * views later.
 */
const seedPair = { minSharedFraction: 0.5, maxViewGap: 8 };
/** Two views of a planar scene allow two motions. This many views disambiguate them. */
const trialViewCount = 14;
const epipolarThresholdPixels = 1.5;
/** The seed pair's initial baseline, as a fraction of the scene distance. */
const seedBaseline = 0.15;

/**
 * Rebuilds a copy of the map's first `maxViewCount` views for other intrinsics, from the observations alone. Null if
 * initialization fails. Bundle adjustment cannot do that: with a focal length that is 20% off, a path that rotates
 * through 360° ends 70° off, and a planar scene may be depth-reversed.
 */
export function* rebuildMap(
  map: Reconstruction,
  sensor: Sensor,
  maxViewCount = Infinity,
): IncrementalTask<Reconstruction | null> {
  const copyMap = (viewCount: number): Reconstruction =>
    map.cloneViews(sensor, Math.min(maxViewCount, viewCount));
  const { views } = copyMap(seedPair.maxViewGap + 1);
  const lastIndex = views.findLastIndex(
    (view) => countSharedPoints(views[0], view) >= seedPair.minSharedFraction * views[0].tracks.size,
  );
  const seedIndex = Math.max(1, lastIndex);
  const pairs = [...views[0].tracks].flatMap(([point, { normalized: first }]) => {
    const second = views.at(seedIndex)?.tracks.get(point)?.normalized;
    return second ? { first, second } : [];
  });
  let best: { readonly motion: Pose; readonly cost: number } | undefined;
  for (const { second_T_first: motion } of estimateTwoViewMotions(
    pairs,
    epipolarThresholdPixels / sensor.camera.fx,
  )) {
    const cost = computeTruncatedCost(
      yield* reconstructIncrementally(copyMap(trialViewCount), seedIndex, motion),
    );
    if (!best || cost < best.cost) best = { motion, cost };
  }
  return best ? yield* reconstructIncrementally(copyMap(Infinity), seedIndex, best.motion) : null;
}

/** Registers the views one by one, given the motion from the first to the one at `seedIndex`. */
function* reconstructIncrementally(
  map: Reconstruction,
  seedIndex: number,
  motion: Pose,
): IncrementalTask<Reconstruction> {
  const { views } = map;
  const originalPoses = views.map(({ viewpoint }) => viewpoint.pose);
  const start = views[0].viewpoint;
  const step = transformPose({ pose: identityPose, scale: seedBaseline }, motion);
  const end = createViewpointFromExtrinsics(composePoses(step, start.camera_T_world));
  for (const { observations } of collectPoints(views)) observations.clear();
  views.slice(0, seedIndex + 1).forEach((view, viewIndex) => {
    view.viewpoint = createViewpoint(interpolatePoses(start.pose, end.pose, viewIndex / seedIndex));
    addView(view, 1);
  });
  adjustViews(map, views.slice(1, seedIndex + 1), { iterations: 20, robustScale: 6 });
  for (let viewIndex = seedIndex + 1; viewIndex < views.length; viewIndex++) {
    const [previous, view] = [views[viewIndex - 1], views[viewIndex]];
    const relativePose = composePoses(invertPose(originalPoses[viewIndex - 1]), originalPoses[viewIndex]);
    const predicted = createViewpoint(composePoses(previous.viewpoint.pose, relativePose));
    const tracks = [...view.tracks.values()].filter(({ landmark }) => landmark.observations.size > 0);
    view.viewpoint = estimatePoseFromTracks(map, tracks, predicted)?.viewpoint ?? predicted;
    addView(
      view,
      computeSceneInverseDistance([...previous.tracks.values()], previous.viewpoint.position) ?? 1,
    );
    adjustViews(map, views.slice(Math.max(1, viewIndex + 1 - localWindowViewCount), viewIndex + 1), {
      iterations: 3,
    });
    yield 1;
  }
  return map;
}

/** A point that this view observes first is initialized at `inverseDistance`. */
function addView(view: SolverView, inverseDistance: number): void {
  const { sensor } = view.map;
  const { pose, camera_T_world } = view.viewpoint;
  for (const [point, track] of view.tracks) {
    if (point.observations.size > 0) point.point = triangulatePoint(point.point, camera_T_world, track).point;
    else {
      const ray = sensor.camera.ray(sensor.removeRollingShutter(track.pixel, track.velocity), pose);
      point.prior = point.point = { ...ray, inverseDepth: inverseDistance, deviation: 2 * inverseDistance };
    }
    addObservation(view, point, track);
  }
}
