import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { solveCholesky } from '../../../src/geometry/algebra/cholesky.ts';
import { anyNumber, expectNear } from '../../support/geometry.ts';

/** A symmetric matrix with a dominant diagonal, most of whose other entries are zero. */
const sparseSystem = fc.integer({ min: 1, max: 24 }).chain((size) => {
  const index = fc.nat(size - 1);
  return fc.record({
    offDiagonals: fc.array(fc.tuple(index, index, anyNumber(-1, 1)), { maxLength: 2 * size }),
    solution: fc.array(anyNumber(-5, 5), { minLength: size, maxLength: size }),
  });
});

describe('solveCholesky', () => {
  it('solves a system with any leading zeros in its rows, reading only the lower triangle', async () => {
    await fc.assert(
      fc.property(sparseSystem, ({ offDiagonals, solution }) => {
        const rows = solution.map((_, row) => solution.map((_, column) => Number(row === column)));
        for (const [first, second, value] of offDiagonals.filter(([first, second]) => first !== second)) {
          rows[second][first] = rows[first][second] += value;
          for (const end of [first, second]) rows[end][end] += Math.abs(value);
        }
        const vector = rows.map((row) => row.reduce((sum, value, index) => sum + value * solution[index], 0));
        const lower = rows.flatMap((row, index) =>
          row.map((value, column) => (column > index ? NaN : value)),
        );
        expectNear([...solveCholesky(Float64Array.from(lower), Float64Array.from(vector))], solution);
      }),
    );
  });

  it('gives null for a singular matrix', () => {
    expect(solveCholesky(Float64Array.of(1, 0, 2, 4), Float64Array.of(1, 2))).toBeNull();
  });
});
