import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { estimatePose } from '../../../src/geometry/robust/absolute-pose.ts';
import { angleBetweenPoses, distanceBetweenPoses } from '../../../src/geometry/pose/pose.ts';
import { Random } from '../../../src/support/random.ts';
import { createRandomScene, wideCamera } from '../../support/pose-scenes.ts';

describe('estimatePose', () => {
  it('finds the pose when 70% of the pixels are wrong', async () => {
    await fc.assert(
      fc.property(fc.integer(), (seed) => {
        const { pose, observations } = createRandomScene(new Random(seed), { outliers: 70, noise: 0.5 });
        const estimate = estimatePose(observations, wideCamera);
        expect(angleBetweenPoses(estimate.pose, pose)).toBeLessThan(0.005);
        expect(distanceBetweenPoses(estimate.pose, pose)).toBeLessThan(0.03);
        expect(estimate.inliers.filter((index) => index >= 70)).toHaveLength(30);
      }),
      { numRuns: 10 },
    );
  });

  it('gives null for unrelated pixels, and for too few', () => {
    const { observations } = createRandomScene(new Random(1), { outliers: 100 });
    expect(estimatePose(observations, wideCamera, { minInliers: 10, maxIterations: 300 })).toBeNull();
    expect(estimatePose(createRandomScene(new Random(1), { count: 3 }).observations, wideCamera)).toBeNull();
  });

  it('tries the initial pose before any sample', () => {
    const { pose, observations } = createRandomScene(new Random(2));
    expect(estimatePose(observations, wideCamera, { initial: pose, maxIterations: 0 }).inliers).toHaveLength(
      100,
    );
  });
});
