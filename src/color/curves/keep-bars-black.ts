import { barNoise } from '../../metering/letterbox.ts';
import { clamp } from '../../support/numbers.ts';
import type { ToneCurve } from './tone-curve.ts';

/** The fraction of the range, above the bar level, over which the curve is blended in. */
const toeLength = 0.04;

/** `curve` with a toe, so that it lifts neither letterbox bars of intensity `barLevel` nor the noise in them. */
export function keepBarsBlack(curve: ToneCurve, barLevel: number): ToneCurve {
  const last = curve.length - 1;
  return curve.map((output, knot) => {
    const input = knot / last;
    const weight = clamp((input - barLevel - barNoise) / toeLength, 0, 1);
    return Math.min(output, input + weight * (output - input));
  });
}
