import { mat3 } from 'gl-matrix';
import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import type { Matrix3, Vector3 } from '../types.ts';
import { createMatrix } from './vector.ts';

/** A 3×3 matrix as `left × diag(values) × rightᵀ`. */
interface SignedSvd3 {
  readonly left: Matrix3;
  /** The singular values, by descending magnitude. The last has the sign of the matrix's determinant. */
  readonly values: Vector3;
  readonly right: Matrix3;
}

/** The singular value decomposition, with proper rotations on both sides. The entries must be finite. */
export function computeSignedSvd(matrix: Matrix3): SignedSvd3 {
  const svd = new SingularValueDecomposition(Matrix.from1DArray(3, 3, [...matrix]).transpose());
  const [left, right] = [svd.leftSingularVectors, svd.rightSingularVectors].map((vectors) => {
    const entries = vectors.transpose().to1DArray();
    const sign = Math.sign(mat3.determinant(entries));
    return { sign, rotation: entries.map((entry, index) => (index < 6 ? entry : sign * entry)) };
  });
  const [largest, middle, smallest] = svd.diagonal;
  return {
    left: left.rotation,
    values: [largest, middle, smallest * left.sign * right.sign],
    right: right.rotation,
  };
}

/** `left × rightᵀ`. */
export function multiplyByTranspose(left: Matrix3, right: Matrix3): Matrix3 {
  return createMatrix(3, (out) => mat3.multiply(out, left, mat3.transpose(out, right)));
}
