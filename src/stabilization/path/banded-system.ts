import { getBandRowStride, solveCholesky } from '../../geometry/algebra/cholesky.ts';
import type { NormalEquations } from '../../geometry/algebra/normal-equations.ts';

/** A symmetric positive definite banded linear system: entry (i, j) is zero unless |i − j| < `bandwidth`. */
export class BandedSystem {
  readonly #bandwidth: number;
  readonly #rowStride: number;
  /** The lower band. Entry (row, column) is at row · rowStride + column. */
  readonly #matrix: Float64Array;
  readonly #vector: Float64Array;

  constructor(unknownCount: number, bandwidth: number) {
    this.#bandwidth = bandwidth;
    this.#rowStride = getBandRowStride(bandwidth);
    this.#matrix = new Float64Array(unknownCount * (this.#rowStride + 1));
    this.#vector = new Float64Array(unknownCount);
  }

  copy(): BandedSystem {
    const copy = new BandedSystem(this.#vector.length, this.#bandwidth);
    copy.#matrix.set(this.#matrix);
    copy.#vector.set(this.#vector);
    return copy;
  }

  /**
   * Adds normal equations whose unknowns start at index `first`. If that is negative, the unknowns before 0 are fixed:
   * their values are at the end of `fixedValues`.
   */
  addBlock({ matrix, vector }: NormalEquations, first: number, fixedValues: readonly number[] = []): void {
    const size = vector.length;
    const fixedCount = Math.max(0, -first);
    const entries = this.#matrix;
    for (let row = fixedCount; row < size; row++) {
      const start = (first + row) * this.#rowStride + first;
      let rightHandSide = vector[row];
      for (let column = 0; column < fixedCount; column++)
        rightHandSide -= matrix[row * size + column] * fixedValues[fixedValues.length + first + column];
      for (let column = fixedCount; column <= row; column++)
        entries[start + column] += matrix[row * size + column];
      this.#vector[first + row] += rightHandSide;
    }
  }

  /** Solves in place: the Cholesky factor overwrites the matrix. Null if it is singular. */
  solve(): Float64Array | null {
    // Strong smoothing makes the last pivots tiny beside their diagonal entries, so any positive pivot is accepted.
    return solveCholesky(this.#matrix, this.#vector, this.#rowStride, 0);
  }

  /** After `solve`: xᵀ · matrix · x. */
  evaluateQuadraticForm(x: Float64Array): number {
    let sum = 0;
    for (let column = 0; column < x.length; column++) {
      const end = Math.min(x.length, column + this.#bandwidth);
      let entry = 0;
      for (let row = column; row < end; row++) entry += this.#matrix[row * this.#rowStride + column] * x[row];
      sum += entry * entry;
    }
    return sum;
  }
}
