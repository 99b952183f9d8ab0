import * as fc from 'fast-check';
import { applyHomography, findHomography, invertHomography, outlineOf, warpPerspective } from 'rxframes';
import { pixelAt, solidFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { anyFormat, getMaxDifference, getRampColor, renderFrame } from './editing-helpers.ts';

const identity = [1, 0, 0, 0, 1, 0, 0, 0, 1];
const size = { width: 24, height: 24 };
const square = outlineOf(identity, size);
const displacement = fc.integer({ min: -40, max: 40 }).map((tenths) => tenths / 10);
const anyQuadrilateral = fc
  .array(displacement, { minLength: 8, maxLength: 8 })
  .map((offsets) =>
    square.map(([x, y], index) => [2 * x + offsets[2 * index], 2 * y + offsets[2 * index + 1]]),
  );

describe('findHomography', () => {
  it('maps four points exactly, also to a mirror image', async () => {
    await fc.assert(
      fc.property(anyQuadrilateral, fc.boolean(), (corners, isMirrored) => {
        const expected = isMirrored ? corners.toReversed() : corners;
        const actual = outlineOf(findHomography(square, expected), size);
        actual.flat().forEach((value, index) => expect(value).toBeCloseTo(expected.flat()[index], 6));
      }),
    );
  });

  it('rejects outliers when given a threshold', () => {
    const homography = [1.1, 0.1, 5, -0.2, 0.9, 7, 0.001, 0.002, 1];
    const from = Array.from({ length: 30 }, (_, index) => [20 * (index % 6), 17 * Math.floor(index / 6)]);
    const to = from.map(([x, y], index) => (index % 7 === 3 ? [y, 300] : applyHomography(homography, x, y)));
    findHomography(from, to, { threshold: 2 }).forEach((value, index) =>
      expect(value).toBeCloseTo(homography[index], 5),
    );
  });

  it('returns null for collinear points, and rejects too few', () => {
    const line = [0, 1, 2, 5].map((step) => [step, 2 * step]);
    expect([findHomography(line, square), findHomography(square, line)]).toEqual([null, null]);
    expect(() => findHomography(square.slice(1), square.slice(1))).toThrow(/at least 4 points/);
    expect(() => findHomography(square, [...square, [1, 1]])).toThrow(/as long as from/);
  });
});

describe('warpPerspective', () => {
  it('changes no sample for the identity, in any format', async () => {
    await fc.assert(
      fc.property(anyFormat, (format) => {
        const image = renderFrame(getRampColor, { format, width: 23, height: 17 });
        expect(getMaxDifference(warpPerspective(image, identity), image)).toBe(0);
      }),
    );
  });

  it('samples each pixel at its inverse position', async () => {
    const image = renderFrame(getRampColor, { format: 'rgb24', ...size });
    await fc.assert(
      fc.property(anyQuadrilateral, fc.nat(28), fc.nat(28), (corners, column, row) => {
        const homography = findHomography(square, corners);
        const warped = warpPerspective(image, homography, { width: 48, height: 48 });
        const expected = getRampColor(...applyHomography(invertHomography(homography), 9 + column, 9 + row));
        pixelAt(warped, 9 + column, 9 + row).forEach((level, channel) =>
          expect(Math.abs(level - expected[channel])).toBeLessThan(1),
        );
      }),
    );
  });

  it('fills the rest with the background, which is transparent by default if the format has alpha', () => {
    const shift = [1, 0, 8, 0, 1, 0, 0, 0, 1];
    const getFirstPixel = (options) => [
      ...warpPerspective(solidFrame(200, { format: 'rgba' }), shift, options).planes[0].data.subarray(0, 4),
    ];
    expect([getFirstPixel(), getFirstPixel({ background: [1, 2, 3] })]).toEqual([
      [0, 0, 0, 0],
      [1, 2, 3, 255],
    ]);
    expect(pixelAt(warpPerspective(solidFrame(200, { format: 'yuv420p' }), shift), 0, 0)).toEqual([0, 0, 0]);
  });

  it('rejects a singular homography', () => {
    for (const homography of [new Array(9).fill(1), null])
      expect(() => warpPerspective(solidFrame(0), homography)).toThrow(/an invertible matrix of 9 numbers/);
  });
});
