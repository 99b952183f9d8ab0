import * as fc from 'fast-check';
import { applyHomography, clippedOutlineOf, invertHomography, outlineOf } from 'rxframes';
import { describe, expect, it } from 'vitest';
import { computeProjectiveDepth } from '../../../src/geometry/algebra/homography.ts';

const imageSize = { width: 100, height: 80 };
const frame = { width: 200, height: 150 };

describe('clippedOutlineOf', () => {
  it('returns the corners of a fully visible image, and nothing for one that is out of view', () => {
    const inView = [1, 0.1, 30, 0, 1, 20, 0.001, 0, 1];
    expect(clippedOutlineOf(inView, imageSize, frame)).toEqual(outlineOf(inView, imageSize));
    expect(clippedOutlineOf([1, 0, 300, 0, 1, 0, 0, 0, 1], imageSize, frame)).toEqual([]);
  });

  it('clips at the margin', () => {
    const outline = clippedOutlineOf([1, 0, -50, 0, 1, 0, 0, 0, 1], imageSize, frame, 10);
    expect(Math.min(...outline.map(([x]) => x))).toBeCloseTo(-10.5);
  });

  it('contains exactly the pixels that show the image, for any horizon', async () => {
    const slope = fc.integer({ min: -40, max: 40 }).map((thousandths) => thousandths / 1000);
    const pixel = fc.tuple(fc.nat(199), fc.nat(149)).map(([x, y]) => [x + 0.137, y + 0.291]);
    await fc.assert(
      fc.property(slope, slope, fc.array(pixel, { minLength: 20 }), (slopeX, slopeY, pixels) => {
        // The image's origin is at (90, 70), and a steep slope puts its other corners behind the camera.
        const homography = [
          1 + 90 * slopeX,
          90 * slopeY,
          90,
          70 * slopeX,
          1 + 70 * slopeY,
          70,
          slopeX,
          slopeY,
          1,
        ];
        const outline = clippedOutlineOf(homography, imageSize, frame);
        for (const [x, y] of pixels) {
          const [u, v] = applyHomography(invertHomography(homography), x, y);
          const showsImage =
            Math.abs(u - 49.5) < 50 &&
            Math.abs(v - 39.5) < 40 &&
            computeProjectiveDepth(homography, u, v) > 0;
          const isInside = outline.every(([fromX, fromY], corner) => {
            const [toX, toY] = outline[(corner + 1) % outline.length];
            return (toX - fromX) * (y - fromY) >= (toY - fromY) * (x - fromX);
          });
          expect(isInside).toBe(showsImage);
        }
      }),
    );
  });
});
