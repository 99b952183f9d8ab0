import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { areSamplesEqual, copySamples } from '../../src/compute/fast-copy.ts';
import { withScratch } from '../../src/compute/memory.ts';

it('copies as `set` does, at any size and alignment, and touches nothing else', async () => {
  const type = fc.constantFrom(Uint8Array, Uint16Array);
  const length = fc.constantFrom(0, 5, 16_384, 20_001);
  await fc.assert(
    fc.property(
      type,
      type,
      length,
      fc.nat(9),
      fc.nat(9),
      (SourceType, TargetType, count, sourceOffset, offset) => {
        const source = new SourceType(count + sourceOffset)
          .map((_, index) => 7 * index + 1)
          .subarray(sourceOffset);
        const expected = new TargetType(count + 20).fill(3);
        withScratch((scratch) => {
          const target = scratch.copy(expected);
          copySamples(source, target, offset);
          expected.set(source, offset);
          expect(target.every((value, index) => value === expected[index])).toBe(true);
        });
      },
    ),
  );
});

it('compares samples at any alignment', async () => {
  await fc.assert(
    fc.property(fc.uint16Array({ minLength: 2 }), fc.nat(), (samples, index) => {
      const [view, copy] = [samples.subarray(1), samples.slice(1)];
      expect(areSamplesEqual(view, copy)).toBe(true);
      expect(areSamplesEqual(view, copy.subarray(1))).toBe(false);
      copy[index % copy.length] ^= 256;
      expect(areSamplesEqual(view, copy)).toBe(false);
    }),
  );
});
