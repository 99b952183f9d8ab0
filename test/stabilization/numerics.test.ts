import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { solveCholesky } from '../../src/geometry/algebra/cholesky.ts';
import { applyField, dot, modeCount, applyInverseField } from '../../src/stabilization/displacement-field.ts';
import { FrameIntervalEstimator } from '../../src/stabilization/frame-interval-estimator.ts';
import { fitField } from '../../src/stabilization/motion/fit-field.ts';
import { NormalEquations } from '../../src/geometry/algebra/normal-equations.ts';
import { BandedSystem } from '../../src/stabilization/path/banded-system.ts';
import { CorrectionConstraints } from '../../src/stabilization/path/constraints.ts';
import { solveQuadraticProgram } from '../../src/stabilization/path/quadratic-program.ts';
import { LinearTrend } from '../../src/stabilization/path/linear-trend.ts';
import { Random } from '../../src/support/random.ts';

const checkRandomCases = (check) => fc.assert(fc.property(fc.nat(), (seed) => void check(new Random(seed))));
const createRandomVector = (random, length, maxMagnitude = 1) =>
  Float64Array.from({ length }, () => random.uniform(-maxMagnitude, maxMagnitude));
const expectCloseValues = (values, digits) => Array.from(values, (value) => expect.closeTo(value, digits));

describe('CorrectionConstraints', () => {
  it('constrains any correction to cover the output and to be invertible', () =>
    checkRandomCases((random) => {
      const half = [1, random.uniform(0.2, 1)];
      const bounds = { lower: half.map((side) => -side), upper: half };
      const keepFraction = random.uniform(0.5, 1);
      const correction = new CorrectionConstraints(bounds, bounds, keepFraction).constrainCorrection(
        createRandomVector(random, modeCount, 0.3),
      );
      for (let point = 0; point < 100; point++) {
        const fractions = [random.uniform(-1, 1), point % 4 < 2 ? -1 : 1];
        const visiblePoint = (point % 2 ? fractions : fractions.reverse()).map(
          (fraction, axis) => keepFraction * fraction * half[axis],
        );
        const source = applyInverseField(correction, ...visiblePoint);
        expect(Math.max(Math.abs(source[0]) - half[0], Math.abs(source[1]) - half[1])).toBeLessThanOrEqual(0);
        expect(
          Math.hypot(
            ...applyField(correction, ...source).map((coordinate, axis) => coordinate - visiblePoint[axis]),
          ),
        ).toBeLessThan(1e-6);
      }
    }));
});

describe('fitField', () => {
  const pixelSize = 1 / 320;

  it("fits the majority's field when a third of the points move together in another way", () =>
    checkRandomCases((random) => {
      const field = createRandomVector(random, modeCount, 0.001).fill(0.02, 0, 3);
      const correspondences = Array.from({ length: 150 }, () => {
        const from = [random.uniform(-1, 1), random.uniform(-0.56, 0.56)];
        const foregroundShift = Math.abs(from[0]) < 0.3 ? 4 * pixelSize : 0;
        return {
          from,
          to: applyField(field, ...from).map(
            (coordinate) => coordinate + foregroundShift + 0.05 * pixelSize * random.gaussian(),
          ),
          weight: 1,
        };
      });
      const fitted = fitField(correspondences, pixelSize).field;
      const residuals = correspondences.map(({ from }) =>
        applyField(fitted, ...from).map((coordinate, axis) => coordinate - applyField(field, ...from)[axis]),
      );
      expect(Math.max(...residuals.map((residual) => Math.hypot(...residual)))).toBeLessThan(0.2 * pixelSize);
    }));

  it('weights by area, when a central subject has most of the points', () =>
    checkRandomCases((random) => {
      const correspondences = Array.from({ length: 350 }, (_, index) => {
        const isSubject = index < 200;
        const u = isSubject ? random.uniform(-0.3, 0.3) : (index % 2 ? 1 : -1) * random.uniform(0.3, 1);
        const from = [u, random.uniform(-0.56, 0.56)];
        return { from, to: [u + (isSubject ? 8 : 1) * pixelSize, from[1]], weight: 1 };
      });
      expect(applyField(fitField(correspondences, pixelSize).field, 0, 0)[0] / pixelSize).toBeCloseTo(1, 1);
    }));

  it('finds none in points that move at random', () =>
    checkRandomCases((random) => {
      const correspondences = Array.from({ length: random.nextInt(40) }, () => ({
        from: createRandomVector(random, 2),
        to: createRandomVector(random, 2),
        weight: 1,
      }));
      expect(fitField(correspondences, pixelSize)).toBeUndefined();
    }));
});

/** Random costs on neighbouring blocks of unknowns, as a banded system and as a dense one. */
function createRandomSystem(random, blockCount, blockSize, fixedValues = []) {
  const [banded, dense] = [
    new BandedSystem(blockCount * blockSize, 2 * blockSize),
    new NormalEquations(blockCount * blockSize),
  ];
  for (
    let first = fixedValues.length > 0 ? -blockSize : 0;
    first <= (blockCount - 2) * blockSize;
    first += blockSize
  ) {
    const cost = new NormalEquations(2 * blockSize);
    for (let row = 0; row < 3 * blockSize; row++) {
      const [coefficients, target] = [createRandomVector(random, 2 * blockSize), random.gaussian()];
      cost.addResidual(coefficients, target, 1);
      const denseRow = new Float64Array(blockCount * blockSize);
      denseRow.set(first < 0 ? coefficients.subarray(blockSize) : coefficients, Math.max(first, 0));
      dense.addResidual(denseRow, target - (first < 0 ? dot(fixedValues, coefficients) : 0), 1);
    }
    banded.addBlock(cost, first, fixedValues);
  }
  return { banded, dense };
}

describe('BandedSystem', () => {
  it('matches a dense solver, with the first unknowns fixed', () =>
    checkRandomCases((random) => {
      const { banded, dense } = createRandomSystem(
        random,
        2 + random.nextInt(6),
        3,
        createRandomVector(random, 3),
      );
      expect([...banded.solve()]).toEqual(expectCloseValues(solveCholesky(dense.matrix, dense.vector), 8));
    }));
});

describe('solveQuadraticProgram', () => {
  it('reaches the minimum of the cost plus the penalties of the violated constraints', () =>
    checkRandomCases((random) => {
      const { banded, dense } = createRandomSystem(random, 3, modeCount);
      const penalties = [1e4, 100, 1].map((weight) => ({
        weight,
        constraints: Array.from({ length: 8 }, () => ({
          coefficients: createRandomVector(random, modeCount),
          bound: 0.05,
        })),
      }));
      const solution = solveQuadraticProgram(
        banded,
        penalties,
        penalties.map(() => createRandomVector(random, modeCount)),
      );
      penalties.forEach(({ constraints, weight }, frame) => {
        for (const { coefficients, bound } of constraints.filter(
          (constraint) => dot(constraint.coefficients, solution[frame]) > constraint.bound,
        )) {
          const denseRow = new Float64Array(3 * modeCount);
          denseRow.set(coefficients, frame * modeCount);
          dense.addResidual(denseRow, bound, weight);
        }
      });
      expect(solution.flatMap((field) => [...field])).toEqual(
        expectCloseValues(solveCholesky(dense.matrix, dense.vector), 2),
      );
    }));
});

describe('LinearTrend', () => {
  it('gives the slope of a line, however unevenly it is sampled', () =>
    checkRandomCases((random) => {
      const [trend, slope, start] = [new LinearTrend(0.5), random.uniform(-1, 1), random.uniform(-99, 99)];
      for (let time = 0, step; time < 2;)
        trend.addSample(start + slope * (time += step = random.uniform(0.01, 0.1)), step);
      expect(Math.abs(trend.slope - slope)).toBeLessThan(0.01);
    }));
});

describe('FrameIntervalEstimator', () => {
  const estimateIntervals = (times) => {
    const estimator = new FrameIntervalEstimator();
    return times.map((time) => estimator.estimateInterval(time)).slice(1);
  };

  it.each([
    ['rounded times', [0, 0.033, 0.067, 0.1, 0.133], [0.033, 0.033, 0.033, 0.033]],
    ['a dropped frame', [0, 0.04, 0.08, 0.16, 0.2], [0.04, 0.04, 0.08, 0.04]],
    ['timestamps that do not advance', [5, 5, 5], [1 / 30, 1 / 30]],
    ['a new rate', [0, 0.1, 0.12, 0.14, 0.16], [0.1, 0.06, 0.02, 0.02]],
  ])('gives uniform intervals for %s', (_, times, expected) =>
    expect(estimateIntervals(times)).toEqual(expectCloseValues(expected, 6)),
  );
});
