import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { runLevenbergMarquardt } from '../../../src/geometry/algebra/levenberg-marquardt.ts';
import { NormalEquations } from '../../../src/geometry/algebra/normal-equations.ts';
import { anyNumber, expectNear } from '../../support/geometry.ts';

const times = [0, 0.25, 0.5, 0.75, 1];

/** Fits `amplitude · exp(rate · time)` to samples of `expected`. */
const createExponentialFit = (expected) => ({
  linearize([amplitude, rate]) {
    const equations = new NormalEquations(2);
    let cost = 0;
    for (const time of times) {
      const growth = Math.exp(rate * time);
      const residual = expected[0] * Math.exp(expected[1] * time) - amplitude * growth;
      equations.addResidual(Float64Array.of(growth, amplitude * time * growth), residual, 1);
      cost += residual ** 2;
    }
    return { cost, equations };
  },
  applyStep: (model, step) => model.map((value, index) => value + step[index]),
});

describe('runLevenbergMarquardt', () => {
  it('recovers the parameters of a nonlinear model', async () => {
    await fc.assert(
      fc.property(fc.tuple(anyNumber(0.5, 3), anyNumber(-1, 1)), (expected) => {
        expectNear(runLevenbergMarquardt(createExponentialFit(expected), [1, 0], 1e-12).model, expected);
      }),
    );
  });

  it('never raises the cost, even from a distant start', async () => {
    const problem = createExponentialFit([2, -1]);
    await fc.assert(
      fc.property(fc.tuple(anyNumber(-50, 50), anyNumber(-20, 20)), (start) => {
        expect(runLevenbergMarquardt(problem, start, 1e-6).cost).toBeLessThanOrEqual(
          problem.linearize(start).cost,
        );
      }),
    );
  });
});

describe('NormalEquations', () => {
  it('accumulates a sparse residual as it does the same dense one', () => {
    const [dense, sparse] = [new NormalEquations(4), new NormalEquations(4)];
    dense.addResidual(Float64Array.of(0, 2, 0, 3), 5, 0.5);
    sparse.addSparseResidual([1, 3], [2, 3], 5, 0.5);
    expect(sparse).toEqual(dense);
  });
});
