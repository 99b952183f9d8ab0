// The curve that transports one intensity distribution to another: each level maps to the mean of the reference's
// intensities of the same ranks, which is the least-squares form of R⁻¹(S(x)) for cumulative distributions S and R.
import type { ToneCurve } from '../curves/tone-curve.ts';

/**
 * Fills `curve`, given the normalized histograms of the source and of the reference at its knots. No slope exceeds
 * `limit`. Beyond the source's range the curve is extrapolated with slope `outerSlope`, or less if that would clip.
 */
export function fitMatchingCurve(
  curve: ToneCurve,
  source: Float64Array,
  reference: Float64Array,
  { limit, outerSlope }: { readonly limit: number; readonly outerSlope: number },
): void {
  transportRanks(curve, source, reference);
  limitSlope(curve, source, limit / (curve.length - 1));
  fillGaps(curve, source, Math.min(limit, outerSlope) / (curve.length - 1));
}

function transportRanks(curve: ToneCurve, source: Float64Array, reference: Float64Array): void {
  const last = reference.findLastIndex((fraction) => fraction > 0);
  let level = 0;
  let remaining = reference[0];
  for (let knot = 0; knot < curve.length; knot++) {
    if (source[knot] === 0) continue;
    let needed = source[knot];
    let sum = 0;
    for (; needed > remaining && level < last; remaining = reference[++level]) {
      sum += remaining * level;
      needed -= remaining;
    }
    remaining -= needed;
    curve[knot] = (sum + needed * level) / source[knot] / (curve.length - 1);
  }
}

/**
 * The nearest curve, weighted by the source's histogram, that rises at most `maxRise` per knot. Equivalently, `maxRise
 * · knot − curve` is non-decreasing: an isotonic regression, solved by pooling adjacent violators.
 */
function limitSlope(curve: ToneCurve, fractions: Float64Array, maxRise: number): void {
  const starts: number[] = [];
  const means: number[] = [];
  const weights: number[] = [];
  let pools = 0;
  for (let knot = 0; knot < curve.length; knot++) {
    if (fractions[knot] === 0) continue;
    let start = knot;
    let mean = maxRise * knot - curve[knot];
    let weight = fractions[knot];
    while (pools > 0 && means[pools - 1] > mean) {
      start = starts[--pools];
      weight += weights[pools];
      mean += ((means[pools] - mean) * weights[pools]) / weight;
    }
    starts[pools] = start;
    means[pools] = mean;
    weights[pools++] = weight;
  }
  for (let knot = curve.length - 1; pools > 0; knot--) {
    curve[knot] = maxRise * knot - means[pools - 1];
    if (knot === starts[pools - 1]) pools--;
  }
}

/** Later frames will have intensities that this one lacks, so the curve is interpolated over empty bins. */
function fillGaps(curve: ToneCurve, fractions: Float64Array, outerRise: number): void {
  const end = curve.length - 1;
  let previous = -1;
  for (let knot = 0; knot <= end; knot++) {
    if (fractions[knot] === 0) continue;
    const value = (curve[knot] = Math.min(Math.max(curve[knot], 0), 1));
    const rise =
      previous < 0 ? Math.min(outerRise, value / knot) : (value - curve[previous]) / (knot - previous);
    for (let gap = previous + 1; gap < knot; gap++) curve[gap] = value - rise * (knot - gap);
    previous = knot;
  }
  const rise = Math.min(outerRise, (1 - curve[previous]) / (end - previous));
  for (let gap = previous + 1; gap <= end; gap++) curve[gap] = curve[previous] + rise * (gap - previous);
}
