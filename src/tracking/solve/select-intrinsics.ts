// The tracker estimated each map's intrinsics early, from little data, and the map then grew consistent with them.
// Bundle adjustment only finds the nearest local minimum, so other intrinsics are tested by rebuilding the map.
import type { IncrementalTask } from '../../support/incremental-task.ts';
import { SensorParameterization } from '../monocular/calibration/sensor-parameterization.ts';
import { adjustMap, calibrateReconstruction } from './adjust-map.ts';
import { countAccurateObservations, computeTruncatedCost } from './outliers.ts';
import { rebuildMap } from './rebuild-map.ts';
import type { Reconstruction } from './reconstruction.ts';
import type { Sensor } from '../monocular/map/sensor.ts';

/** Focal lengths with a smaller relative difference are of one lens, and bundle adjustment can reconcile them. */
const maxLogFocalDifference = 0.05;
/** A map adopts the intrinsics of a better supported one unless that multiplies its cost by this factor. */
const maxCostIncrease = 1.1;
/**
 * Alternative intrinsics are tested on `viewCount` views, and accepted if they reduce the cost below `maxCostRatio`.
 */
const recalibrationTrial = { viewCount: 30, maxCostRatio: 0.8 };
const adjustmentOptions = { iterations: 5 };

/** Whether two maps can be merged into one, which has a single set of intrinsics. */
export function haveSameIntrinsics(first: Reconstruction, second: Reconstruction): boolean {
  return (
    first.trackerCameras === second.trackerCameras &&
    Math.abs(Math.log(first.sensor.camera.fx / second.sensor.camera.fx)) < maxLogFocalDifference
  );
}

/** Recalibrates from the input camera, and adopts the result if it explains the observations clearly better. */
export function* reestimateIntrinsics(map: Reconstruction, maxViews: number): IncrementalTask<void> {
  if (!map.hasDepth) return;
  const alternative = yield* rebuildMap(
    map,
    new SensorParameterization(map.trackerCameras.inputCamera).inputSensor,
    recalibrationTrial.viewCount,
  );
  if (!alternative) return;
  const current = map.cloneViews(map.sensor, recalibrationTrial.viewCount);
  yield* adjustMap(current, adjustmentOptions, maxViews);
  yield* adjustMap(alternative, adjustmentOptions, maxViews);
  yield* calibrateReconstruction(alternative, maxViews);
  if (computeTruncatedCost(alternative) < recalibrationTrial.maxCostRatio * computeTruncatedCost(current))
    yield* tryIntrinsics(map, alternative.sensor, 1, maxViews);
}

/** Gives a map the intrinsics of the best supported of `maps`, unless its own observations contradict them. */
export function createIntrinsicsSharingStep(
  maps: readonly Reconstruction[],
): (map: Reconstruction, maxViews: number) => IncrementalTask<void> {
  const ranked = maps
    .filter(({ hasDepth }) => hasDepth)
    .map((map) => ({ map, inlierCount: countAccurateObservations(map) }))
    .sort((left, right) => right.inlierCount - left.inlierCount);
  return function* (map, maxViews) {
    const best = ranked.find((other) => other.map.trackerCameras === map.trackerCameras)?.map;
    if (map.hasDepth && best && !haveSameIntrinsics(map, best))
      yield* tryIntrinsics(map, best.sensor, maxCostIncrease, maxViews);
  };
}

function* tryIntrinsics(
  map: Reconstruction,
  sensor: Sensor,
  maxCostRatio: number,
  maxViews: number,
): IncrementalTask<void> {
  const rebuilt = yield* rebuildMap(map, sensor);
  if (!rebuilt) return;
  yield* adjustMap(rebuilt, adjustmentOptions, maxViews);
  if (computeTruncatedCost(rebuilt) < maxCostRatio * computeTruncatedCost(map))
    map.copyEstimatesFrom(rebuilt);
}
