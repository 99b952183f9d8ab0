// The essential matrices E with secondᵀ E first = 0 for five points in two calibrated views. E lies in a null
// space of four dimensions, E = x A + y B + z C + D, and satisfies ten cubic equations: det E = 0 and
// 2 E Eᵀ E − trace(E Eᵀ) E = 0. Their solutions are the eigenvectors of the matrix that multiplies by x
// (Stewénius, Engels and Nistér 2006, "Recent developments on direct relative orientation").
// Precondition: the camera moved. The points may lie in a plane, but not on a line.
import { EigenvalueDecomposition, LuDecomposition, Matrix } from 'ml-matrix';
import type { Matrix3 } from '../types.ts';
import type { ViewPair } from './view-pair.ts';

/** The coefficients of {@link monomials}. */
type CubicPolynomial = Float64Array;

/** The ten cubic monomials, which are eliminated, then the ten that remain as a basis. */
const monomials = [
  ...['xxx', 'xxy', 'xxz', 'xyy', 'xyz', 'xzz', 'yyy', 'yyz', 'yzz', 'zzz'],
  ...['xx', 'xy', 'xz', 'yy', 'yz', 'zz', 'x', 'y', 'z', ''],
];
const basisSize = 10;
const firstLinearIndex = monomials.indexOf('x');
/** The index in `monomials` of the product of two monomials. */
const productIndices = monomials.map((left) =>
  monomials.map((right) => monomials.indexOf((left + right).split('').sort().join(''))),
);
const axes = [0, 1, 2];

/** Up to ten essential matrices of unit norm through exactly five pairs. */
export function solveFivePoint(pairs: readonly ViewPair[]): Matrix3[] {
  const nullSpace = computeEpipolarNullSpace(pairs);
  const equations = new Matrix(buildCubicConstraints(nullSpace));
  const cubicPart = new LuDecomposition(equations.subMatrix(0, 9, 0, basisSize - 1));
  if (cubicPart.isSingular()) return [];
  const reduced = cubicPart.solve(equations.subMatrix(0, 9, basisSize, monomials.length - 1));
  // The eigenvalue iteration never ends on NaN.
  if (!Number.isFinite(reduced.sum())) return [];

  const { imaginaryEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(buildActionMatrix(reduced));
  return imaginaryEigenvalues.flatMap((imaginary, solution) => {
    if (imaginary !== 0) return [];
    const weights = eigenvectorMatrix.getColumn(solution).slice(firstLinearIndex - basisSize);
    const essential = nullSpace[0].map((_, entry) =>
      weights.reduce((sum, weight, part) => sum + weight * nullSpace[part][entry], 0),
    );
    const norm = Math.hypot(...essential);
    return norm > 0 ? [essential.map((entry) => entry / norm)] : [];
  });
}

function computeEpipolarNullSpace(pairs: readonly ViewPair[]): number[][] {
  const rows = new Matrix(
    pairs.map(({ first, second }) =>
      [...first, 1].flatMap((column) => [...second, 1].map((row) => row * column)),
    ),
  );
  const { eigenvectorMatrix } = new EigenvalueDecomposition(rows.transpose().mmul(rows), {
    assumeSymmetric: true,
  });
  return [0, 1, 2, 3].map((smallest) => eigenvectorMatrix.getColumn(smallest));
}

function buildCubicConstraints(nullSpace: readonly number[][]): CubicPolynomial[] {
  const essential = axes.map((row) =>
    axes.map((column) => {
      const entry = new Float64Array(monomials.length);
      nullSpace.forEach((part, index) => (entry[firstLinearIndex + index] = part[3 * column + row]));
      return entry;
    }),
  );
  const gram = essential.map((left) => essential.map((right) => dotPolynomials(left, right)));
  const halfTrace = gram[0][0].map((value, term) => (value + gram[1][1][term] + gram[2][2][term]) / 2);
  for (const axis of axes) gram[axis][axis] = subtractPolynomials(gram[axis][axis], halfTrace);
  const columns = axes.map((column) => essential.map((row) => row[column]));
  return [
    computeDeterminant(essential),
    ...gram.flatMap((row) => columns.map((column) => dotPolynomials(row, column))),
  ];
}

function computeDeterminant([top, middle, bottom]: readonly CubicPolynomial[][]): CubicPolynomial {
  const computeMinor = (left: number, right: number): CubicPolynomial =>
    subtractPolynomials(
      dotPolynomials([middle[left]], [bottom[right]]),
      dotPolynomials([middle[right]], [bottom[left]]),
    );
  return dotPolynomials(top, [computeMinor(1, 2), computeMinor(2, 0), computeMinor(0, 1)]);
}

/** The sum of the products of two lists of polynomials. No product may be of a degree above three. */
function dotPolynomials(
  lefts: readonly CubicPolynomial[],
  rights: readonly CubicPolynomial[],
): CubicPolynomial {
  const sum = new Float64Array(monomials.length);
  lefts.forEach((left, index) => {
    const right = rights[index];
    for (let leftTerm = basisSize; leftTerm < monomials.length; leftTerm++) {
      if (left[leftTerm] === 0) continue;
      for (let rightTerm = basisSize; rightTerm < monomials.length; rightTerm++) {
        if (right[rightTerm] !== 0)
          sum[productIndices[leftTerm][rightTerm]] += left[leftTerm] * right[rightTerm];
      }
    }
  });
  return sum;
}

function subtractPolynomials(left: CubicPolynomial, right: CubicPolynomial): CubicPolynomial {
  return left.map((value, term) => value - right[term]);
}

/** Row i gives x times the i-th basis monomial in terms of the basis. */
function buildActionMatrix(reduced: Matrix): Matrix {
  const action = Matrix.zeros(basisSize, basisSize);
  for (let row = 0; row < basisSize; row++) {
    const product = productIndices[firstLinearIndex][basisSize + row];
    if (product >= basisSize) action.set(row, product - basisSize, 1);
    else action.setRow(row, reduced.getRowVector(product).neg());
  }
  return action;
}
