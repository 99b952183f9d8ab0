import * as fc from 'fast-check';
import { rotate } from 'rxframes/operators';
import { solidFrame, texturedFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import {
  anyFormat,
  applyOperators,
  renderFrame,
  getRampColor,
  threeFrames,
  getMaxDifference,
} from '../editing/editing-helpers.ts';
import { itBehavesLikeAnOperator } from '../support/operator-contract.ts';

/** For each rotation, the source pixel of a `width` × `height` frame that output pixel (x, y) shows. */
const rotations = [
  [90, undefined, (x, y, _width, height) => [y, height - 1 - x]],
  [180, undefined, (x, y, width, height) => [width - 1 - x, height - 1 - y]],
  [-90, undefined, (x, y, width) => [width - 1 - y, x]],
  [360, undefined, (x, y) => [x, y]],
  [0, 'horizontal', (x, y, width) => [width - 1 - x, y]],
  [0, 'vertical', (x, y, _width, height) => [x, height - 1 - y]],
  [90, 'horizontal', (x, y) => [y, x]],
  [270, 'horizontal', (x, y, width, height) => [width - 1 - y, height - 1 - x]],
];

describe('rotate', () => {
  itBehavesLikeAnOperator(() => rotate(90), threeFrames);

  it.each(rotations)(
    'by %i, flipped %s, keeps every plane aligned in any format and size',
    async (degrees, flip, mapToSource) => {
      const side = fc.integer({ min: 1, max: 24 });
      const property = fc.property(anyFormat, side, side, (format, width, height) => {
        const rotated = applyOperators(
          renderFrame(getRampColor, { format, width, height }),
          rotate(degrees, { flip }),
        );
        const size = degrees % 180 ? { width: height, height: width } : { width, height };
        const expected = renderFrame((x, y) => getRampColor(...mapToSource(x, y, width, height)), {
          format,
          ...size,
        });
        const isSubsampled = /42/.test(format);
        expect(getMaxDifference(rotated, expected, isSubsampled ? 2 : 0)).toBeLessThanOrEqual(
          isSubsampled ? 1 : 0,
        );
      });
      await fc.assert(property, { numRuns: 60 });
    },
  );

  it('is lossless for 4:2:0 at an even size, on several threads', () => {
    const frame = texturedFrame({ format: 'yuv420p', width: 602, height: 290 });
    expect(getMaxDifference(applyOperators(frame, rotate(90), rotate(90), rotate(180)), frame)).toBe(0);
  });

  it('inverts the pixel aspect ratio at 90 degrees', () => {
    const frame = solidFrame(0, { pixelAspectRatio: 2 });
    expect([90, 180].map((degrees) => applyOperators(frame, rotate(degrees)).pixelAspectRatio)).toEqual([
      0.5, 2,
    ]);
  });

  it('rejects other angles and flips', () => {
    expect(() => rotate(45)).toThrow(/a multiple of 90/);
    expect(() => rotate(0, { flip: true })).toThrow(/"horizontal", "vertical"/);
  });
});
