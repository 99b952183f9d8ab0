import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Camera } from '../../../src/geometry/camera/camera.ts';
import {
  angleBetweenPoses,
  composePoses,
  distanceBetweenPoses,
  vectorToPose,
} from '../../../src/geometry/pose/pose.ts';
import { refinePose, rigidProjection } from '../../../src/geometry/refinement/refine-pose.ts';
import { Random } from '../../../src/support/random.ts';
import { computeJacobianError, createRandomScene, wideCamera } from '../../support/pose-scenes.ts';

const perturbation = vectorToPose([0.05, -0.04, 0.08, 0.02, -0.03, 0.02]);

describe('refinePose', () => {
  it('has a Jacobian that matches finite differences', async () => {
    await fc.assert(
      fc.property(fc.integer(), (seed) => {
        const { pose, observations } = createRandomScene(new Random(seed), { count: 1 });
        expect(
          computeJacobianError(rigidProjection, Camera.toInvertedFlipped(pose), observations[0].point),
        ).toBeLessThan(1e-7);
      }),
    );
  });

  it('reaches the exact pose from 20 pixels away, through a distorting lens and 40% outliers', async () => {
    await fc.assert(
      fc.property(fc.integer(), (seed) => {
        const { pose, observations } = createRandomScene(new Random(seed), { outliers: 40 });
        const refined = refinePose(composePoses(pose, perturbation), observations, wideCamera, {
          threshold: 1,
        });
        expect(angleBetweenPoses(refined.pose, pose)).toBeLessThan(1e-6);
        expect(distanceBetweenPoses(refined.pose, pose)).toBeLessThan(1e-5);
        expect(refined.inliers).toHaveLength(60);
      }),
      { numRuns: 20 },
    );
  });

  it('reports the error in pixels of the distorted image', () => {
    const { pose, observations } = createRandomScene(new Random(3), { noise: 0.5 });
    const refined = refinePose(pose, observations, wideCamera);
    const squaredErrors = observations.map(({ point, pixel }) => {
      const [x, y] = wideCamera.project(point, refined.pose);
      return (x - pixel[0]) ** 2 + (y - pixel[1]) ** 2;
    });
    expect(refined.error).toBeCloseTo(
      Math.sqrt(squaredErrors.reduce((sum, square) => sum + square) / 100),
      2,
    );
  });

  it('ignores errors along a direction that carries no information', () => {
    const { pose, observations } = createRandomScene(new Random(4));
    const edges = observations.map(({ point, pixel: [x, y] }, index) =>
      index % 2
        ? { point, pixel: [x + 2, y], information: [0, 0, 1] }
        : { point, pixel: [x, y + 2], information: [1, 0, 0] },
    );
    expect(angleBetweenPoses(refinePose(pose, edges, wideCamera).pose, pose)).toBeLessThan(1e-4);
  });

  it('keeps the initial pose when there are no observations', () => {
    const refined = refinePose(perturbation, [], wideCamera);
    expect(refined.inliers).toEqual([]);
    expect(distanceBetweenPoses(refined.pose, perturbation)).toBeLessThan(1e-12);
  });
});
