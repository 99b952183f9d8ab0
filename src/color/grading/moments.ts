/** The mean and the covariance matrix of three channels. */
interface ColorMoments {
  readonly mean: readonly number[];
  readonly covariance: readonly (readonly number[])[];
}

/** The count, the three sums, and the nine sums of products. */
export function accumulateMomentSums([first, second, third]: readonly Float32Array[]): Float64Array {
  let [x, y, z, xx, xy, xz, yy, yz, zz] = [0, 0, 0, 0, 0, 0, 0, 0, 0];
  for (let index = 0; index < first.length; index++) {
    x += first[index];
    y += second[index];
    z += third[index];
    xx += first[index] * first[index];
    xy += first[index] * second[index];
    xz += first[index] * third[index];
    yy += second[index] * second[index];
    yz += second[index] * third[index];
    zz += third[index] * third[index];
  }
  return Float64Array.of(first.length, x, y, z, xx, xy, xz, xy, yy, yz, xz, yz, zz);
}

/** `varianceFloor` is added to each variance, so that a flat or grey image still has an invertible covariance. */
export function computeMoments(sums: Float64Array, varianceFloor: number): ColorMoments {
  const mean = [1, 2, 3].map((index) => sums[index] / sums[0]);
  const covariance = mean.map((rowMean, row) =>
    mean.map((columnMean, column) => {
      const product = sums[4 + 3 * row + column] / sums[0] - rowMean * columnMean;
      return row === column ? product + varianceFloor : product;
    }),
  );
  return { mean, covariance };
}
