// Histogram equalization gives each intensity a slope in proportion to its fraction of the pixels. Here the slopes are
// capped, and the excess is redistributed to the other occupied intensities before any goes to empty ones.
import { clamp } from '../../support/numbers.ts';
import type { IntensityHistogram } from '../../metering/quantiles.ts';
import { blendWithIdentity, type ToneCurve } from '../curves/tone-curve.ts';

/** Coarser than 8 bits, so that the gaps in a previously stretched histogram do not become steps. */
const segmentCount = 128;
/**
 * An intensity that covers `rareFraction` of the image keeps this slope, so that small lamps and shadows keep detail.
 */
const minSlope = 0.3;
const rareFraction = 0.0005;
/**
 * Standard deviations of intensity: up to the first an image is only noise, and from the second it is fully equalized.
 */
const noiseDeviation = 0.01;
const contentDeviation = 0.04;

/** The curve from black to white that flattens the histogram most with no slope above `maxSlope` (1 or more). */
export function computeEqualizationCurve(counts: IntensityHistogram, maxSlope: number): ToneCurve {
  const fractions = computeSegmentFractions(counts);
  const slopes = computeSlopes(fractions, Math.min(maxSlope, segmentCount));
  const curve = new Float64Array(segmentCount + 1);
  slopes.forEach((slope, segment) => (curve[segment + 1] = curve[segment] + slope / segmentCount));
  const excess = computeDeviation(fractions) - noiseDeviation;
  return blendWithIdentity(curve, clamp(excess / (contentDeviation - noiseDeviation), 0, 1));
}

/** Each bin is distributed over the three nearest segments by a quadratic B-spline, which keeps the curve smooth. */
function computeSegmentFractions({ counts, total, first, width }: IntensityHistogram): Float64Array {
  const fractions = new Float64Array(segmentCount);
  for (let bin = 0; bin < counts.length; bin++) {
    const position = clamp(first + bin * width, 0, 1) * segmentCount;
    const segment = Math.min(Math.floor(position), segmentCount - 1);
    const fraction = counts[bin] / total;
    const below = (fraction * (segment + 1 - position) ** 2) / 2;
    const above = (fraction * (position - segment) ** 2) / 2;
    fractions[Math.max(segment - 1, 0)] += below;
    fractions[segment] += fraction - below - above;
    fractions[Math.min(segment + 1, segmentCount - 1)] += above;
  }
  return fractions;
}

/** At most this many times the slopes of plain equalization, or a few outlier pixels would get the full slope. */
const maxBoost = 4;

/** Slopes whose mean is 1. */
function computeSlopes(fractions: Float64Array, maxSlope: number): Float64Array {
  const boost = bisectThreshold(
    maxBoost,
    (candidate) => computeMeanSlope(fractions, maxSlope, candidate, 0) > 1,
  );
  const floor = bisectThreshold(
    1,
    (candidate) => computeMeanSlope(fractions, maxSlope, boost, candidate) > 1,
  );
  return fractions.map((fraction) => computeSlope(fraction, maxSlope, boost, floor));
}

function computeSlope(fraction: number, maxSlope: number, boost: number, floor: number): number {
  return Math.min(
    maxSlope,
    Math.max(boost * segmentCount * fraction, minSlope * Math.min(1, fraction / rareFraction), floor),
  );
}

function computeMeanSlope(fractions: Float64Array, maxSlope: number, boost: number, floor: number): number {
  let sum = 0;
  for (let segment = 0; segment < segmentCount; segment++)
    sum += computeSlope(fractions[segment], maxSlope, boost, floor);
  return sum / segmentCount;
}

/** The largest value from 0 to `upperBound` that is not too large, to seven digits. */
function bisectThreshold(upperBound: number, isTooLarge: (value: number) => boolean): number {
  let value = 0;
  for (let step = upperBound / 2; step > 1e-7; step /= 2) if (!isTooLarge(value + step)) value += step;
  return value;
}

function computeDeviation(fractions: Float64Array): number {
  const mean = fractions.reduce((sum, fraction, segment) => sum + fraction * segment, 0);
  return (
    Math.sqrt(fractions.reduce((sum, fraction, segment) => sum + fraction * (segment - mean) ** 2, 0)) /
    segmentCount
  );
}
