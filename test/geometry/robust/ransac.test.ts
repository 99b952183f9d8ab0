import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { runRansac } from '../../../src/geometry/robust/ransac.ts';
import { Random } from '../../../src/support/random.ts';

/** Points of which the first `inliers` lie near y = 2x + 1, and the others well off it. */
function createLineProblem({ inliers, outliers, noise = 0, seed = 0 }) {
  const random = new Random(seed);
  const points = Array.from({ length: inliers + outliers }, (_, index) => {
    const x = random.uniform(0, 100);
    const offset =
      index < inliers ? noise * random.gaussian() : random.uniform(20, 2000) * (index % 2 ? 1 : -1);
    return [x, 2 * x + 1 + offset];
  });
  const fitLine = (indices) => {
    const computeMean = (getValue) =>
      indices.reduce((sum, index) => sum + getValue(points[index]), 0) / indices.length;
    const [meanX, meanY] = [computeMean(([x]) => x), computeMean(([, y]) => y)];
    const slope = computeMean(([x, y]) => (x - meanX) * (y - meanY)) / computeMean(([x]) => (x - meanX) ** 2);
    return { slope, offset: meanY - slope * meanX };
  };
  return {
    count: points.length,
    sampleSize: 2,
    solve: (sample) => [fitLine(sample)],
    computeSquaredErrors: ({ slope, offset }, errors) =>
      points.forEach(([x, y], index) => (errors[index] = (slope * x + offset - y) ** 2)),
    refine: (_, indices) => fitLine(indices),
  };
}

const createIndexRange = (count) => [...Array(count).keys()];

describe('runRansac', () => {
  it('finds exactly the inliers, whatever the seed', async () => {
    await fc.assert(
      fc.property(fc.integer(), fc.integer({ min: 0, max: 80 }), (seed, outliers) => {
        const result = runRansac(createLineProblem({ inliers: 20, outliers, seed }), {
          threshold: 0.1,
          seed,
          confidence: 1 - 1e-9,
        });
        expect(result.inliers).toEqual(createIndexRange(20));
      }),
    );
  });

  it('is deterministic for a seed, and draws other samples for another', () => {
    const problem = { ...createLineProblem({ inliers: 50, outliers: 50, noise: 1 }), refine: undefined };
    const [first, again, other] = [1, 1, 2].map((seed) => runRansac(problem, { threshold: 3, seed }));
    expect(again).toEqual(first);
    expect(other.model).not.toEqual(first.model);
  });

  it('draws as many samples as the inlier ratio requires', () => {
    const { iterations } = runRansac(createLineProblem({ inliers: 20, outliers: 80 }), {
      threshold: 0.1,
      confidence: 0.99,
    });
    expect(iterations).toBe(Math.ceil(Math.log(0.01) / Math.log(1 - 0.2 ** 2)));
  });

  it('keeps within its limits on iterations', () => {
    const problem = createLineProblem({ inliers: 20, outliers: 80 });
    expect(runRansac(problem, { threshold: 0.1, minIterations: 500 }).iterations).toBe(500);
    expect(runRansac(problem, { threshold: 0.1, maxIterations: 7 }).iterations).toBe(7);
  });

  it('fits more exactly with local optimization', () => {
    const computeSlopeError = (changes) =>
      createIndexRange(20).reduce((sum, seed) => {
        const problem = { ...createLineProblem({ inliers: 200, outliers: 100, noise: 1, seed }), ...changes };
        return sum + Math.abs(runRansac(problem, { threshold: 3 }).model.slope - 2);
      }, 0);
    expect(computeSlopeError({})).toBeLessThan(computeSlopeError({ refine: undefined }) / 2);
  });

  it('takes any number of models from a sample, and counts NaN as an outlier', () => {
    const problem = createLineProblem({ inliers: 20, outliers: 20 });
    const solve = (sample) =>
      sample[0] % 2 ? [] : [{ slope: NaN, offset: 0 }, { slope: 0, offset: 0 }, ...problem.solve(sample)];
    expect(runRansac({ ...problem, solve }, { threshold: 0.1 }).inliers).toEqual(createIndexRange(20));
  });

  it('finds a few inliers in few samples when they come first', () => {
    const problem = createLineProblem({ inliers: 10, outliers: 990 });
    const options = { threshold: 0.01, maxIterations: 50, minInliers: 10 };
    expect(runRansac(problem, options)).toBeNull();
    expect(runRansac(problem, { ...options, ordered: true }).inliers).toEqual(createIndexRange(10));
  });

  it('evaluates the initial model', () => {
    const options = { threshold: 0.1, maxIterations: 0, initial: { slope: 2, offset: 1 } };
    expect(runRansac(createLineProblem({ inliers: 5, outliers: 95 }), options).inliers).toEqual(
      createIndexRange(5),
    );
  });

  it('gives null for too few data or inliers', () => {
    expect(runRansac(createLineProblem({ inliers: 1, outliers: 0 }), { threshold: 1 })).toBeNull();
    expect(
      runRansac(createLineProblem({ inliers: 9, outliers: 20 }), { threshold: 0.1, minInliers: 10 }),
    ).toBeNull();
  });
});
