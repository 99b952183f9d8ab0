import * as fc from 'fast-check';
import { applyHomography, invertHomography, outlineOf } from 'rxframes';
import { describe, expect, it } from 'vitest';
import { solveCholesky } from '../../../src/geometry/algebra/cholesky.ts';
import {
  estimateHomography,
  fitHomography,
  refineHomography,
  computeSquaredTransferErrors,
} from '../../../src/geometry/robust/homography-fit.ts';
import {
  computeHomographyJacobian,
  multiplyHomographies,
  transformPoints,
} from '../../../src/geometry/algebra/homography.ts';
import { Random } from '../../../src/support/random.ts';
import { computeMeanCornerError, createViewHomography } from '../../support/homography-views.ts';

const size = { width: 640, height: 480 };
const views = fc
  .record({
    zoom: fc.double({ min: 0.5, max: 4, noNaN: true }),
    roll: fc.integer({ min: 0, max: 359 }),
    tilt: fc.integer({ min: -65, max: 65 }),
  })
  .map((viewpoint) => createViewHomography(size, viewpoint));

function createPointPairs(truth, { count, noise = 0, outliers = 0, seed = 0 }) {
  const random = new Random(seed);
  const from = Float64Array.from({ length: 2 * count }, (_, index) =>
    random.uniform(0, index % 2 ? 480 : 640),
  );
  const to = transformPoints(truth, from).map((value, index) =>
    index < 2 * outliers ? random.uniform(0, 600) : value + noise * random.gaussian(),
  );
  return { from, to };
}

function computeCost(homography, pairs) {
  const errors = new Float64Array(pairs.from.length / 2);
  computeSquaredTransferErrors(homography, pairs, errors);
  return errors.reduce((sum, error) => sum + error);
}

describe('homography arithmetic', () => {
  it('is row-major, and applies the right-hand factor first', () => {
    const [double, shift] = [
      [2, 0, 0, 0, 2, 0, 0, 0, 1],
      [1, 0, 10, 0, 1, 20, 0, 0, 1],
    ];
    expect(applyHomography(multiplyHomographies(double, shift), 1, 2)).toEqual([22, 44]);
  });

  it('outlines the outer edges of the pixels, clockwise from the top left', () => {
    const outline = outlineOf([1, 0, 0.5, 0, 1, 0.5, 0, 0, 1], { width: 4, height: 3 });
    expect(outline).toEqual([
      [0, 0],
      [4, 0],
      [4, 3],
      [0, 3],
    ]);
  });

  it('inverts', async () => {
    await fc.assert(
      fc.property(views, (view) => {
        const back = applyHomography(invertHomography(view), ...applyHomography(view, 30, 400));
        expect(back).toEqual([expect.closeTo(30, 6), expect.closeTo(400, 6)]);
      }),
    );
    expect(invertHomography([1, 2, 3, 2, 4, 6, 0, 0, 1])).toEqual(Array(9).fill(NaN));
  });

  it('has a Jacobian that matches finite differences', async () => {
    await fc.assert(
      fc.property(views, (view) => {
        const [here, right, below] = [
          [90, 70],
          [90.0001, 70],
          [90, 70.0001],
        ].map(([x, y]) => applyHomography(view, x, y));
        const derivatives = [0, 1].flatMap((axis) =>
          [right, below].map((moved) => (moved[axis] - here[axis]) * 1e4),
        );
        expect(computeHomographyJacobian(view, 90, 70)).toEqual(
          derivatives.map((derivative) => expect.closeTo(derivative, 4)),
        );
      }),
    );
  });
});

describe('fitting a homography', () => {
  it('is exact for exact pairs', async () => {
    await fc.assert(
      fc.property(views, fc.integer({ min: 4, max: 30 }), (truth, count) => {
        const pairs = createPointPairs(truth, { count });
        expect(computeMeanCornerError(fitHomography(pairs), truth, size)).toBeLessThan(1e-4);
        expect(computeMeanCornerError(estimateHomography(pairs).model, truth, size)).toBeLessThan(1e-4);
      }),
    );
  });

  it('refines to where the numerical gradient of the weighted cost vanishes', async () => {
    await fc.assert(
      fc.property(views, fc.nat(), (truth, seed) => {
        const deviations = Array.from({ length: 40 }, (_, index) => 1 + (index % 3));
        const pairs = { ...createPointPairs(truth, { count: 40, noise: 2, seed }), deviations };
        const refined = refineHomography(fitHomography(pairs), pairs);
        [1e-5, 1e-5, 1e-2, 1e-5, 1e-5, 1e-2, 1e-8, 1e-8].forEach((step, entry) => {
          const [below, above] = [-step, step].map((change) =>
            computeCost(refined.with(entry, refined[entry] + change), pairs),
          );
          expect(Math.min(below, above)).toBeGreaterThan(computeCost(refined, pairs));
        });
      }),
      { numRuns: 30 },
    );
  });

  it('withstands two outliers in three', async () => {
    await fc.assert(
      fc.property(views, fc.nat(), (truth, seed) => {
        const pairs = createPointPairs(truth, { count: 150, outliers: 100, noise: 0.3, seed });
        const { model, inliers } = estimateHomography(pairs, { seed });
        expect(inliers.filter((index) => index >= 100)).toHaveLength(50);
        expect(computeMeanCornerError(model, truth, size)).toBeLessThan(2);
      }),
      { numRuns: 30 },
    );
  });

  it('returns null for collinear points, too few points and a reflection', () => {
    const line = [0, 0, 1, 1, 2, 2, 3, 3, 5, 5];
    expect(fitHomography({ from: line, to: line })).toBeNull();
    expect(estimateHomography({ from: line, to: line })).toBeNull();
    expect(fitHomography(createPointPairs(createViewHomography(size, {}), { count: 3 }))).toBeNull();
    expect(estimateHomography(createPointPairs([-1, 0, 640, 0, 1, 0, 0, 0, 1], { count: 20 }))).toBeNull();
  });
});

describe('solveCholesky', () => {
  it('solves from the lower triangle, and gives null for a singular matrix', () => {
    const solution = solveCholesky(Float64Array.of(4, NaN, 2, 10), Float64Array.of(8, 22));
    expect([...solution]).toEqual([1, 2]);
    expect(solveCholesky(Float64Array.of(1, 2, 2, 4), Float64Array.of(1, 1))).toBeNull();
  });
});
