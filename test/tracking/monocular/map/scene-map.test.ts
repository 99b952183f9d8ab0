import { vectorToPose } from 'rxframes';
import { texturedFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { Pyramid } from '../../../../src/image/pyramid.ts';
import { minPixelCovariance } from '../../../../src/tracking/monocular/map/landmark.ts';
import { mapLimits, SceneMap } from '../../../../src/tracking/monocular/map/scene-map.ts';
import { Sensor } from '../../../../src/tracking/monocular/map/sensor.ts';
import { createViewpoint } from '../../../../src/tracking/monocular/map/viewpoint.ts';
import { roomCamera } from '../../../support/room.ts';

const pyramid = new Pyramid().load(texturedFrame({ width: 64, height: 48, format: 'gray' }).planes[0]);
const point = { origin: [0, 0, 0], direction: [0, 0, -1], inverseDepth: 1, deviation: 0.01 };

function addKeyframe(map, x, landmarks) {
  const keyframe = map.addKeyframe(createViewpoint(vectorToPose([x, 0, 0, 0, 0, 0])), pyramid);
  const observation = { pixel: [30, 20], velocity: [0, 0], covariance: minPixelCovariance };
  map.addObservations(
    keyframe,
    landmarks.map((landmark) => map.sensor.measureObservation({ landmark, ...observation })),
  );
  map.cullKeyframesAndLandmarks(1);
  return keyframe;
}

describe('SceneMap', () => {
  it('stays within its limits, and keeps landmarks that are still observed', () => {
    const map = new SceneMap(new Sensor(roomCamera));
    const persistentLandmark = map.createLandmark(point);
    const keyframes = Array.from({ length: 150 }, (_, step) =>
      addKeyframe(map, step, [
        persistentLandmark,
        ...Array.from({ length: 100 }, () => map.createLandmark(point)),
      ]),
    );
    expect(map.keyframes).toHaveLength(mapLimits.keyframes);
    expect(map.landmarks.size).toBe(mapLimits.landmarks);
    expect(map.landmarks.has(persistentLandmark)).toBe(true);
    expect(persistentLandmark.observations.size).toBe(mapLimits.observationsPerLandmark);
    const observers = new Set([...map.landmarks].flatMap(({ observations }) => [...observations.keys()]));
    expect([...observers].filter((keyframe) => !map.keyframes.includes(keyframe))).toEqual([]);
    expect(keyframes.filter(({ pyramid }) => pyramid.levels.length > 0)).toEqual(map.keyframes);
  });

  it('culls the keyframes of a static camera before those of a moving one', () => {
    const map = new SceneMap(new Sensor(roomCamera));
    const keyframes = Array.from({ length: 100 }, (_, step) =>
      addKeyframe(map, Math.min(step, 20), [map.createLandmark(point)]),
    );
    expect(map.keyframes.slice(0, 21)).toEqual(keyframes.slice(0, 21));
  });

  it('removes a new landmark after repeated failed searches', () => {
    const map = new SceneMap(new Sensor(roomCamera));
    const [recent, established] = [map.createLandmark(point), map.createLandmark(point)];
    [[established], [established], [established, recent]].forEach((landmarks, step) =>
      addKeyframe(map, step, landmarks),
    );
    recent.failedSearchCount = established.failedSearchCount = 10;
    map.cullKeyframesAndLandmarks(1);
    expect([...map.landmarks]).toEqual([established]);
  });
});
