import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { alignPatches } from '../../src/features/patch-alignment.ts';
import { buildPyramid, createSinusoidTexture } from '../support/waves.ts';

const texture = createSinusoidTexture();
const reference = buildPyramid(texture);
const unwarped = [1, 0, 0, 1];
const computeError = (found, [x, y]) =>
  found ? Math.hypot(found.pixel[0] - x, found.pixel[1] - y) : Infinity;
const alignSinglePatch = (frame, patch, options = {}, source = reference) =>
  alignPatches(
    source,
    frame,
    [{ source: [100, 80], predictedPixel: [100, 80], warp: unwarped, ...patch }],
    options,
  )[0];

describe('alignPatches', () => {
  it('aligns a rotated, scaled, sheared and relit patch', async () => {
    await fc.assert(
      fc.property(
        fc.integer({ min: 0, max: 62 }),
        fc.constantFrom(0.7, 1, 1.8),
        fc.constantFrom(0, 1),
        (angleTenths, scale, level) => {
          const [cos, sin] = [scale * Math.cos(angleTenths / 10), scale * Math.sin(angleTenths / 10)];
          const warp = [cos, 0.2 * cos - sin, sin, cos + 0.2 * sin];
          const sampleTexture = (x, y) =>
            texture(100 + warp[0] * x + warp[1] * y, 80 + warp[2] * x + warp[3] * y);
          const frame = buildPyramid((x, y) => 0.6 * sampleTexture(x - 30.3, y - 33.8) + 40, 64, 64);
          const found = alignSinglePatch(frame, { predictedPixel: [31.5, 33], warp }, { level });
          expect(computeError(found, [30.3, 33.8])).toBeLessThan(0.15 * 2 ** level);
          expect(found.correlation).toBeGreaterThan(0.95);
        },
      ),
      { numRuns: 30 },
    );
  });

  it('converges from further away with a grid search', () => {
    expect(
      computeError(alignSinglePatch(reference, { predictedPixel: [110, 71] }), [100, 80]),
    ).toBeGreaterThan(3);
    expect(
      computeError(
        alignSinglePatch(reference, { predictedPixel: [110, 71] }, { searchRadius: 10 }),
        [100, 80],
      ),
    ).toBeLessThan(0.05);
  });

  it('matches a motion-blurred frame with a motion-blurred patch', () => {
    const exposureTimes = Array.from({ length: 20 }, (_, index) => (index - 9.5) / 20);
    const frame = buildPyramid(
      (x, y) =>
        exposureTimes.reduce((sum, time) => sum + texture(x + 70 + 9 * time, y + 50 + 5 * time) / 20, 0),
      64,
      64,
    );
    const [sharp, blurred] = [undefined, [9, 5]].map((motionBlur) =>
      alignSinglePatch(frame, { predictedPixel: [30, 30], motionBlur }),
    );
    expect(sharp.correlation).toBeLessThan(0.95);
    expect(blurred.correlation).toBeGreaterThan(0.99);
    expect(computeError(blurred, [30, 30])).toBeLessThan(0.1);
  });

  it('matches a defocused frame better with a defocused patch', () => {
    const offsets = Array.from({ length: 25 }, (_, tap) => [(tap % 5) - 2, Math.floor(tap / 5) - 2]);
    const frame = buildPyramid(
      (x, y) =>
        offsets.reduce(
          (sum, [offsetX, offsetY]) => sum + texture(x + 70 + offsetX, y + 50 + offsetY) / 25,
          0,
        ),
      64,
      64,
    );
    const [sharp, defocused] = [1, 2].map((defocusScale) =>
      alignSinglePatch(frame, { predictedPixel: [30, 30], defocusScale }),
    );
    expect(1 - defocused.correlation).toBeLessThan((1 - sharp.correlation) / 3);
  });

  it('ignores pixels outside the reference', () => {
    const frame = buildPyramid((x, y) => (x < 20 ? 255 * (y & 1) : texture(x - 20, y)));
    const found = alignSinglePatch(frame, { source: [3, 80], predictedPixel: [23.2, 80.5] });
    expect(computeError(found, [23, 80])).toBeLessThan(0.05);
    expect(found.correlation).toBeGreaterThan(0.99);
  });

  it('is constrained only perpendicular to an edge, and reports little detail there', () => {
    const edge = buildPyramid((x) => 128 + 80 * Math.tanh((x - 100) / 2));
    const { pixel, information, detail } = alignSinglePatch(edge, { predictedPixel: [101, 83] }, {}, edge);
    expect(computeError({ pixel }, [100, 83])).toBeLessThan(0.05);
    expect(information[0]).toBeGreaterThan(1000 * information[2]);
    expect(detail).toBeLessThan(0.1);
    expect(alignSinglePatch(reference, {}).detail).toBeGreaterThan(3);
  });

  it.each([
    { source: [-50, 80] },
    { predictedPixel: [500, 80] },
    { predictedPixel: [NaN, 0] },
    { warp: [NaN, 0, 0, Infinity] },
    { warp: [0, 0, 0, 0] },
  ])('gives null for %o', (patch) => expect(alignSinglePatch(reference, patch)).toBeNull());
});
