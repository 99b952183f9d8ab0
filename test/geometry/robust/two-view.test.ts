import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  decomposeEssentialMatrix,
  estimateEssentialMatrix,
  computeSquaredSampsonError,
} from '../../../src/geometry/robust/essential-matrix.ts';
import { solveFivePoint } from '../../../src/geometry/solvers/five-point.ts';
import { decomposeHomography } from '../../../src/geometry/solvers/homography-decomposition.ts';
import { fitHomography } from '../../../src/geometry/robust/homography-fit.ts';
import { estimateTwoViewMotions } from '../../../src/geometry/robust/two-view.ts';
import { computeMotionError, createTwoViewScene } from '../../support/two-views.ts';

const pixelSize = 1 / 500;
const computeMinError = (motions, truth) =>
  Math.min(...motions.map((motion) => computeMotionError(motion, truth)));
const checkForSeeds = (numRuns, check) => fc.assert(fc.property(fc.nat(), check), { numRuns });

describe('solveFivePoint', () => {
  it.each([{ planar: false }, { planar: true }])(
    'has the true motion among its solutions: %o',
    async (scene) => {
      await checkForSeeds(40, (seed) => {
        const { pairs, second_T_first } = createTwoViewScene(seed, { count: 5, ...scene });
        const solutions = solveFivePoint(pairs);
        expect(computeMinError(solutions.flatMap(decomposeEssentialMatrix), second_T_first)).toBeLessThan(
          1e-3,
        );
        for (const essential of solutions) {
          for (const pair of pairs) expect(computeSquaredSampsonError(essential, pair)).toBeLessThan(1e-14);
        }
      });
    },
  );

  it('terminates, without NaN, on degenerate points', () => {
    const same = Array(5).fill({ first: [0, 0], second: [0, 0] });
    const unmoved = createTwoViewScene(1, { count: 5 }).pairs.map(({ first }) => ({ first, second: first }));
    for (const pairs of [same, unmoved])
      expect(solveFivePoint(pairs).flat().filter(Number.isNaN)).toEqual([]);
  });
});

describe('the essential matrix', () => {
  it('measures the Sampson error of a pair', () => {
    const sideways = [0, 0, 0, 0, 0, 1, 0, -1, 0];
    expect(computeSquaredSampsonError(sideways, { first: [0.1, 0.2], second: [0.4, 0.26] })).toBeCloseTo(
      2 * 0.03 ** 2,
      12,
    );
  });

  it('is found among 40% of outliers', () => {
    const { pairs } = createTwoViewScene(3, { outliers: 40, noise: 0.1 * pixelSize });
    const { inliers } = estimateEssentialMatrix(pairs, { threshold: pixelSize });
    expect(inliers.filter((index) => index >= 40)).toHaveLength(60);
    expect(inliers.length).toBeLessThan(63);
  });
});

describe('decomposeHomography', () => {
  it('has the true motion among its four, whatever the scale and sign', async () => {
    await checkForSeeds(50, (seed) => {
      const { pairs, second_T_first } = createTwoViewScene(seed, { count: 8, planar: true });
      const homography = fitHomography({
        from: pairs.flatMap(({ first }) => first),
        to: pairs.flatMap(({ second }) => second),
      });
      const motions = decomposeHomography(homography.map((entry) => entry * (seed % 2 ? 3 : -0.2)));
      expect(motions).toHaveLength(4);
      expect(computeMinError(motions, second_T_first)).toBeLessThan(1e-5);
    });
  });

  it('finds no motion in a rotation', () => {
    expect(decomposeHomography([0.8, -0.6, 0, 0.6, 0.8, 0, 0, 0, 1])).toEqual([]);
  });
});

describe('estimateTwoViewMotions', () => {
  const noisyScene = { outliers: 20, noise: 0.2 * pixelSize };

  it('chooses the essential matrix for a non-planar scene', async () => {
    await checkForSeeds(4, (seed) => {
      const { pairs, second_T_first } = createTwoViewScene(seed, noisyScene);
      const motions = estimateTwoViewMotions(pairs, pixelSize);
      expect(motions.map(({ model }) => model)).toEqual(['essential']);
      expect(computeMotionError(motions[0].second_T_first, second_T_first)).toBeLessThan(0.06);
    });
  });

  it("returns the homography's motions for a planar scene", async () => {
    await checkForSeeds(4, (seed) => {
      const { pairs, second_T_first } = createTwoViewScene(seed, { ...noisyScene, planar: true });
      const planarMotions = estimateTwoViewMotions(pairs, pixelSize).filter(
        ({ model }) => model === 'homography',
      );
      expect(
        computeMinError(
          planarMotions.map((motion) => motion.second_T_first),
          second_T_first,
        ),
      ).toBeLessThan(0.06);
    });
  });

  it('returns nothing for too few pairs', () => {
    expect(estimateTwoViewMotions(createTwoViewScene(0, { count: 3 }).pairs, pixelSize)).toEqual([]);
  });
});
