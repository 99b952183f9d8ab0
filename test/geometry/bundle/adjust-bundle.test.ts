import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { projectPoint } from '../../../src/geometry/pose/anchored-point.ts';
import { adjustBundle } from '../../../src/geometry/bundle/adjust-bundle.ts';
import { calibrateBundle } from '../../../src/geometry/bundle/calibrate-bundle.ts';
import { applyViewStep } from '../../../src/geometry/bundle/normal-equations.ts';
import { idealSensor } from '../../../src/geometry/bundle/sensor-model.ts';
import { identityPose, vectorToPose } from '../../../src/geometry/pose/pose.ts';
import { Random } from '../../../src/support/random.ts';
import { runToCompletion } from '../../../src/support/incremental-task.ts';
import { expectNear } from '../../support/geometry.ts';
import { computeMotionError, createTwoViewScene } from '../../support/two-views.ts';

const whitening = [500, 0, 500];
const uncalibratedSensor = {
  parameters: idealSensor,
  prior: { parameters: idealSensor, deviations: idealSensor.map(() => 10) },
};

/** Five views, of which the first two are fixed at the ground truth. The others, and all depths, are perturbed. */
function createPerturbedScene(seed, { outlierRatio = 0, sensor = idealSensor } = {}) {
  const random = new Random(seed);
  const sampleUniform = (limits) => limits.map((limit) => random.uniform(-limit, limit));
  const createRandomPose = () => vectorToPose(sampleUniform([1, 1, 1, 0.2, 0.2, 0.2]));
  const poses = [
    identityPose,
    vectorToPose([1, 0, 0, 0, 0, 0]),
    createRandomPose(),
    createRandomPose(),
    createRandomPose(),
  ];
  const truePoints = createTwoViewScene(seed, { count: 60 }).pairs.map(({ point }) => point);

  const [zoom, barrel, k2, k3, shiftX, shiftY, readout] = sensor;
  const distortPoint = (ideal) => {
    const radius = Math.exp(zoom) * Math.hypot(...ideal);
    const distortedRadius = (2 * radius) / (1 + Math.sqrt(1 + 4 * barrel * radius ** 2));
    const factor =
      (distortedRadius * (1 + k2 * distortedRadius ** 4 + k3 * distortedRadius ** 6)) / Math.hypot(...ideal);
    return [factor * ideal[0] + shiftX, factor * ideal[1] + shiftY];
  };
  const createObservation = (point, pose, view) => {
    const ideal = projectPoint(point, pose);
    const sweep = sampleUniform([0.5, 0.5]);
    const outlierOffset = view >= 2 && random.uniform() < outlierRatio ? 0.1 : 0;
    const normalized = distortPoint(ideal).map(
      (coordinate, axis) => coordinate + readout * sweep[axis] + outlierOffset,
    );
    return { view, sweep, measurement: { normalized, whitening } };
  };
  const bundle = {
    views: poses.map((pose, view) => ({
      camera_T_world:
        view < 2 ? pose : applyViewStep(pose, sampleUniform([0.02, 0.02, 0.02, 0.004, 0.004, 0.004])),
      fixed: view < 2,
    })),
    points: truePoints.map((point) => ({
      point: { ...point, inverseDepth: point.inverseDepth * random.uniform(0.95, 1.05) },
      prior: { inverseDepth: 0.1, deviation: 100 },
      observations: poses.map((pose, view) => createObservation(point, pose, view)),
    })),
  };
  const computePoseError = ({ views }) =>
    Math.max(...views.map((view, index) => computeMotionError(view.camera_T_world, poses[index])));
  return { bundle, truePoints, computePoseError };
}

const checkForSeeds = (check) => fc.assert(fc.property(fc.nat(), check), { numRuns: 8 });

describe('adjustBundle', () => {
  it('recovers views and depths exactly, and leaves fixed views alone', async () => {
    await checkForSeeds((seed) => {
      const { bundle, truePoints, computePoseError } = createPerturbedScene(seed);
      const adjusted = adjustBundle(bundle, { iterations: 12 });
      expect(computePoseError(adjusted)).toBeLessThan(1e-6);
      expect(adjusted.views.slice(0, 2)).toEqual(bundle.views.slice(0, 2));
      expectNear(
        adjusted.points.map(({ point }) => point.inverseDepth),
        truePoints.map(({ inverseDepth }) => inverseDepth),
        1e-6,
      );
    });
  });

  it('is robust to 15% of outliers', async () => {
    await checkForSeeds((seed) => {
      const { bundle, computePoseError } = createPerturbedScene(seed, { outlierRatio: 0.15 });
      expect(computePoseError(adjustBundle(bundle, { iterations: 20 }))).toBeLessThan(0.003);
    });
  });

  it('recovers the focal length, the distortion and the readout time', async () => {
    await checkForSeeds((seed) => {
      const sensor = [0.02, 0.05, -0.03, 0.01, 0.002, -0.003, 0.02];
      const { bundle } = createPerturbedScene(seed, { sensor });
      expectNear(
        [...adjustBundle({ ...bundle, sensor: uncalibratedSensor }, { iterations: 40 }).sensor.parameters],
        sensor,
        1e-4,
      );
    });
  });

  it("leaves a point without parallax at its prior, and reports the prior's standard deviation", () => {
    const point = { origin: [0, 0, 0], direction: [0, 0, 1], inverseDepth: 3, deviation: 0 };
    const views = [identityPose, vectorToPose([0, 0, 0, 0, 0.1, 0])].map((camera_T_world) => ({
      camera_T_world,
      fixed: true,
    }));
    const observations = views.map(({ camera_T_world }, view) => ({
      view,
      measurement: { normalized: projectPoint(point, camera_T_world), whitening },
    }));
    const prior = { inverseDepth: 1, deviation: 2 };
    const { points } = adjustBundle({ views, points: [{ point, prior, observations }] }, { iterations: 3 });
    expectNear(points[0].point, { ...point, ...prior }, 1e-4);
  });

  it('leaves a view without observations unchanged', () => {
    const views = [{ camera_T_world: vectorToPose([1, 2, 3, 0.1, 0, 0]), fixed: false }];
    expectNear(adjustBundle({ views, points: [] }, { iterations: 3 }).views, views);
  });
});

describe('calibrateBundle', () => {
  const calibrateSensor = (bundle) =>
    runToCompletion(calibrateBundle({ ...bundle, sensor: uncalibratedSensor }, { maxIterations: 20 })).sensor;

  it.each([
    { lens: 'a narrow lens', sensor: [0.6, 0, 0, 0, 0, 0, 0] },
    { lens: 'a fisheye', sensor: [-0.6, 0.8, 0, 0, 0, 0, 0.02] },
  ])('calibrates $lens from a distant initial estimate', async ({ sensor }) => {
    await checkForSeeds((seed) =>
      expectNear(
        [...calibrateSensor(createPerturbedScene(seed, { sensor }).bundle).parameters],
        sensor,
        0.02,
      ),
    );
  });

  it('reports the focal length as unobservable for a camera that does not rotate', () => {
    const views = [0, 0.5, 1].map((x) => ({
      camera_T_world: vectorToPose([x, x * x, 0, 0, 0, 0]),
      fixed: x === 0,
    }));
    const points = createTwoViewScene(1, { count: 60 }).pairs.map(({ point }) => ({
      point,
      prior: { inverseDepth: 0, deviation: 100 },
      observations: views.map(({ camera_T_world }, view) => ({
        view,
        measurement: { normalized: projectPoint(point, camera_T_world), whitening },
      })),
    }));
    expect(calibrateSensor({ views, points }).deviations[0]).toBeGreaterThan(1);
    expect(calibrateSensor(createPerturbedScene(1).bundle).deviations[0]).toBeLessThan(0.05);
  });
});
