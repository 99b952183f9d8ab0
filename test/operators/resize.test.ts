import * as fc from 'fast-check';
import { convertFrame, frameToImageData } from 'rxframes';
import { resize } from 'rxframes/operators';
import { paintFrame, pixelAt, solidFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import {
  anyFormat,
  applyOperators,
  renderFrame,
  getRampColor,
  threeFrames,
  createRgbaFrame,
  getMaxDifference,
} from '../editing/editing-helpers.ts';
import { itBehavesLikeAnOperator } from '../support/operator-contract.ts';

const getSize = ({ width, height }) => [width, height];

describe('resize', () => {
  itBehavesLikeAnOperator(() => resize({ width: 5 }), threeFrames);

  it.each([
    [{ width: 30 }, [30, 15]],
    [{ height: 30 }, [60, 30]],
    [{ width: 30, height: 30 }, [30, 30]],
    [{ width: 30, height: 30, fit: 'contain' }, [30, 30]],
    [{ width: 30, height: 30, fit: 'inside' }, [30, 15]],
    [{ width: 30, height: 30, fit: 'outside' }, [60, 30]],
    [{ width: 1 }, [1, 1]],
    [{ width: 80, withoutEnlargement: true }, [40, 20]],
    [{ width: 20, withoutEnlargement: true }, [20, 10]],
  ])('makes 40×20 with %j into %j', (options, size) => {
    expect(getSize(applyOperators(solidFrame(0, { width: 40, height: 20 }), resize(options)))).toEqual(size);
  });

  it('rounds the derived dimension to even where chroma is subsampled', () => {
    const frame = solidFrame(0, { width: 40, height: 20, format: 'yuv420p' });
    expect(getSize(applyOperators(frame, resize({ width: 30 })))).toEqual([30, 16]);
  });

  it('uses the display aspect ratio', () => {
    const resized = applyOperators(
      solidFrame(0, { width: 72, height: 48, pixelAspectRatio: 32 / 27 }),
      resize({ height: 36 }),
    );
    expect(resized).toMatchObject({ width: 64, height: 36, pixelAspectRatio: 1 });
  });

  it('keeps every plane aligned, in any format and size', async () => {
    const side = fc.integer({ min: 15, max: 24 });
    await fc.assert(
      fc.property(anyFormat, side, side, side, side, (format, oldWidth, oldHeight, width, height) => {
        const frame = renderFrame(getRampColor, { format, width: oldWidth, height: oldHeight });
        const getExpectedColor = (x, y) =>
          getRampColor(((x + 0.5) * oldWidth) / width - 0.5, ((y + 0.5) * oldHeight) / height - 0.5);
        const resized = applyOperators(frame, resize({ width, height, fit: 'fill' }));
        // Its chroma is repeated on the way through RGBA.
        const tolerance = format === 'yuva420p' ? 2 : 1;
        expect(
          getMaxDifference(resized, renderFrame(getExpectedColor, { format, width, height }), 3),
        ).toBeLessThanOrEqual(tolerance);
      }),
    );
  });

  it('keeps a flat colour flat at any size', async () => {
    const side = fc.integer({ min: 1, max: 40 });
    const fit = fc.constantFrom('cover', 'fill', 'inside', 'outside');
    await fc.assert(
      fc.property(
        anyFormat,
        fit,
        side,
        side,
        side,
        side,
        (format, fit, oldWidth, oldHeight, width, height) => {
          const createFlatFrame = (size) =>
            solidFrame([250, 40, 90], { format, width: size.width, height: size.height });
          const resized = applyOperators(
            createFlatFrame({ width: oldWidth, height: oldHeight }),
            resize({ width, height, fit }),
          );
          expect(getMaxDifference(resized, createFlatFrame(resized))).toBe(0);
        },
      ),
    );
  });

  it('covers with the middle, and contains between bars', () => {
    const frame = paintFrame((x) => (x < 10 || x >= 30 ? [255, 0, 0] : [0, 0, 255]), {
      width: 40,
      height: 20,
      format: 'rgb24',
    });
    expect(pixelAt(applyOperators(frame, resize({ width: 20, height: 20 })), 0, 0)).toEqual([0, 0, 255]);
    const contained = applyOperators(
      frame,
      resize({ width: 20, height: 20, fit: 'contain', background: [0, 99, 0] }),
    );
    expect([4, 5, 14, 15].map((y) => pixelAt(contained, 0, y)[1])).toEqual([99, 0, 0, 99]);
  });

  it('suppresses aliasing, and clamps overshoot to the bit depth', () => {
    const stripes = applyOperators(
      paintFrame((x) => (x % 2) * 255, { width: 90 }),
      resize({ width: 20 }),
    );
    for (let x = 2; x < 18; x++) expect(Math.abs(pixelAt(stripes, x, 0)[0] - 128)).toBeLessThan(3);
    const edge = applyOperators(
      paintFrame((x) => (x < 8 ? 0 : 255), { format: 'gray10' }),
      resize({ width: 50 }),
    );
    expect(Math.max(...edge.planes[0].data)).toBe(1023);
  });

  it.each(['rgba', 'yuva444p', 'yuva420p'])(
    'does not bleed the colour of transparent pixels in %s',
    (format) => {
      const frame = createRgbaFrame((x) => (x < 8 ? [255, 255, 255, 255] : [0, 0, 0, 0]), {
        width: 16,
        height: 4,
      });
      const { data } = frameToImageData(
        applyOperators(convertFrame(frame, { format }), resize({ width: 5 })),
      );
      expect([...data.subarray(8, 12)]).toEqual([255, 255, 255, expect.closeTo(128, -1)]);
    },
  );

  it('rejects invalid options', () => {
    expect(() => resize({})).toThrow(/a width, a height or both/);
    expect(() => resize({ width: 10.5 })).toThrow(/a whole number from 1 to 32768/);
    expect(() => resize({ width: 9, height: 9, fit: 'crop' })).toThrow(/"cover"/);
    expect(() => resize({ width: 9, background: 'black' })).toThrow(/\[red, green, blue\]/);
  });
});
