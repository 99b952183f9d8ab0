import { getSampleLevels } from '../../image/color-space.ts';
import type { Frame, Samples } from '../../image/frame.ts';
import { clamp } from '../../support/numbers.ts';

/**
 * A mapping of intensities that holds for any bit depth and range: its outputs for two or more evenly spaced inputs,
 * from black (0) to white (1).
 */
export type ToneCurve = Float64Array;

/** Samples `computeOutput` at `knotCount` evenly spaced inputs. */
export function createCurve(knotCount: number, computeOutput: (input: number) => number): ToneCurve {
  const curve = new Float64Array(knotCount);
  for (let knot = 0; knot < knotCount; knot++) curve[knot] = computeOutput(knot / (knotCount - 1));
  return curve;
}

/**
 * The output for `input`, linearly interpolated. Below black and above white the curve is extrapolated with slope 1.
 */
export function evaluateCurve(curve: ToneCurve, input: number): number {
  const last = curve.length - 1;
  if (input <= 0) return curve[0] + input;
  if (input >= 1) return curve[last] + input - 1;
  const position = input * last;
  const knot = Math.min(Math.floor(position), last - 1);
  return curve[knot] + (position - knot) * (curve[knot + 1] - curve[knot]);
}

/** Interpolates from the identity to `curve` by `strength` (0 to 1). */
export function blendWithIdentity(curve: ToneCurve, strength: number): ToneCurve {
  const last = curve.length - 1;
  return curve.map((output, knot) => knot / last + strength * (output - knot / last));
}

/** `curve` as a table of the luma, or RGB, sample values of one format and range. */
export function createCurveTable(curve: ToneCurve, encoding: Pick<Frame, 'format' | 'colorRange'>): Samples {
  const { black, white, max } = getSampleLevels(encoding);
  const range = white - black;
  const table = max === 255 ? new Uint8Array(max + 1) : new Uint16Array(max + 1);
  for (let value = 0; value <= max; value++) {
    table[value] = clamp(Math.round(black + range * evaluateCurve(curve, (value - black) / range)), 0, max);
  }
  return table;
}
