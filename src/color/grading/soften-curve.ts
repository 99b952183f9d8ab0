import type { ToneCurve } from '../curves/tone-curve.ts';

/** The radius of each of two box filter passes, in standard deviations of the source. */
const radiusInDeviations = 0.25;
/** The minimum slope with which a curve may approach white, for a source that spans the whole range. */
const minShoulderSlope = 0.45;

/**
 * Smooths, in place, the steps that a matching curve inherits from the reference's content, which would posterize, and
 * keeps it from reaching white before `top`, the source's highest intensity.
 */
export function softenCurve(
  curve: ToneCurve,
  { top, deviation }: { readonly top: number; readonly deviation: number },
): void {
  const last = curve.length - 1;
  const radius = Math.round(radiusInDeviations * deviation * last);
  applyBoxFilter(curve, radius);
  for (let knot = 0; knot < top * last; knot++) {
    curve[knot] = Math.min(curve[knot], 1 - minShoulderSlope * (1 - knot / (top * last)));
  }
  applyBoxFilter(curve, radius);
}

/** The window narrows toward the ends, so that they stay where they are and a straight curve stays straight. */
function applyBoxFilter(curve: ToneCurve, radius: number): void {
  const sums = new Float64Array(curve.length + 1);
  for (let knot = 0; knot < curve.length; knot++) sums[knot + 1] = sums[knot] + curve[knot];
  for (let knot = 0; knot < curve.length; knot++) {
    const halfWidth = Math.min(radius, knot, curve.length - 1 - knot);
    curve[knot] = (sums[knot + halfWidth + 1] - sums[knot - halfWidth]) / (2 * halfWidth + 1);
  }
}
