import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { withScratch } from '../../src/compute/memory.ts';
import { buildMotionPyramid, estimateMotion } from '../../src/denoising/motion.ts';
import { estimateNoise } from '../../src/denoising/noise-model.ts';
import { sampleNoise } from '../../src/denoising/noise-samples.ts';
import { Random } from '../../src/support/random.ts';
import { paintImage } from './float-images.ts';

const size = { width: 160, height: 120 };

/** Paints `frameCount` frames, and returns the estimated deviation as a function of luma and DCT coefficient. */
function measureNoise(getValue, frameCount = 2) {
  return withScratch((scratch) => {
    const [pyramid, next] = Array.from({ length: frameCount }, () =>
      buildMotionPyramid(scratch, paintImage(scratch, size, getValue)),
    );
    const neighbor = next && { image: next[0], field: estimateMotion(scratch, pyramid, next) };
    const samples = sampleNoise(
      pyramid[0],
      neighbor,
      pyramid[2],
      { shiftX: 0, shiftY: 0 },
      1500,
      new Random(),
    );
    const model = estimateNoise(samples, 'luma');
    return (
      model && ((level, coefficient = 27) => Math.sqrt(model.spectrum[coefficient] * model.levelGains[level]))
    );
  });
}

const expectWithin = (actual, expected, tolerance) =>
  expect(Math.abs(actual / expected - 1)).toBeLessThan(tolerance);

describe('estimateNoise', () => {
  it('measures white noise of any deviation, in one frame or two', () =>
    fc.assert(
      fc.property(
        fc.integer({ min: 1, max: 25 }),
        fc.integer({ min: 1, max: 2 }),
        fc.nat(),
        (sigma, frameCount, seed) => {
          const random = new Random(seed);
          const getDeviation = measureNoise((x) => 110 + x / 8 + sigma * random.gaussian(), frameCount);
          for (const coefficient of [9, 27, 63]) expectWithin(getDeviation(120, coefficient), sigma, 0.2);
        },
      ),
      { numRuns: 8 },
    ));

  it('follows noise that depends on the luma', () => {
    const random = new Random();
    const getDeviation = measureNoise((x) =>
      x < 80 ? 50 + 9 * random.gaussian() : 190 + 3 * random.gaussian(),
    );
    expectWithin(getDeviation(50), 9, 0.2);
    expectWithin(getDeviation(190), 3, 0.2);
  });

  it('finds the spectrum of spatially correlated noise', () => {
    const random = new Random();
    let sample = 0;
    const getDeviation = measureNoise(() => 120 + (sample = 0.7 * sample + 5 * random.gaussian()));
    expect(getDeviation(120, 1)).toBeGreaterThan(2.5 * getDeviation(120, 63));
  });

  it('takes fine texture that stays from frame to frame for detail', () => {
    const random = new Random();
    const texture = Array.from({ length: size.width * size.height }, () => 120 + 20 * random.gaussian());
    expectWithin(measureNoise((x, y) => texture[y * size.width + x] + 4 * random.gaussian())(120), 4, 0.2);
  });

  it('is not lowered by flat graphics of the same luma', () => {
    const random = new Random();
    expectWithin(measureNoise((_, y) => 120 + (y < 60 ? 0 : 8 * random.gaussian()), 1)(120), 8, 0.25);
  });

  it('finds nothing in a flat image', () => expect(measureNoise(() => 80)).toBeUndefined());
});
