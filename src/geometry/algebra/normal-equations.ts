import { solveCholesky } from './cholesky.ts';

/** The normal equations `matrix · x = vector` of a linear least-squares problem. */
export class NormalEquations {
  /** Row-major. Only the lower triangle is filled. */
  readonly matrix: Float64Array;
  readonly vector: Float64Array;

  constructor(unknownCount: number) {
    this.matrix = new Float64Array(unknownCount * unknownCount);
    this.vector = new Float64Array(unknownCount);
  }

  /** Adds the cost `weight · (coefficients · x − target)²`. */
  addResidual(coefficients: Float64Array, target: number, weight: number): void {
    const { matrix, vector } = this;
    const size = vector.length;
    for (let row = 0; row < size; row++) {
      const weighted = weight * coefficients[row];
      if (weighted === 0) continue;
      vector[row] += weighted * target;
      for (let column = 0; column <= row; column++)
        matrix[row * size + column] += weighted * coefficients[column];
    }
  }

  /** As {@link addResidual}, with coefficients only for the unknowns at `indices`, which must ascend. */
  addSparseResidual(
    indices: readonly number[],
    coefficients: readonly number[],
    target: number,
    weight: number,
  ): void {
    const { matrix, vector } = this;
    for (let row = 0; row < indices.length; row++) {
      const weighted = weight * coefficients[row];
      vector[indices[row]] += weighted * target;
      for (let column = 0; column <= row; column++)
        matrix[indices[row] * vector.length + indices[column]] += weighted * coefficients[column];
    }
  }

  /** Adds the cost `weight · (x[index] − target)²`. */
  addPrior(index: number, target: number, weight: number): void {
    this.matrix[index * (this.vector.length + 1)] += weight;
    this.vector[index] += weight * target;
  }

  /** The solution, or null if the equations are singular. It overwrites them. */
  solve(): Float64Array | null {
    return solveCholesky(this.matrix, this.vector);
  }

  /** The solution with the diagonal scaled by 1 + `damping` (Marquardt's scaling). The equations are preserved. */
  solveDamped(damping: number): Float64Array | null {
    const damped = this.matrix.slice();
    for (let index = 0; index < damped.length; index += this.vector.length + 1) damped[index] *= 1 + damping;
    return solveCholesky(damped, this.vector.slice());
  }
}
