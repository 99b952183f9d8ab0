/** The first column of each row that is not zero. It is reused, since small systems are solved inside RANSAC. */
let firstNonZeroColumns = new Int32Array(16);

/**
 * Solves `matrix · x = vector` by Cholesky factorization, for a symmetric positive definite matrix of which only the
 * lower triangle (row-major) is read. It works in place. Null if the matrix is singular: a pivot falls to
 * `minPivotRatio` of its diagonal entry.
 *
 * The factor has the same leading zeros in each row as the matrix (its skyline), so those are skipped. That makes the
 * banded system of a video's cameras, each of which shares points with only a few others, cheap to solve.
 *
 * Entry (row, column) is at `row · rowStride + column`. A banded matrix may be stored with the shorter stride of
 * {@link getBandRowStride}.
 */
export function solveCholesky(
  matrix: Float64Array,
  vector: Float64Array,
  rowStride = vector.length,
  minPivotRatio = 1e-12,
): Float64Array | null {
  const size = vector.length;
  if (firstNonZeroColumns.length < size) firstNonZeroColumns = new Int32Array(size);
  for (let row = 0; row < size; row++) {
    let start = Math.max(0, row - rowStride);
    while (start < row && matrix[row * rowStride + start] === 0) start++;
    firstNonZeroColumns[row] = start;
  }
  for (let top = 0; top < size; top += 4) {
    const isFullBlock = top + 4 <= size;
    if (isFullBlock) factorLeftOfFourRows(matrix, rowStride, top);
    for (let row = top; row < Math.min(size, top + 4); row++) {
      if (
        !factorRow(
          matrix,
          rowStride,
          row,
          Math.max(firstNonZeroColumns[row], isFullBlock ? top : 0),
          minPivotRatio,
        )
      )
        return null;
    }
  }
  for (let row = 0; row < size; row++) {
    for (let column = firstNonZeroColumns[row]; column < row; column++)
      vector[row] -= matrix[row * rowStride + column] * vector[column];
    vector[row] /= matrix[row * rowStride + row];
  }
  for (let row = size - 1; row >= 0; row--) {
    vector[row] /= matrix[row * rowStride + row];
    for (let column = firstNonZeroColumns[row]; column < row; column++)
      vector[column] -= matrix[row * rowStride + column] * vector[row];
  }
  return vector;
}

/** The row stride for a matrix that is zero unless |row − column| < `bandwidth`. Four rows are factored together. */
export function getBandRowStride(bandwidth: number): number {
  return bandwidth - 1 + 3;
}

/** From the column `startColumn` up to the diagonal. False if the matrix is singular. */
function factorRow(
  matrix: Float64Array,
  rowStride: number,
  row: number,
  startColumn: number,
  minPivotRatio: number,
): boolean {
  for (let column = startColumn; column <= row; column++) {
    const entry = matrix[row * rowStride + column];
    let remainder = entry;
    for (
      let inner = Math.max(firstNonZeroColumns[row], firstNonZeroColumns[column]);
      inner < column;
      inner++
    ) {
      remainder -= matrix[row * rowStride + inner] * matrix[column * rowStride + inner];
    }
    if (column === row && !(remainder > minPivotRatio * entry)) return false;
    matrix[row * rowStride + column] =
      column === row ? Math.sqrt(remainder) : remainder / matrix[column * rowStride + column];
  }
  return true;
}

/** The columns before `top`. A large matrix does not fit the cache, and this reads it once for four rows. */
function factorLeftOfFourRows(matrix: Float64Array, rowStride: number, top: number): void {
  const start = Math.min(
    firstNonZeroColumns[top],
    firstNonZeroColumns[top + 1],
    firstNonZeroColumns[top + 2],
    firstNonZeroColumns[top + 3],
  );
  const first = top * rowStride;
  const second = first + rowStride;
  const third = second + rowStride;
  const fourth = third + rowStride;
  for (let column = start; column < top; column++) {
    const pivotRowOffset = column * rowStride;
    let firstRemainder = matrix[first + column];
    let secondRemainder = matrix[second + column];
    let thirdRemainder = matrix[third + column];
    let fourthRemainder = matrix[fourth + column];
    for (let inner = Math.max(start, firstNonZeroColumns[column]); inner < column; inner++) {
      const factor = matrix[pivotRowOffset + inner];
      firstRemainder -= matrix[first + inner] * factor;
      secondRemainder -= matrix[second + inner] * factor;
      thirdRemainder -= matrix[third + inner] * factor;
      fourthRemainder -= matrix[fourth + inner] * factor;
    }
    const diagonal = matrix[pivotRowOffset + column];
    matrix[first + column] = firstRemainder / diagonal;
    matrix[second + column] = secondRemainder / diagonal;
    matrix[third + column] = thirdRemainder / diagonal;
    matrix[fourth + column] = fourthRemainder / diagonal;
  }
}
