import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { matchQuantiles } from '../../../src/color/flicker/tone-map.ts';

const quantiles = fc
  .array(fc.integer({ min: -7, max: 109 }), { minLength: 8, maxLength: 8 })
  .map((percents) => Float64Array.from(percents, (percent) => percent / 100).sort());
const intensities = Array.from({ length: 21 }, (_, index) => index / 20);

describe('matchQuantiles', () => {
  it('changes nothing between equal quantiles', async () => {
    await fc.assert(
      fc.property(quantiles, (both) =>
        intensities.forEach((intensity) =>
          expect(matchQuantiles(both, both)(intensity)).toBeCloseTo(intensity, 9),
        ),
      ),
    );
  });

  it('is monotonic, and never steeper than 4', async () => {
    await fc.assert(
      fc.property(quantiles, quantiles, (from, to) => {
        const outputs = intensities.map(matchQuantiles(from, to));
        const slopes = outputs.slice(1).map((output, index) => 20 * (output - outputs[index]));
        expect(Math.min(...slopes)).toBeGreaterThan(-1e-9);
        expect(Math.max(...slopes)).toBeLessThan(4 + 1e-9);
      }),
    );
  });

  it('extrapolates a gain to intensities outside the quantiles', () => {
    const map = matchQuantiles(Float64Array.of(0.4, 0.5, 0.6), Float64Array.of(0.44, 0.55, 0.66));
    for (const intensity of [0.1, 0.9]) expect(map(intensity)).toBeCloseTo(1.1 * intensity, 9);
  });
});
