import { PinholeCamera } from 'rxframes';
import { describe, expect, it } from 'vitest';
import { computePathAccuracy } from '../../../bench/odometry/accuracy.ts';
import { runToCompletion } from '../../../src/support/incremental-task.ts';
import { SensorParameterization } from '../../../src/tracking/monocular/calibration/sensor-parameterization.ts';
import { MonocularTracker } from '../../../src/tracking/monocular/monocular-tracker.ts';
import { adjustMap } from '../../../src/tracking/solve/adjust-map.ts';
import {
  createIntrinsicsSharingStep,
  reestimateIntrinsics,
} from '../../../src/tracking/solve/select-intrinsics.ts';
import { TrackRecorder } from '../../../src/tracking/solve/track-recorder.ts';
import { renderRoom, roomCamera, getWalkPose } from '../../support/room.ts';

const getTruePose = (index) => getWalkPose(4 * index);
const inputCamera = {
  camera: PinholeCamera.fromFieldOfView({ width: 256, height: 192, fovX: 1 }),
  isUncalibrated: true,
};
let recorded;

/** A new copy of a walk's map, as a tracker would leave it whose focal length was `zoom` times the true one. */
function createMapWithZoom(zoom) {
  if (!recorded) {
    const [tracker, recorder] = [new MonocularTracker(inputCamera), new TrackRecorder(400)];
    for (let index = 0; index < 14; index++) {
      const frame = { ...renderRoom(getTruePose(index)), index, time: index / 10 };
      recorder.recordFrame(frame, tracker, { ...tracker.track(frame), camera: inputCamera.camera });
    }
    recorder.endRun();
    [recorded] = recorder.maps;
  }
  const sensor = new SensorParameterization(inputCamera).toSensor([
    Math.log((zoom * roomCamera.fx) / inputCamera.camera.fx),
    0,
    0,
    0,
    0,
    0,
    0,
  ]);
  const map = recorded.cloneViews(sensor, Infinity);
  runToCompletion(adjustMap(map, { iterations: 15, robustScale: 6 }, 400));
  return map;
}

const getZoom = (map) => map.sensor.camera.fx / roomCamera.fx;
const computePathError = ({ views }) =>
  computePathAccuracy(
    views.map(({ frame, viewpoint }) => ({ map: 0, pose: viewpoint.pose, truth: getTruePose(frame.index) })),
  ).error;

describe('intrinsics selection', () => {
  it('rebuilds a map whose focal length diverged, and leaves a correct one unchanged', () => {
    const [wrong, correct] = [createMapWithZoom(3), createMapWithZoom(1)];
    const { sensor } = correct;
    for (const map of [wrong, correct]) runToCompletion(reestimateIntrinsics(map, 400));
    expect(getZoom(wrong)).toBeCloseTo(1, 1);
    expect(computePathError(wrong)).toBeLessThan(0.5);
    expect(correct.sensor).toBe(sensor);
  });

  it('copies the intrinsics of the better supported map to another, in either order', () => {
    const maps = [createMapWithZoom(2), createMapWithZoom(1)];
    const shareIntrinsics = createIntrinsicsSharingStep(maps);
    for (const map of maps) runToCompletion(shareIntrinsics(map, 400));
    expect(maps.map(getZoom)).toEqual([expect.closeTo(1, 6), expect.closeTo(1, 6)]);
    expect(computePathError(maps[0])).toBeLessThan(0.5);
  });

  it("keeps intrinsics that the map's own observations support", () => {
    const [other, ownMap] = [createMapWithZoom(2), createMapWithZoom(1)];
    runToCompletion(createIntrinsicsSharingStep([other])(ownMap, 400));
    expect(getZoom(ownMap)).toBeCloseTo(1, 6);
  });
});
