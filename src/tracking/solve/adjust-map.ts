import {
  adjustBundle,
  adjustBundleIncrementally,
  type BundleAdjustmentOptions,
} from '../../geometry/bundle/adjust-bundle.ts';
import type { Bundle, BundlePoint } from '../../geometry/bundle/bundle.ts';

import { createSensorParameters } from '../../geometry/bundle/sensor-model.ts';
import type { IncrementalTask } from '../../support/incremental-task.ts';
import { fitSensor } from '../monocular/calibration/fit-sensor.ts';
import { deviationInflation } from '../monocular/calibration/intrinsics-estimator.ts';
import { SensorParameterization } from '../monocular/calibration/sensor-parameterization.ts';
import { BundleViews } from '../monocular/map/bundle-views.ts';
import { hasDepth } from '../monocular/map/landmark.ts';
import { createViewpointFromExtrinsics } from '../monocular/map/viewpoint.ts';
import type { Reconstruction, ScenePoint, SolverView } from './reconstruction.ts';
import { computeViewInverseDistances, collectPoints, computeTotalRotation } from './solver-view.ts';
import { subsampleWithPhase } from '../../support/subsample.ts';

/** The cost of a point is quadratic in its observation count, and more than this many add little information. */
const maxObservationsPerPoint = 24;
/**
 * The standard deviation of a point's prior, as a multiple of the scene's inverse distance. Only the priors fix the
 * scale, and with wider ones a step changes it beyond the range of the linearization. Each adjustment recentres them.
 */
const priorDeviationFactor = 1.5;
const infiniteDepthPrior = { inverseDepth: 0, deviation: 1e-6 };
/** The overlap between the sections of a long video. */
const sectionOverlapFraction = 0.25;

/**
 * Bundle-adjusts the views and the points. A map of more than `maxViews` is adjusted in sections, with the rest held
 * fixed.
 */
export function* adjustMap(
  map: Reconstruction,
  options: BundleAdjustmentOptions,
  maxViews: number,
): IncrementalTask<void> {
  for (const section of splitIntoSections(map, maxViews)) {
    const { bundle, applyResult } = createBundle(map, section);
    applyResult(yield* adjustBundleIncrementally(bundle, options));
  }
}

/** While a map grows, this many of its newest views are adjusted after each. */
export const localWindowViewCount = 6;

/** Local bundle adjustment of a few views and their points, without yielding. */
export function adjustViews(
  map: Reconstruction,
  views: readonly SolverView[],
  options: BundleAdjustmentOptions,
): void {
  const { bundle, applyResult } = createBundle(map, views);
  applyResult(adjustBundle(bundle, options));
}

/**
 * Also adjusts the intrinsics and the readout time, in the section with the most rotation: only rotation constrains the
 * focal length.
 */
export function* calibrateReconstruction(map: Reconstruction, maxViews: number): IncrementalTask<void> {
  const [section] = splitIntoSections(map, maxViews).sort(
    (left, right) => computeTotalRotation(right) - computeTotalRotation(left),
  );
  const parameterization = new SensorParameterization(map.trackerCameras.inputCamera);
  const { bundle, applyResult } = createBundle(map, section, parameterization);
  const { parameters } = map.sensor;
  // A focal length that was given no longer holds after a zoom, so the tracker's is kept.
  const priorMean = createSensorParameters((index) =>
    index === 0 && !map.trackerCameras.inputCamera.isUncalibrated ? parameters[0] : 0,
  );
  const adjusted = yield* fitSensor({
    ...bundle,
    sensor: { parameters, prior: { ...parameterization.prior, parameters: priorMean } },
  });
  const calibratedSensor = parameterization.toSensor(adjusted.sensor.parameters);
  if (!calibratedSensor) return;
  map.sensor = calibratedSensor;
  map.focalDeviation = deviationInflation * (adjusted.sensor.deviations?.[0] ?? Infinity);
  map.remeasureObservations();
  applyResult(adjusted);
}

/** The first view is in no section, so that it fixes the gauge. */
function splitIntoSections({ views }: Reconstruction, size: number): SolverView[][] {
  const surplus = Math.max(0, views.length - 1 - size);
  const stepCount = Math.ceil(surplus / (size * (1 - sectionOverlapFraction)));
  return Array.from({ length: stepCount + 1 }, (_, step) => {
    const start = 1 + (stepCount > 0 ? Math.round((step * surplus) / stepCount) : 0);
    return views.slice(start, start + size);
  });
}

/** The bundle of `freeViews` and their points, and the function that writes the adjusted bundle back to the map. */
function createBundle(
  map: Reconstruction,
  freeViews: readonly SolverView[],
  parameterization?: SensorParameterization,
): { readonly bundle: Bundle; readonly applyResult: (adjusted: Bundle) => void } {
  const inverseDistances = map.hasDepth ? computeViewInverseDistances(freeViews) : null;
  const points = [...collectPoints(freeViews)].filter(({ observations }) => observations.size > 1);
  const views = new BundleViews(freeViews);
  const bundlePoints = points.map((point): BundlePoint => {
    const sampled = subsampleWithPhase(views.getObservations(point), maxObservationsPerPoint, point.id);
    const observations = parameterization
      ? sampled.map((observation) => ({
          ...observation,
          ...parameterization.toBundleObservation(observation.measurement),
        }))
      : sampled;
    point.prior = inverseDistances ? getDepthPrior(point, inverseDistances) : infiniteDepthPrior;
    return {
      point: inverseDistances ? point.point : { ...point.point, ...infiniteDepthPrior },
      prior: point.prior,
      observations,
    };
  });
  return {
    bundle: { views: views.views, points: bundlePoints },
    applyResult(adjusted) {
      freeViews.forEach(
        (view, index) =>
          (view.viewpoint = createViewpointFromExtrinsics(adjusted.views[index].camera_T_world)),
      );
      points.forEach((point, index) => (point.point = adjusted.points[index].point));
    },
  };
}

function getDepthPrior(
  point: ScenePoint,
  inverseDistances: ReadonlyMap<SolverView, number>,
): BundlePoint['prior'] {
  const [sceneInverseDistance] = [...point.observations.keys()].flatMap(
    (view) => inverseDistances.get(view) ?? [],
  );
  return {
    inverseDepth: hasDepth(point.point) ? point.point.inverseDepth : sceneInverseDistance,
    deviation: priorDeviationFactor * sceneInverseDistance,
  };
}
