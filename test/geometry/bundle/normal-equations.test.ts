import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { withScratch } from '../../../src/compute/memory.ts';
import { BundleNormalEquations } from '../../../src/geometry/bundle/normal-equations.ts';
import { packPoints } from '../../../src/geometry/bundle/records.ts';
import { identityPose } from '../../../src/geometry/pose/pose.ts';

/** The cost of a point with a reprojection error of `error` standard deviations in one view. */
function computeCost({ error = 0, weight = 1, direction = [0, 0, 1], inverseDepth = 1 }) {
  const views = [{ camera_T_world: identityPose, fixed: true }];
  const point = { origin: [0, 0, 0], direction, inverseDepth, deviation: 1 };
  const observations = [{ view: 0, weight, measurement: { normalized: [error, 0], whitening: [1, 0, 1] } }];
  const points = [{ point, prior: { inverseDepth: 1, deviation: 0.5 }, observations }];
  return withScratch((scratch) =>
    new BundleNormalEquations(scratch, { views, points }, 2).linearize(
      { views, points: packPoints(scratch, points) },
      0,
    ),
  );
}

describe('the cost of a bundle', () => {
  it('is Cauchy’s loss of each error, times its weight', async () => {
    const checkCost = (magnitude, weight) => {
      const error = 10 ** magnitude;
      expect(computeCost({ error, weight })).toBeCloseTo(4 * weight * Math.log(1 + error ** 2 / 4), 9);
    };
    const createArbitraryInRange = (min, max) =>
      fc.integer({ min: 1000 * min, max: 1000 * max }).map((value) => value / 1000);
    await fc.assert(fc.property(createArbitraryInRange(-3, 12), createArbitraryInRange(0, 1), checkCost));
  });

  it('is fixed for a point behind the camera', () => {
    expect(computeCost({ direction: [0, 0, -1] })).toBeCloseTo(4 * Math.log(1 + 100 ** 2 / 4), 9);
  });

  it('includes the prior, which is much narrower for negative inverse depths', () => {
    expect(computeCost({ inverseDepth: 2 })).toBeCloseTo(4, 9);
    expect(computeCost({ inverseDepth: -1 })).toBeCloseTo(16 + 120 ** 2, 9);
  });
});
