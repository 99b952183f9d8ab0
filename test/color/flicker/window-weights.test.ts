import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { computeWindowWeights } from '../../../src/color/flicker/window-weights.ts';

const samples = fc.array(fc.record({ interval: fc.nat(100), value: fc.nat(100) }), {
  minLength: 1,
  maxLength: 60,
});

describe('computeWindowWeights', () => {
  it('sums to 1 for any samples at any times', async () => {
    await fc.assert(
      fc.property(samples, fc.nat(), (list, centerIndex) => {
        let time = 0;
        const times = list.map(({ interval }) => (time += interval / 1000));
        const weights = computeWindowWeights(
          { times, values: list.map(({ value }) => value / 100) },
          centerIndex % list.length,
          1,
        );
        expect(weights.reduce((sum, weight) => sum + weight)).toBeCloseTo(1, 6);
      }),
    );
  });

  it.each([0, 15, 30])('has no lag on a ramp at sample %d of 31', (center) => {
    const times = Array.from({ length: 31 }, (_, index) => index / 30);
    const weights = computeWindowWeights({ times, values: times }, center, 1);
    expect(weights.reduce((sum, weight, index) => sum + weight * times[index], 0)).toBeCloseTo(
      times[center],
      3,
    );
  });
});
