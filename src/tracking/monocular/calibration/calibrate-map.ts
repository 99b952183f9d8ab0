import type { IncrementalTask } from '../../../support/incremental-task.ts';
import { BundleViews } from '../map/bundle-views.ts';
import type { Keyframe, Landmark, LandmarkTrack } from '../map/landmark.ts';
import type { MapUpdate } from '../map/map-update.ts';
import type { SceneMap } from '../map/scene-map.ts';
import type { Sensor } from '../map/sensor.ts';
import { createViewpointFromExtrinsics } from '../map/viewpoint.ts';
import type {
  CalibrationMode,
  IntrinsicsEstimator,
  IntrinsicsFit,
  ObservedPoint,
} from './intrinsics-estimator.ts';
import { subsampleWithPhase } from '../../../support/subsample.ts';

/** With fewer shared landmarks, the relative pose of two parts of a map is poorly constrained. */
const minSharedLandmarks = 30;
/** After a larger relative change of the focal length, keyframes outside the adjustment no longer fit. */
const maxLogFocalChange = 0.03;
/**
 * An iteration cannot yield, so a map with more observations than this uses only about `observationsPerPoint` of each
 * point's.
 */
const largeMapLimits = { observationCount: 10_000, observationsPerPoint: 3 };
/** The number of observations remeasured between two yields, and the cost of each in work units. */
const remeasureBatch = { observationCount: 2000, costPerObservation: 2 };

/** Runs global bundle adjustment over the map and its intrinsics. */
export function* calibrateMap(
  map: SceneMap,
  intrinsicsEstimator: IntrinsicsEstimator,
  mode: CalibrationMode,
): IncrementalTask<{ mapUpdate: MapUpdate; fit: IntrinsicsFit } | null> {
  const { sensor: initialSensor } = map;
  const keyframes = findConnectedKeyframes(map);
  const bundleViews = new BundleViews(keyframes);
  const observedPoints = new Map<Landmark, ObservedPoint>();
  for (const landmark of map.landmarks) {
    const observations = bundleViews.getObservations(landmark).filter(({ view }) => view < keyframes.length);
    if (observations.length > 1)
      observedPoints.set(landmark, { point: landmark.point, prior: landmark.prior, observations });
  }
  const views = keyframes.map(({ viewpoint: { camera_T_world } }, index) => ({
    camera_T_world,
    fixed: index === 0,
  }));
  const allPoints = [...observedPoints.values()];
  const tracks = allPoints.flatMap(({ observations }) => observations.map(({ measurement }) => measurement));
  const points =
    tracks.length > largeMapLimits.observationCount ? allPoints.map(subsampleObservations) : allPoints;
  yield 2 * tracks.length;

  const fit =
    keyframes.length > 1
      ? yield* intrinsicsEstimator.fitIntrinsics(views, points, initialSensor, mode)
      : null;
  if (!fit?.isUsable) return null;
  const { bundle, sensor } = fit;
  const mapUpdate = {
    sensor,
    viewpoints: new Map(
      keyframes.map((keyframe, index) => [
        keyframe,
        createViewpointFromExtrinsics(bundle.views[index].camera_T_world),
      ]),
    ),
    points: new Map(
      mode === 'rotation'
        ? []
        : [...observedPoints.keys()].map((landmark, index) => [landmark, bundle.points[index].point]),
    ),
    remeasured: yield* remeasureTracks(sensor, tracks),
    keepsOmittedKeyframes: Math.abs(sensor.parameters[0] - initialSensor.parameters[0]) < maxLogFocalChange,
  };
  return { mapUpdate, fit };
}

/** Keeps the first and last observations, and some between them, which differ from point to point. */
function subsampleObservations({ point, prior, observations }: ObservedPoint, index: number): ObservedPoint {
  return {
    point,
    prior,
    observations: subsampleWithPhase(observations, largeMapLimits.observationsPerPoint, index, {
      keepEnds: true,
    }),
  };
}

/** The newest keyframe's connected component in the covisibility graph, oldest first. */
function findConnectedKeyframes({ keyframes, landmarks }: SceneMap): Keyframe[] {
  const landmarksByKeyframe = new Map<Keyframe, Landmark[]>(keyframes.map((keyframe) => [keyframe, []]));
  for (const landmark of landmarks)
    for (const keyframe of landmark.observations.keys()) landmarksByKeyframe.get(keyframe)?.push(landmark);
  const connected = new Set(keyframes.slice(-1));
  const sharedCounts = new Map<Keyframe, number>();
  const counted = new Set<Landmark>();
  for (const keyframe of connected) {
    for (const landmark of landmarksByKeyframe.get(keyframe) ?? []) {
      if (counted.has(landmark)) continue;
      counted.add(landmark);
      for (const other of landmark.observations.keys()) {
        const count = (sharedCounts.get(other) ?? 0) + 1;
        sharedCounts.set(other, count);
        if (count >= minSharedLandmarks) connected.add(other);
      }
    }
  }
  return keyframes.filter((keyframe) => connected.has(keyframe));
}

function* remeasureTracks(
  sensor: Sensor,
  tracks: readonly LandmarkTrack[],
): IncrementalTask<Map<LandmarkTrack, LandmarkTrack>> {
  const remeasured = new Map<LandmarkTrack, LandmarkTrack>();
  for (const track of tracks) {
    remeasured.set(track, sensor.measureObservation(track));
    if (remeasured.size % remeasureBatch.observationCount === 0)
      yield remeasureBatch.costPerObservation * remeasureBatch.observationCount;
  }
  // Accounts for the cost of applying the update.
  yield tracks.length;
  return remeasured;
}
