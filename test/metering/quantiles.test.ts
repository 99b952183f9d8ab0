import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { computeDetailHistogram, computeHistogram } from '../../src/metering/quantiles.ts';

function countPerSample(samples, bits, maxWeight) {
  const counts = new Uint32Array(Math.min(2 ** bits, 1024));
  samples.forEach((sample, index) => {
    const neighbour = samples[index > 0 ? index - 1 : Math.min(1, samples.length - 1)];
    const step = Math.abs((sample >> (bits - 8)) - (neighbour >> (bits - 8)));
    counts[sample >> Math.max(bits - 10, 0)] += Math.min(Math.max(step, 1), maxWeight);
  });
  return counts;
}

describe.each([8, 10, 16])('counting samples of %i bits', (bits) => {
  const max = 2 ** bits - 1;
  const nearby = fc.integer({ min: max - 6 * 2 ** (bits - 8), max });
  const lists = fc.uint16Array({ minLength: 1, maxLength: 40, size: 'max', max });

  it('weighs each by the step from its neighbour, however many there are', async () => {
    const smooth = fc
      .array(nearby, { minLength: 1, maxLength: 40, size: 'max' })
      .map((list) => Uint16Array.from(list));
    const property = fc.property(fc.oneof(lists, smooth), (samples) => {
      const channel = { samples, columns: samples.length, rows: 1, levels: { black: 0, white: max, max } };
      expect(computeHistogram(channel).counts.join()).toBe(countPerSample(samples, bits, 1).join());
      expect(computeDetailHistogram(channel).counts.join()).toBe(countPerSample(samples, bits, 4).join());
    });
    await fc.assert(property, { numRuns: 40 });
  });
});
