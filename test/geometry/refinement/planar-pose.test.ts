import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Camera } from '../../../src/geometry/camera/camera.ts';
import {
  fitPlanarPose,
  computePlanarPoseCandidates,
  computePlaneHomography,
} from '../../../src/geometry/refinement/planar-pose.ts';
import { planeProjection } from '../../../src/geometry/refinement/plane-projection.ts';
import { angleBetweenPoses, distanceBetweenPoses } from '../../../src/geometry/pose/pose.ts';
import { rigidProjection } from '../../../src/geometry/refinement/refine-pose.ts';
import {
  minimizeReprojection,
  computeProjectedDeviations,
  normalizeObservation,
} from '../../../src/geometry/refinement/reprojection.ts';
import { Random } from '../../../src/support/random.ts';
import { computeJacobianError, wideCamera } from '../../support/pose-scenes.ts';
import { createWallPose } from '../../support/wall.ts';

const createAngleArbitrary = (min, max) => fc.integer({ min, max });
const anyPose = fc
  .record({
    tilt: createAngleArbitrary(0, 70),
    bearing: createAngleArbitrary(0, 359),
    roll: createAngleArbitrary(0, 359),
    pan: createAngleArbitrary(-12, 12),
  })
  .map(createWallPose);
const computeHomography = (pose) => computePlaneHomography(Camera.toInvertedFlipped(pose));
const grid = Array.from({ length: 25 }, (_, index) => [
  (index % 5) / 5 - 0.3,
  Math.floor(index / 5) / 5 - 0.4,
  0,
]);

function observeGrid(pose, { noise = 0, random = new Random() } = {}) {
  return grid.map((point) => {
    const pixel = wideCamera.project(point, pose).map((value) => value + noise * random.gaussian());
    return normalizeObservation({ point, pixel }, wideCamera);
  });
}

const fitPose = (pose, observations, prior = null) =>
  Camera.fromInvertedFlipped(fitPlanarPose(computeHomography(pose), observations, { scale: 1, prior }).model);

describe('planar pose', () => {
  it('has the true pose among its two candidates, around any point', async () => {
    await fc.assert(
      fc.property(anyPose, fc.constantFrom(...grid), (pose, [x, y]) => {
        const candidates = computePlanarPoseCandidates(computeHomography(pose), [x, y]).map(
          Camera.fromInvertedFlipped,
        );
        const errors = candidates.map(
          (candidate) => angleBetweenPoses(candidate, pose) + distanceBetweenPoses(candidate, pose),
        );
        expect(Math.min(...errors)).toBeLessThan(1e-6);
      }),
    );
  });

  it('overrides a prior for the mirrored pose when the perspective is clear', () => {
    const [pose, mirrored] = [createWallPose({ tilt: 30 }), createWallPose({ tilt: -30 })];
    expect(angleBetweenPoses(fitPose(pose, observeGrid(pose, { noise: 0.5 }), mirrored), pose)).toBeLessThan(
      0.02,
    );
  });

  it('resolves the ambiguity of a distant plane by the prior, and flips without it', () => {
    const pose = createWallPose({ tilt: 30, distance: 25 });
    const countFlips = (prior) => {
      const random = new Random(1);
      const fits = Array.from({ length: 30 }, () =>
        fitPose(pose, observeGrid(pose, { noise: 0.5, random }), prior),
      );
      return fits.filter((candidate) => angleBetweenPoses(candidate, pose) > 0.5).length;
    };
    expect(countFlips(null)).toBeGreaterThan(3);
    expect(countFlips(createWallPose({ tilt: 25, distance: 25 }))).toBe(0);
  });
});

describe('planeProjection', () => {
  it('has a Jacobian that matches finite differences', async () => {
    await fc.assert(
      fc.property(anyPose, fc.constantFrom(...grid), (pose, point) => {
        expect(computeJacobianError(planeProjection, computeHomography(pose), point)).toBeLessThan(1e-7);
      }),
    );
  });
});

describe('projectedDeviations', () => {
  const model = Camera.toInvertedFlipped(createWallPose());
  const far = [1.2, 0.8, 0];

  it('predicts the scatter of fits to noisy pixels', () => {
    const random = new Random(2);
    const truth = Camera.normalizedImagePointFlipped(model, far);
    const squaredErrors = Array.from({ length: 300 }, () => {
      const fitted = minimizeReprojection(
        rigidProjection,
        model,
        observeGrid(createWallPose(), { noise: 1, random }),
        100,
      );
      const [x, y] = Camera.normalizedImagePointFlipped(fitted.model, far);
      return (x - truth[0]) ** 2 + (y - truth[1]) ** 2;
    });
    const [predicted] = computeProjectedDeviations(rigidProjection, model, observeGrid(createWallPose()), [
      far,
    ]);
    expect(Math.sqrt(squaredErrors.reduce((sum, square) => sum + square) / 300) / predicted).toBeCloseTo(
      1,
      0.7,
    );
  });

  it('is infinite for collinear points', () => {
    expect(
      computeProjectedDeviations(
        planeProjection,
        computeHomography(createWallPose()),
        observeGrid(createWallPose()).slice(0, 5),
        [far],
      ),
    ).toEqual([Infinity]);
  });
});
