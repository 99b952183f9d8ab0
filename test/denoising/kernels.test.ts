import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { kernels } from '../../src/compute/generated/denoise.ts';
import { withScratch } from '../../src/compute/memory.ts';
import { allocateBlockMap, filterBlocks } from '../../src/denoising/block-filter.ts';
import { allocateImage, buildPyramid, divideSize } from '../../src/denoising/float-image.ts';
import { buildMotionPyramid, estimateMotion, warpImage } from '../../src/denoising/motion.ts';
import { Random } from '../../src/support/random.ts';
import { getPixel, measureMaxError, paintImage } from './float-images.ts';
import { filterByReference } from './reference-filter.ts';

const sizes = fc.record({ width: fc.integer({ min: 1, max: 21 }), height: fc.integer({ min: 1, max: 21 }) });

/** A smooth pattern without a period, which can be sampled between pixels. */
function createPattern(seed) {
  const random = new Random(seed);
  const waves = Array.from({ length: 24 }, (_, index) => {
    const [frequency, angle] = [0.04 * 1.14 ** index, random.uniform(0, Math.PI)];
    return [
      frequency * Math.cos(angle),
      frequency * Math.sin(angle),
      random.uniform(0, 7),
      3 / Math.sqrt(frequency),
    ];
  });
  return (x, y) =>
    waves.reduce((sum, [u, v, phase, amplitude]) => sum + amplitude * Math.sin(u * x + v * y + phase), 128);
}

describe('filterBlocks', () => {
  function compareWithReference(size, seed, hasPast, hasFuture) {
    withScratch((scratch) => {
      const [random, pattern] = [new Random(seed), createPattern(seed)];
      const paintNoisy = (shift) =>
        paintImage(scratch, size, (x, y) => pattern(x + shift, y) + 4 * random.gaussian());
      const paintMap = (min, max) =>
        paintImage(scratch, allocateBlockMap(scratch, size), () => random.uniform(min, max));
      const spectrum = Array.from({ length: 64 }, () => random.uniform(8, 30));
      const channel = { image: paintNoisy(0), spectrum, noiseGains: paintMap(0.5, 4) };
      const context = {
        past: hasPast ? { image: paintNoisy(0.2), variances: paintMap(0.1, 1) } : undefined,
        future: hasFuture ? paintNoisy(2) : undefined,
        history: { image: allocateImage(scratch, size), variances: allocateBlockMap(scratch, size) },
      };
      const output = allocateImage(scratch, size);
      filterBlocks(scratch, channel, context, output);
      const expected = filterByReference(channel, context);
      expect(measureMaxError(output, (x, y) => expected.output[y][x])).toBeLessThan(0.01);
      expect(measureMaxError(context.history.image, (x, y) => expected.history[y][x])).toBeLessThan(0.01);
    });
  }

  it('matches plain TypeScript at any size, with and without other frames', () =>
    fc.assert(fc.property(sizes, fc.nat(), fc.boolean(), fc.boolean(), compareWithReference), {
      numRuns: 12,
    }));

  it('matches it where two bands meet', () => compareWithReference({ width: 5, height: 110 }, 1, true, true));
});

describe('the pyramid', () => {
  it('is filtered by [1 3 3 1] / 8', () =>
    fc.assert(
      fc.property(sizes, fc.nat(), (size, seed) =>
        withScratch((scratch) => {
          const random = new Random(seed);
          const [image, half] = buildPyramid(
            scratch,
            paintImage(scratch, size, () => random.uniform(0, 255)),
            1,
          );
          const convolve = (getValue) => (getValue(-1) + 3 * getValue(0) + 3 * getValue(1) + getValue(2)) / 8;
          const getExpected = (x, y) =>
            convolve((dx) => convolve((dy) => getPixel(image, 2 * x + dx, 2 * y + dy)));
          expect(measureMaxError(half, getExpected)).toBeLessThan(0.001);
        }),
      ),
      { numRuns: 20 },
    ));

  it('gives a coarse correction back at the position where it was sampled', () =>
    withScratch((scratch) => {
      const size = { width: 40, height: 36 };
      const getRamp = (x, y) => 2 * x - 3 * y;
      const [, , after] = buildPyramid(scratch, paintImage(scratch, size, getRamp), 2);
      const [before, target] = [paintImage(scratch, after, () => 5), paintImage(scratch, size, () => 7)];
      kernels.call.addCoarseCorrection(0, size.height, 0, before.address, after.address, target.address);
      expect(measureMaxError(target, (x, y) => getRamp(x, y) + 2, 8)).toBeLessThan(0.001);
    }));
});

describe('motion compensation', () => {
  const size = { width: 128, height: 96 };
  const shifts = fc.integer({ min: -100, max: 100 }).map((tenths) => tenths / 10);

  it('finds any translation to a fraction of a pixel, despite a change of brightness', () =>
    fc.assert(
      fc.property(shifts, shifts, fc.nat(), (dx, dy, seed) =>
        withScratch((scratch) => {
          const pattern = createPattern(seed);
          const pyramids = [(x, y) => pattern(x + dx, y + dy) + 20, pattern].map((getValue) =>
            buildMotionPyramid(scratch, paintImage(scratch, size, getValue)),
          );
          const field = estimateMotion(scratch, ...pyramids);
          const errors = [];
          for (let row = 3; row < 9; row++)
            for (let column = 3; column < 13; column++)
              errors.push(
                Math.hypot(getPixel(field, 2 * column, row) - dx, getPixel(field, 2 * column + 1, row) - dy),
              );
          expect(errors.filter((error) => error < 0.2).length / errors.length).toBeGreaterThan(0.9);
        }),
      ),
      { numRuns: 6 },
    ));

  it('warps a plane of any subsampling by the vector in luma pixels', () =>
    fc.assert(
      fc.property(shifts, shifts, fc.nat(1), fc.nat(1), (dx, dy, shiftX, shiftY) =>
        withScratch((scratch) => {
          const pattern = createPattern(1);
          const cells = divideSize({ width: 40 << shiftX, height: 40 << shiftY }, 8);
          const field = paintImage(scratch, { ...cells, width: 2 * cells.width }, (x) => (x & 1 ? dy : dx));
          const image = paintImage(scratch, { width: 40, height: 40 }, pattern);
          const warped = warpImage(scratch, image, field, { shiftX, shiftY });
          const getExpected = (x, y) => pattern(x + dx / 2 ** shiftX, y + dy / 2 ** shiftY);
          expect(measureMaxError(warped, getExpected, 14)).toBeLessThan(1);
        }),
      ),
      { numRuns: 12 },
    ));
});
