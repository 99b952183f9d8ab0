import {
  angleBetweenPoses,
  composePoses,
  createFrame,
  distanceBetweenPoses,
  identityPose,
  invertPose,
  PinholeCamera,
  poseTranslation,
  resizeFrame,
  vectorToPose,
} from 'rxframes';
import { solidFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { computePathAccuracy } from '../../../bench/odometry/accuracy.ts';
import { MonocularTracker } from '../../../src/tracking/monocular/monocular-tracker.ts';
import { renderRoom, roomCamera, roomHalfExtents, getWalkPose } from '../../support/room.ts';

const degree = Math.PI / 180;
const createRange = (count, first = 0) => Array.from({ length: count }, (_, step) => first + step);
const renderSample = (truth, options = {}) => ({ truth, frame: renderRoom(truth, options) });
const blank = { truth: identityPose, frame: solidFrame(0, { width: 256, height: 192, format: 'gray' }) };
const walkSamples = createRange(45).map((step) => renderSample(getWalkPose(step)));
const rotationSamples = createRange(40).map((step) =>
  renderSample(vectorToPose([0, 0, 0, 0.1 * Math.sin(step / 8), 0.04 * step, 0])),
);

function trackSamples(
  samples,
  { camera = roomCamera, isUncalibrated = false, getTime = (index) => index / 30 } = {},
) {
  const tracker = new MonocularTracker({ camera, isUncalibrated });
  return samples.map(({ frame, truth }, index) => {
    const time = getTime(index);
    return { ...tracker.track({ ...frame, index, time }), truth, time };
  });
}

/** The values in order, without consecutive duplicates. */
const collapseRepeats = (results, getValue) =>
  results.map(getValue).filter((value, index, all) => value !== all[index - 1]);
const getStateSequence = (results) =>
  collapseRepeats(results, ({ map, state, translationKnown }) =>
    state === 'tracking' ? `${map} ${translationKnown ? 'moving' : 'turning'}` : `${map} ${state}`,
  );
const filterFullPoses = (results) =>
  results.filter(({ state, translationKnown }) => state === 'tracking' && translationKnown);
const createUncalibratedOptions = (degrees) => ({
  camera: PinholeCamera.fromFieldOfView({ width: 256, height: 192, fovX: degrees * degree }),
  isUncalibrated: true,
});
const computeMaxRotationError = (results) =>
  Math.max(
    ...results.map(({ pose, truth }) =>
      pose ? angleBetweenPoses(composePoses(results[0].truth, pose), truth) : 0,
    ),
  );

describe('MonocularTracker while the camera translates', () => {
  const results = trackSamples(walkSamples);

  it('estimates the trajectory up to scale, with the first camera as the origin', () => {
    expect(getStateSequence(results)).toEqual(['0 initializing', '0 turning', '0 moving']);
    expect(filterFullPoses(results).length).toBeGreaterThan(35);
    expect(computePathAccuracy(filterFullPoses(results)).error).toBeLessThan(0.5);
    expect(angleBetweenPoses(composePoses(getWalkPose(0), results[44].pose), getWalkPose(44))).toBeLessThan(
      0.3 * degree,
    );
  });

  it('returns points that lie on the walls and project to their pixels', () => {
    const { pose, points, truth, inliers, error, refinedCamera } = results[44];
    const metresPerUnit =
      distanceBetweenPoses(truth, getWalkPose(0)) / distanceBetweenPoses(pose, identityPose);
    const triangulated = points.filter(({ position }) => position);
    const onWalls = triangulated.filter(({ position }) => {
      const inRoom = composePoses(
        getWalkPose(0),
        vectorToPose([...position.map((coordinate) => coordinate * metresPerUnit), 0, 0, 0]),
      );
      const normalizedOffsets = poseTranslation(inRoom).map(
        (coordinate, axis) => Math.abs(coordinate) / roomHalfExtents[axis],
      );
      return Math.abs(Math.max(...normalizedOffsets) - 1) < 0.1;
    });
    expect(onWalls.length).toBeGreaterThan(0.8 * points.length);
    for (const { position, pixel } of triangulated) {
      const [x, y] = refinedCamera.project(position, pose);
      expect(Math.hypot(x - pixel[0], y - pixel[1])).toBeLessThan(3);
    }
    expect(new Set(points.map(({ id }) => id)).size).toBe(inliers);
    expect(error).toBeLessThan(0.5);
  });

  it('is deterministic', () => {
    expect(trackSamples(walkSamples.slice(0, 15))).toEqual(results.slice(0, 15));
  });

  it('initializes at a speed at which no rotation fits even the second frame', () => {
    const fastSamples = createRange(5).map((step) =>
      renderSample(vectorToPose([0, 0, -0.35 * step, 0, 0, 0]), { halfExtents: [1.5, 0.7, 6] }),
    );
    expect(getStateSequence(trackSamples(fastSamples))).toEqual(['0 initializing', '0 moving']);
  });

  it('initializes from a single slanted wall', () => {
    const getLateralPose = (step) => vectorToPose([0.05 * step, 0.004 * step, 0, 0, 0.35, 0]);
    const planarResults = trackSamples(
      createRange(30).map((step) => renderSample(getLateralPose(step), { halfExtents: [50, 50, 2.5] })),
    );
    expect(filterFullPoses(planarResults).length).toBeGreaterThan(15);
    expect(
      computeMaxRotationError(filterFullPoses(planarResults).toSpliced(0, 0, planarResults[0])),
    ).toBeLessThan(1 * degree);
  });

  it('rejects a moving object that crosses the view', () => {
    const getOccluder = (step) => ({ left: 256 - 9 * (step - 12), width: 110 });
    const occludedResults = trackSamples(
      createRange(45).map((step) => renderSample(getWalkPose(step), { occluder: getOccluder(step) })),
    );
    expect(getStateSequence(occludedResults)).toEqual(getStateSequence(results));
    expect(computePathAccuracy(filterFullPoses(occludedResults)).error).toBeLessThan(1);
  });

  it('emits no warnings', () => {
    expect(results.filter(({ warning }) => warning !== null)).toEqual([]);
  });

  it.each([33, 105])(
    'estimates a 66° field of view from an initial %i°, with no spurious distortion',
    (degrees) => {
      const { refinedCamera } = trackSamples(walkSamples, createUncalibratedOptions(degrees))[44];
      expect(Math.abs(refinedCamera.fx / roomCamera.fx - 1)).toBeLessThan(0.04);
      expect(refinedCamera.isDistorted).toBe(false);
    },
  );

  it('handles constant and decreasing timestamps', () => {
    const nonMonotonicResults = trackSamples(walkSamples.slice(0, 20), {
      getTime: (index) => (index < 10 ? 5 : -index),
    });
    expect(getStateSequence(nonMonotonicResults)).toEqual(getStateSequence(results));
    expect(computePathAccuracy(filterFullPoses(nonMonotonicResults)).error).toBeLessThan(1.5);
  });

  it('reports input frame pixels when it tracks a downscaled copy', () => {
    const camera = roomCamera.resized({ width: 1280, height: 960 });
    const large = walkSamples.slice(0, 2).map(({ frame }) => ({ frame: resizeFrame(frame, camera) }));
    const { points, refinedCamera } = trackSamples(large, { camera })[1];
    expect(Math.max(...points.map(({ pixel }) => pixel[0]))).toBeGreaterThan(900);
    expect(refinedCamera.fx).toBeCloseTo(camera.fx, 6);
  });
});

describe('MonocularTracker without parallax', () => {
  it('estimates the orientation of a rotating camera, with no spurious translation or depth', () => {
    const results = trackSamples(rotationSamples);
    expect(getStateSequence(results)).toEqual(['0 initializing', '0 turning']);
    expect(computeMaxRotationError(results)).toBeLessThan(0.3 * degree);
    for (const { pose, points } of results.slice(1)) {
      expect(poseTranslation(pose)).toEqual([0, 0, 0]);
      expect(points.filter(({ position }) => position)).toEqual([]);
    }
  });

  it.each([33, 55, 105])(
    'estimates the focal length from a rotation, with no spurious parallax from an initial %i°',
    (degrees) => {
      const results = trackSamples(rotationSamples.slice(0, 20), createUncalibratedOptions(degrees));
      expect(filterFullPoses(results)).toEqual([]);
      expect(Math.abs(results[19].refinedCamera.fx / roomCamera.fx - 1)).toBeLessThan(0.02);
      expect(
        computeMaxRotationError(
          results
            .slice(12)
            .map(({ pose, truth }) => ({ truth, pose: composePoses(invertPose(results[12].pose), pose) })),
        ),
      ).toBeLessThan(0.5 * degree);
    },
  );

  it('warns while a rotation is estimated with an uncalibrated focal length', () => {
    const results = trackSamples(rotationSamples.slice(0, 4), createUncalibratedOptions(55));
    expect(results[3].refinedCamera.fx).not.toBeCloseTo(roomCamera.fx, -1);
    expect(results[3].warning).toBe('unknown-lens');
  });

  it('keeps a static camera static while an occluder covers up to 60% of its view', () => {
    const getOccluder = (step) => ({ left: 256 - 8 * step, width: 154 });
    const results = trackSamples(
      createRange(50).map((step) => renderSample(identityPose, { occluder: getOccluder(step) })),
    );
    expect(getStateSequence(results)).toEqual(['0 initializing', '0 turning']);
    expect(computeMaxRotationError(results)).toBeLessThan(0.15 * degree);
  });

  const getRotatedPose = (step) => composePoses(getWalkPose(19), vectorToPose([0, 0, 0, 0, 0.07 * step, 0]));
  const rotateAwaySamples = createRange(23, 1).map((step) => renderSample(getRotatedPose(step)));

  it('starts a new map when the camera rotates away from the old one and then translates', () => {
    const translationSamples = createRange(15, 1).map((step) =>
      renderSample(composePoses(getRotatedPose(23), vectorToPose([0.01 * step, 0, -0.02 * step, 0, 0, 0]))),
    );
    const results = trackSamples([...walkSamples.slice(0, 20), ...rotateAwaySamples, ...translationSamples]);
    expect(getStateSequence(results).slice(2)).toEqual(['0 moving', '0 turning', '1 moving']);
    // Straight towards a wall, the planar ambiguity has a second solution that is rotated by a few degrees.
    expect(computeMaxRotationError([results[0], results.at(-1)])).toBeLessThan(6 * degree);
  });

  it('holds the position when the camera rotates away from its map, and recovers it on return', () => {
    const results = trackSamples([
      ...walkSamples.slice(0, 20),
      ...rotateAwaySamples,
      ...rotateAwaySamples.toReversed(),
      walkSamples[19],
    ]);
    expect(getStateSequence(results).slice(2)).toEqual(['0 moving', '0 turning', '0 moving']);
    const offset = composePoses(invertPose(results[19].pose), results.at(-1).pose);
    expect(distanceBetweenPoses(offset, identityPose)).toBeLessThan(0.015);
  });
});

describe('MonocularTracker in degenerate scenes', () => {
  const getZoom = (step) => 1.015 ** Math.min(step, 16);

  it('does not mistake the zoom of a static camera for translation, and tracks the focal length', () => {
    const zooming = createRange(17).map((step) => renderSample(identityPose, { zoom: getZoom(step) }));
    const results = trackSamples([...zooming, ...Array(14).fill(zooming[16])], { isUncalibrated: true });
    expect(filterFullPoses(results)).toEqual([]);
    expect(computeMaxRotationError(results)).toBeLessThan(0.1 * degree);
    expect(results[6].warning).toBe('zoom');
    expect(results.at(-1).refinedCamera.fx / roomCamera.fx).toBeCloseTo(getZoom(16), 1);
  });

  it('ends a map with depths when the lens zooms', () => {
    const zooming = createRange(10, 1).map((step) =>
      renderSample(getWalkPose(19 + step), { zoom: getZoom(step) }),
    );
    const results = trackSamples([...walkSamples.slice(0, 20), ...zooming]);
    expect(results[19].map).toBe(0);
    expect(results.at(-1).map).toBeGreaterThan(0);
    expect(results.map(({ warning }) => warning)).toContain('zoom');
  });

  it('warns when all tracks lie on one object in front of a blank wall', () => {
    const [{ data: texture }] = walkSamples[0].frame.planes;
    const movingObjectSamples = createRange(10).map((step) => {
      const isHand = (x, y) => Math.abs(x - 100 - 3 * step) < 45 && Math.abs(y - 96) < 60;
      const data = texture.map((_, offset) =>
        isHand(offset % 256, offset >> 8) ? texture[offset - 3 * step] : 200,
      );
      return { frame: createFrame({ width: 256, height: 192, format: 'gray', data: [data] }) };
    });
    const tracked = trackSamples(movingObjectSamples).filter(({ state }) => state === 'tracking');
    expect(collapseRepeats(tracked, ({ warning }) => warning)).toEqual(['small-subject']);
  });
});

describe('MonocularTracker after tracking loss or a cut', () => {
  const otherSceneSamples = createRange(12).map((step) => renderSample(getWalkPose(step), { seed: 1 }));

  it('coasts, reports lost, and relocalizes in the same map', () => {
    const results = trackSamples([...walkSamples, ...Array(40).fill(blank), ...walkSamples.slice(15, 18)]);
    expect(getStateSequence(results).slice(2)).toEqual(['0 moving', '0 predicted', '0 lost', '0 moving']);
    expect(results[45]).toMatchObject({ inliers: 0, error: null, points: [], pose: expect.any(Array) });
    expect(results[84].pose).toBeNull();
    expect(distanceBetweenPoses(results[85].pose, results[15].pose)).toBeLessThan(0.01);
  });

  it('starts a new map on the first frame after a cut', () => {
    const results = trackSamples([...walkSamples.slice(0, 12), ...otherSceneSamples]);
    expect(results.map(({ map }) => map)).toEqual([...Array(12).fill(0), ...Array(12).fill(1)]);
    expect(getStateSequence(results).slice(3)).toEqual(['1 initializing', '1 turning', '1 moving']);
  });

  it('keeps the estimated intrinsics for the next map', () => {
    const results = trackSamples(
      [...rotationSamples, ...otherSceneSamples.slice(0, 1)],
      createUncalibratedOptions(55),
    );
    expect(results[40].map).toBe(results[39].map + 1);
    expect(results[40].refinedCamera.fx).toBeCloseTo(results[39].refinedCamera.fx, 6);
  });

  it('starts a new map at a cut that is marked upstream', () => {
    const marked = walkSamples
      .slice(0, 4)
      .map(({ frame }, index) => ({ frame: { ...frame, cut: index === 2 } }));
    expect(trackSamples(marked).map(({ map }) => map)).toEqual([0, 0, 1, 1]);
  });

  it('starts a new map when relocalization times out after one second', () => {
    const unmarked = [...walkSamples.slice(0, 12), ...otherSceneSamples].map(({ frame }) => ({
      frame: { ...frame, cut: false },
    }));
    const results = trackSamples(unmarked, { getTime: (index) => index / 8 });
    expect(getStateSequence(results).slice(2, 6)).toEqual([
      '0 moving',
      '0 predicted',
      '0 lost',
      '1 initializing',
    ]);
    expect(results.findIndex(({ map }) => map === 1)).toBe(20);
  });

  it('waits for texture before it initializes', () => {
    expect(getStateSequence(trackSamples([blank, blank, ...walkSamples.slice(0, 2)]))).toEqual([
      '0 initializing',
      '0 turning',
    ]);
  });

  it.each([1, 7, 20])('returns no pose, and does not throw, for frames %i pixels high', (height) => {
    const camera = roomCamera.resized({ width: 2 * height, height });
    const tiny = walkSamples.slice(0, 3).map(({ frame }) => ({ frame: resizeFrame(frame, camera) }));
    expect(getStateSequence(trackSamples(tiny, { camera }))).toEqual(['0 initializing']);
  });
});
