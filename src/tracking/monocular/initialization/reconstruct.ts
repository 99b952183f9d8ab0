import { computeWhitenedError, type AnchoredPoint } from '../../../geometry/pose/anchored-point.ts';
import { adjustBundle } from '../../../geometry/bundle/adjust-bundle.ts';
import type { Bundle } from '../../../geometry/bundle/bundle.ts';
import {
  composePoses,
  poseFromRotation,
  getPoseRotation,
  poseTranslation,
} from '../../../geometry/pose/pose.ts';
import { refinePose } from '../../../geometry/refinement/refine-pose.ts';
import { triangulatePoint } from '../../../geometry/solvers/triangulation.ts';
import type { Pose, Vector3 } from '../../../geometry/types.ts';
import { scale, subtract } from '../../../geometry/algebra/vector.ts';
import { median } from '../../../support/numbers.ts';
import type { IncrementalTask } from '../../../support/incremental-task.ts';
import type { IntrinsicsEstimator, ObservedPoint } from '../calibration/intrinsics-estimator.ts';
import { isBeyondInfinity, outlierThresholds } from '../map/refine-pose.ts';
import { hasDepth, getWorldPosition, type Landmark } from '../map/landmark.ts';
import type { MapUpdate } from '../map/map-update.ts';
import type { Sensor } from '../map/sensor.ts';
import { createViewpoint, createViewpointFromExtrinsics, type Viewpoint } from '../map/viewpoint.ts';
import type { CovisibleViews } from './covisible-views.ts';

/** The scene reconstructed under one motion hypothesis. Its unit is about the scene distance. */
export interface InitialReconstruction extends MapUpdate {
  /** The sensor that the search started from. */
  readonly initialSensor: Sensor;
  /** The translation from the first view to the last. */
  readonly heading: Vector3;
  /** The truncated sum of squared errors: each outlier has a fixed cost. */
  readonly cost: number;
}

const initialDepthPrior = { inverseDepth: 1, deviation: 2 };
const unknownDepth = { inverseDepth: 0, deviation: 1e3 };
/** It is wide because the two-view motion has not been refined yet. */
const intermediateThresholdPixels = 6;
const iterationCount = 12;

/**
 * Triangulates the points for a motion from the first view to the last, and adjusts all views and any uncalibrated
 * intrinsics.
 */
export function* reconstructHypothesis(
  shared: CovisibleViews,
  intrinsicsEstimator: IntrinsicsEstimator,
  last_T_first: Pose,
): IncrementalTask<InitialReconstruction> {
  const {
    sensor,
    viewpoints: [first, ...later],
  } = shared;
  const observedPoints = [...shared.points.values()];
  const firstViewPoints = observedPoints.filter(({ observations }) => observations[0].view === 0);
  const createPoseWithBaseline = (baseline: number): Pose =>
    composePoses(
      poseFromRotation(getPoseRotation(last_T_first), scale(poseTranslation(last_T_first), baseline)),
      first.camera_T_world,
    );
  const unscaled = triangulatePoints(sensor, firstViewPoints, [first], createPoseWithBaseline(1));
  const last = createPoseWithBaseline(Math.abs(median(unscaled.map(({ point }) => point.inverseDepth))));
  const scaledPoints = triangulatePoints(sensor, firstViewPoints, [first], last);
  const viewpoints = [
    first,
    ...later
      .slice(0, -1)
      .map((initialViewpoint, index) => registerView(sensor, index + 1, initialViewpoint, scaledPoints)),
  ];
  const points = triangulatePoints(sensor, observedPoints, viewpoints, last);
  const observationCount = points.reduce((sum, { observations }) => sum + observations.length, 0);
  yield 2 * observationCount;

  const cameras = [...viewpoints.map(({ camera_T_world }) => camera_T_world), last];
  const views = cameras.map((camera_T_world, index) => ({ camera_T_world, fixed: index === 0 }));
  const adjusted = adjustBundle({ views, points }, { iterations: iterationCount });
  yield (iterationCount * observationCount) / 2;
  const adjustedPoints = points.map((point, index) => ({ ...point, point: adjusted.points[index].point }));
  const fit = intrinsicsEstimator.isUncalibrated
    ? yield* intrinsicsEstimator.fitIntrinsics(adjusted.views, adjustedPoints, sensor, 'coarse')
    : null;
  const reconstruction = fit
    ? scoreReconstruction(shared, fit.bundle, fit.sensor)
    : scoreReconstruction(shared, adjusted, sensor);
  return {
    ...reconstruction,
    cost:
      reconstruction.cost +
      (intrinsicsEstimator.isUncalibrated ? intrinsicsEstimator.computePriorCost(reconstruction.sensor) : 0),
  };
}

/** Triangulates each point along the ray of its first observation, using its last. */
function triangulatePoints(
  { camera }: Sensor,
  points: readonly ObservedPoint[],
  viewpoints: readonly Viewpoint[],
  last_T_world: Pose,
): ObservedPoint[] {
  return points.map(({ observations }) => {
    const { view, measurement } = observations[0];
    const { origin, direction } = camera.ray(camera.toPixel(measurement.normalized), viewpoints[view].pose);
    const { point } = triangulatePoint(
      { origin, direction, ...unknownDepth },
      last_T_world,
      observations[observations.length - 1].measurement,
    );
    return { point, prior: initialDepthPrior, observations };
  });
}

function registerView(
  { camera }: Sensor,
  viewIndex: number,
  initialViewpoint: Viewpoint,
  points: readonly ObservedPoint[],
): Viewpoint {
  const observations = points.flatMap(({ point, observations }) => {
    const observation = observations.find(({ view }) => view === viewIndex);
    return observation && hasDepth(point)
      ? [{ point: getWorldPosition(point), pixel: camera.toPixel(observation.measurement.normalized) }]
      : [];
  });
  return createViewpoint(
    refinePose(initialViewpoint.pose, observations, camera, { threshold: intermediateThresholdPixels }).pose,
  );
}

function scoreReconstruction(
  shared: CovisibleViews,
  adjusted: Bundle,
  sensor: Sensor,
): InitialReconstruction {
  const points = new Map<Landmark, AnchoredPoint | null>();
  const outlierCost = outlierThresholds.min ** 2;
  let cost = 0;
  for (const [landmark, { observations }] of shared.points) {
    const { point } = adjusted.points[points.size];
    const errors = observations.map(({ view, measurement }) =>
      computeWhitenedError(
        point,
        adjusted.views[view].camera_T_world,
        sensor.measureObservation(measurement),
      ),
    );
    const isInlier = Math.max(...errors) < outlierThresholds.min && !isBeyondInfinity(point);
    points.set(landmark, isInlier ? point : null);
    cost += isInlier ? Math.min(outlierCost, Math.hypot(...errors) ** 2) : outlierCost;
  }
  const viewpoints = adjusted.views.map(({ camera_T_world }) =>
    createViewpointFromExtrinsics(camera_T_world),
  );
  return {
    sensor,
    viewpoints: new Map(shared.keyframes.map((keyframe, index) => [keyframe, viewpoints[index]])),
    points,
    initialSensor: shared.sensor,
    keepsOmittedKeyframes: false,
    depthPrior: initialDepthPrior,
    heading: subtract(viewpoints[viewpoints.length - 1].position, viewpoints[0].position),
    cost,
  };
}
