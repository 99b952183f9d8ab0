import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { GridMath } from '../../../../src/color/flicker/local/grid.ts';
import { renderField, createField } from '../../../../src/color/flicker/local/illumination-field.ts';
import { withScratch } from '../../../../src/compute/memory.ts';
import { Random } from '../../../../src/support/random.ts';

const createNoise = (random, length) => Float32Array.from({ length }, () => random.gaussian());
const computeMaxError = (values, getExpected) =>
  values.reduce((maxError, value, index) => Math.max(maxError, Math.abs(value - getExpected(index))), 0);
const checkWithSeeds = (check) =>
  fc.assert(
    fc.property(fc.nat(), (seed) => withScratch((scratch) => check(new GridMath(scratch), new Random(seed)))),
    { numRuns: 5 },
  );

describe('GridMath', () => {
  it.each([
    [16, 1],
    [1, 16],
    [2, 2],
    [8, 8],
  ])('sums blocks of %d × %d as a scalar loop does', (width, height) =>
    checkWithSeeds((math, random) => {
      const [values, weights] = [createNoise(random, 256), createNoise(random, 256)];
      const expectedSums = new Float64Array(256 / (width * height));
      values.forEach((value, index) => {
        expectedSums[Math.floor(index / 16 / height) * (16 / width) + Math.floor((index % 16) / width)] +=
          value * weights[index];
      });
      const sums = math.sumBlocks(math.upload(values), math.upload(weights), width, height);
      expect(computeMaxError(sums, (index) => expectedSums[index])).toBeLessThan(1e-4);
    }),
  );

  it('upsamples a ramp to the same ramp, right to the edges', () =>
    checkWithSeeds((math, random) => {
      const [slopeX, slopeY] = createNoise(random, 2);
      const createRamp = (side) => (index) =>
        (slopeX * ((index % side) + 0.5) + slopeY * (Math.floor(index / side) + 0.5)) / side;
      const small = math.upload(Float32Array.from({ length: 16 }, (_, index) => createRamp(4)(index)));
      expect(computeMaxError(math.upsampleGrid(small, 32), createRamp(32))).toBeLessThan(1e-4);
    }));

  it('preserves the illumination, except its mean, when a field is created from components', () =>
    checkWithSeeds((math, random) => {
      const components = {
        rows: createNoise(random, 128),
        columns: createNoise(random, 128),
        cells: createNoise(random, 256),
      };
      const expected = renderField(
        math,
        Float32Array.from([...components.rows, ...components.columns, ...components.cells]),
      );
      const mean = expected.reduce((sum, value) => sum + value) / expected.length;
      expect(
        computeMaxError(renderField(math, createField(components)), (index) => expected[index] - mean),
      ).toBeLessThan(0.02);
    }));
});
