import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { getPoseRotation, transformDirection } from '../../../src/geometry/pose/pose.ts';
import { estimateRotation, fitRotation } from '../../../src/geometry/robust/relative-rotation.ts';
import { toBearing } from '../../../src/geometry/solvers/view-pair.ts';
import { Random } from '../../../src/support/random.ts';
import { anyPose, expectNear } from '../../support/geometry.ts';

function createDirectionPairs(pose, { count, outliers = 0 }) {
  const random = new Random(count);
  const createRandomBearing = () => toBearing([random.uniform(-1, 1), random.uniform(-1, 1)]);
  return Array.from({ length: count }, (_, index) => {
    const from = createRandomBearing();
    return { from, to: transformDirection(pose, index < outliers ? createRandomBearing() : from) };
  });
}

describe('relative rotation', () => {
  it('follows from two directions, and is never a reflection', async () => {
    await fc.assert(
      fc.property(anyPose, (pose) =>
        expectNear(fitRotation(createDirectionPairs(pose, { count: 2 })), getPoseRotation(pose)),
      ),
    );
  });

  it('is found among 70% of outliers', async () => {
    const checkPose = (pose) => {
      const { model, inliers } = estimateRotation(createDirectionPairs(pose, { count: 50, outliers: 35 }), {
        threshold: 1e-3,
      });
      expectNear(model, getPoseRotation(pose));
      expect(inliers).toHaveLength(15);
    };
    await fc.assert(fc.property(anyPose, checkPose), { numRuns: 10 });
  });
});
