/** Clamps `value` to the range from `min` to `max`. */
export function clamp(value: number, min: number, max: number): number {
  return value < min ? min : value > max ? max : value;
}

/** The quantile of `values` at `fraction` (0 to 1), with linear interpolation. NaN if `values` is empty. */
export function quantile(values: ArrayLike<number>, fraction: number): number {
  if (values.length === 0) return NaN;
  const sorted = new Float64Array(values).sort();
  const fractionalIndex = fraction * (sorted.length - 1);
  const lowerIndex = Math.floor(fractionalIndex);
  if (fractionalIndex === lowerIndex || sorted[lowerIndex] === sorted[lowerIndex + 1])
    return sorted[lowerIndex];
  return sorted[lowerIndex] + (fractionalIndex - lowerIndex) * (sorted[lowerIndex + 1] - sorted[lowerIndex]);
}

/** The middle value, or the mean of the two middle ones. NaN if `values` is empty. */
export function median(values: ArrayLike<number>): number {
  return quantile(values, 0.5);
}

/**
 * Cubic Hermite interpolation from 0 at `edge0` to 1 at `edge1`, for use as a soft threshold. `edge1` may be less than
 * `edge0`.
 */
export function smoothstep(value: number, edge0: number, edge1: number): number {
  const fraction = clamp((value - edge0) / (edge1 - edge0), 0, 1);
  return fraction * fraction * (3 - 2 * fraction);
}
