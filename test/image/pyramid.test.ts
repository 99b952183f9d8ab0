import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { fromLevel, Pyramid, toLevel } from '../../src/image/pyramid.ts';
import { clamp } from '../../src/support/numbers.ts';
import { Random } from '../../src/support/random.ts';

function createPlane(width, height, getLevel, stride = width) {
  const data = Uint8Array.from({ length: stride * height }, (_, index) =>
    getLevel(index % stride, Math.floor(index / stride)),
  );
  return { data, width, height, stride, channels: 1 };
}

function halveReference({ data, width, height, stride }) {
  const taps = [1, 3, 3, 1];
  return createPlane(width >> 1, height >> 1, (x, y) => {
    let sum = 32;
    for (let tap = 0; tap < 16; tap++) {
      const [column, row] = [
        clamp(2 * x - 1 + (tap & 3), 0, width - 1),
        clamp(2 * y - 1 + (tap >> 2), 0, height - 1),
      ];
      sum += taps[tap & 3] * taps[tap >> 2] * data[row * stride + column];
    }
    return sum >> 6;
  });
}

describe('Pyramid', () => {
  it('matches a reference binomial filter, for any size and stride, when reused', async () => {
    const pyramid = new Pyramid();
    const side = fc.integer({ min: 32, max: 90 });
    await fc.assert(
      fc.property(side, side, fc.nat(5), (width, height, padding) => {
        const random = new Random(width);
        let expected = createPlane(width, height, () => random.nextInt(256), width + padding);
        const reducedLevels = pyramid.load(expected).levels.slice(1);
        expect(reducedLevels.length).toBe(Math.min(width, height) < 64 ? 1 : 2);
        for (const { data } of reducedLevels) {
          expected = halveReference(expected);
          expect(data.join()).toBe(expected.data.join());
        }
      }),
      { numRuns: 25 },
    );
  });

  it('agrees with fromLevel on pixel positions', () => {
    const { levels } = new Pyramid().load(createPlane(120, 64, (x) => 2 * x));
    expect(levels[2].data[10]).toBe(2 * fromLevel(10, 2));
    expect(toLevel(fromLevel(10, 2), 2)).toBe(10);
  });

  it('keeps a tiny image as its only level', () => {
    expect(new Pyramid().load(createPlane(1, 1, () => 7)).levels.map(({ data }) => [...data])).toEqual([[7]]);
  });
});
