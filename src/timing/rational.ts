/** An exact ratio of integers. */
export interface Rational {
  readonly numerator: number;
  readonly denominator: number;
}

/** The simplest fraction that equals a positive `value`, or nearly does with terms up to `limit`, by continued fractions. */
export function toRational(value: number, limit = 1_000_000): Rational {
  let previous = { numerator: 0, denominator: 1 };
  let best = { numerator: 1, denominator: 0 };
  for (let rest = value; ; rest = 1 / (rest - Math.floor(rest))) {
    const integerPart = Math.floor(rest);
    const next = {
      numerator: integerPart * best.numerator + previous.numerator,
      denominator: integerPart * best.denominator + previous.denominator,
    };
    if (best.denominator > 0 && Math.max(next.numerator, next.denominator) > limit) return best;
    [previous, best] = [best, next];
    if (Math.abs(best.numerator / best.denominator - value) <= 1e-9 * value) return best;
  }
}

/** A fraction as ffmpeg's options take it. */
export function formatRational({ numerator, denominator }: Rational): string {
  return `${numerator}/${denominator}`;
}

/** Restores an NTSC rate such as 30000/1001 from its rounded form, 29.97. */
export function toExactFrameRate(rounded: number): number {
  const ntscRates = [12, 15, 24, 30, 48, 60, 120, 240].map((rate) => (rate * 1000) / 1001);
  return ntscRates.find((rate) => Math.abs(rate - rounded) < 0.0051) ?? rounded;
}

/** Seconds as ffmpeg's options take them: never with an exponent. */
export function formatSeconds(seconds: number): string {
  return seconds.toFixed(6);
}
