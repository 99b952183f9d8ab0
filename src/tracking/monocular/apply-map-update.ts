import type { AnchoredPoint } from '../../geometry/pose/anchored-point.ts';
import { composePoses, invertPose } from '../../geometry/pose/pose.ts';
import { triangulatePoint } from '../../geometry/solvers/triangulation.ts';
import { estimateOrientation, estimateInitialPose } from './front-end/initial-pose.ts';
import type { Keyframe, Landmark } from './map/landmark.ts';
import type { MapUpdate } from './map/map-update.ts';
import type { SceneMap } from './map/scene-map.ts';
import { createViewpoint } from './map/viewpoint.ts';

/** Applies a map update, and propagates it to the keyframes and landmarks that were added while it was computed. */
export function applyMapUpdate(map: SceneMap, mapUpdate: MapUpdate): void {
  const { sensor, viewpoints, points, keepsOmittedKeyframes, depthPrior } = mapUpdate;
  const lastUpdatedIndex = map.keyframes.findLastIndex((keyframe) => viewpoints.has(keyframe));
  const laterKeyframes = map.keyframes.slice(lastUpdatedIndex + 1);
  const relativePoses = laterKeyframes.map(({ viewpoint }, index) =>
    composePoses(invertPose(map.keyframes[lastUpdatedIndex + index].viewpoint.pose), viewpoint.pose),
  );
  let previous = map.keyframes[lastUpdatedIndex];
  const validKeyframes = new Set([...viewpoints.keys(), ...laterKeyframes]);
  if (!keepsOmittedKeyframes)
    map.removeKeyframes(map.keyframes.filter((keyframe) => !validKeyframes.has(keyframe)));
  for (const [keyframe, viewpoint] of viewpoints) keyframe.viewpoint = viewpoint;
  map.setSensor(sensor, validKeyframes, mapUpdate.remeasured);

  const omittedLandmarks: Landmark[] = [];
  for (const landmark of map.landmarks) {
    const point = points.get(landmark);
    if (depthPrior) landmark.prior = depthPrior;
    if (point) landmark.point = point;
    else if (point === null) map.landmarks.delete(landmark);
    else omittedLandmarks.push(landmark);
  }

  const registered = new Set(viewpoints.keys());
  const retriangulateLandmarks = (landmarks: readonly Landmark[]): void => {
    for (const landmark of landmarks)
      landmark.point = retriangulatePoint(map, landmark, registered) ?? landmark.point;
  };
  laterKeyframes.forEach((keyframe, index) => {
    retriangulateLandmarks(omittedLandmarks.filter(({ observations }) => observations.has(keyframe)));
    const tracks = map
      .getTracks(keyframe)
      .filter(({ landmark }) =>
        [...landmark.observations.keys()].some((observer) => registered.has(observer)),
      );
    const initialViewpoint = createViewpoint(composePoses(previous.viewpoint.pose, relativePoses[index]));
    keyframe.viewpoint =
      estimateInitialPose(sensor.camera, tracks, initialViewpoint) ??
      estimateOrientation(sensor.camera, tracks, initialViewpoint) ??
      initialViewpoint;
    registered.add((previous = keyframe));
  });
  retriangulateLandmarks(omittedLandmarks);
}

/** Uses only the `registered` keyframes. Null if the point's first observation is not in one of them. */
function retriangulatePoint(
  { sensor: { camera } }: SceneMap,
  { prior, observations }: Landmark,
  registered: ReadonlySet<Keyframe>,
): AnchoredPoint | null {
  let point: AnchoredPoint | null = null;
  for (const { 0: keyframe, 1: track } of observations) {
    if (!registered.has(keyframe)) break;
    const { pose, camera_T_world } = keyframe.viewpoint;
    if (point) {
      point = triangulatePoint(point, camera_T_world, track).point;
    } else {
      const { origin, direction } = camera.ray(camera.toPixel(track.normalized), pose);
      point = { origin, direction, inverseDepth: prior.inverseDepth, deviation: prior.deviation };
    }
  }
  return point;
}
