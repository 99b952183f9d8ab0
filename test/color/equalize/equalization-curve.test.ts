import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { computeEqualizationCurve } from '../../../src/color/equalize/equalization-curve.ts';
import { computeQuantiles } from '../../../src/metering/quantiles.ts';
import { evaluateCurve } from '../../../src/color/curves/tone-curve.ts';

function createHistogram(levels) {
  const counts = new Uint32Array(256);
  for (const level of levels) counts[level]++;
  return { counts, total: levels.length, first: 0, width: 1 / 255 };
}
const anyLevels = fc.array(fc.nat(255), { minLength: 1, maxLength: 300, size: 'max' });

describe('computeEqualizationCurve', () => {
  it('rises from black to white, never steeper than its limit', async () => {
    await fc.assert(
      fc.property(anyLevels, fc.constantFrom(1, 1.5, 5, Infinity), (levels, maxSlope) => {
        const curve = computeEqualizationCurve(createHistogram(levels), maxSlope);
        const slopes = curve.slice(1).map((output, knot) => (output - curve[knot]) * (curve.length - 1));
        expect(curve[0]).toBe(0);
        expect(curve.at(-1)).toBeCloseTo(1, 4);
        expect(Math.min(...slopes)).toBeGreaterThanOrEqual(0);
        expect(Math.max(...slopes)).toBeLessThanOrEqual(maxSlope + 1e-9);
      }),
    );
  });

  it('stretches a uniform band to the whole range, even if it has gaps', () => {
    const curve = computeEqualizationCurve(
      createHistogram(Array.from({ length: 64 }, (_, index) => 65 + 2 * index)),
      5,
    );
    for (const fraction of [0.1, 0.3, 0.5, 0.9])
      expect(evaluateCurve(curve, (64 + 128 * fraction) / 255)).toBeCloseTo(fraction, 1.7);
  });
});

describe('computeQuantiles', () => {
  it('gives the means of equal runs of the sorted samples', async () => {
    await fc.assert(
      fc.property(anyLevels, fc.integer({ min: 1, max: 8 }), (levels, sliceCount) => {
        const sorted = levels
          .toSorted((a, b) => a - b)
          .flatMap((level) => Array(sliceCount).fill(level / 255));
        computeQuantiles(createHistogram(levels), sliceCount).forEach((quantile, slice) => {
          const run = sorted.slice(slice * levels.length, (slice + 1) * levels.length);
          expect(quantile).toBeCloseTo(run.reduce((sum, intensity) => sum + intensity) / run.length, 9);
        });
      }),
    );
  });
});
