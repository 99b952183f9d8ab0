/**
 * The least of a few `values` that has at least half of the `weights` at or below it. NaN if no weight is positive.
 * Sorted input takes quadratic time.
 */
export function computeWeightedMedian(values: ArrayLike<number>, weights: ArrayLike<number>): number {
  let requiredWeight = 0;
  for (let index = 0; index < values.length; index++) requiredWeight += weights[index] / 2;
  // Quickselect without partitioning: the median lies above `low`, and is at most `high`.
  let low = -Infinity;
  let high = NaN;
  for (let pivotIndex = 0; pivotIndex < values.length; pivotIndex++) {
    const pivot = values[pivotIndex];
    if (pivot <= low || pivot >= high || weights[pivotIndex] === 0) continue;
    let weightBelow = 0;
    for (let index = 0; index < values.length; index++)
      if (values[index] <= pivot) weightBelow += weights[index];
    if (weightBelow >= requiredWeight) high = pivot;
    else low = pivot;
  }
  return high;
}
