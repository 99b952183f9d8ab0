import * as fc from 'fast-check';
import { convertFrame, outlineOf } from 'rxframes';
import { cornerPin, overlay } from 'rxframes/operators';
import { frameSequence, meanLuma, paintFrame, pixelAt, solidFrame } from 'rxframes/testing';
import { map } from 'rxjs';
import { describe, expect, it } from 'vitest';
import {
  anyFormat,
  applyOperators,
  createRgbaFrame,
  getMaxDifference,
  getRampColor,
  renderFrame,
  threeFrames,
} from '../editing/editing-helpers.ts';
import { runMarbleTest } from '../support/marbles.ts';
import { itBehavesLikeAnOperator } from '../support/operator-contract.ts';

const getBoxCorners = (left, top, width, height) =>
  outlineOf([1, 0, left, 0, 1, top, 0, 0, 1], { width, height });
const white = solidFrame(255, { format: 'rgb24' });
const createCanvas = (format = 'rgb24') => solidFrame(0, { format, width: 64, height: 48 });
// prettier-ignore
const quadrilateral = [[10.3, 5.2], [50.6, 12.1], [44.4, 40.7], [6.1, 30.9]];

describe('cornerPin', () => {
  itBehavesLikeAnOperator(() => cornerPin(white, { corners: getBoxCorners(2, 2, 8, 8) }), threeFrames);

  it('draws the current image of a video, on the frames that have corners', () => {
    runMarbleTest(({ cold, expectObservable }) => {
      const corners = getBoxCorners(2, 2, 8, 8);
      const [a, b, c] = threeFrames.map((frame, index) => ({
        ...frame,
        corners: index === 1 ? null : corners,
      }));
      const [x, , y] = frameSequence([100, 150, 200].map((level) => solidFrame(level)));
      const levels = cold('-a-b-c|', { a, b, c }).pipe(
        cornerPin(cold('x---y|', { x, y })),
        map((frame) => pixelAt(frame, 5, 5)[0]),
      );
      expectObservable(levels).toBe('-a-b-c|', { a: 100, b: 20, c: 200 });
    });
  });

  it('equals overlay for an integer translation, in any format', async () => {
    const offset = fc.integer({ min: -3, max: 6 }).map((half) => 2 * half);
    await fc.assert(
      fc.property(anyFormat, offset, offset, fc.constantFrom(1, 0.5), (format, left, top, opacity) => {
        const image = renderFrame(getRampColor, { format: 'rgb24', width: 12, height: 10 });
        const frame = renderFrame(() => [90, 140, 200], { format, width: 22, height: 20 });
        const pinned = applyOperators(
          frame,
          cornerPin(image, { corners: getBoxCorners(left, top, 12, 10), opacity }),
        );
        const expected = applyOperators(frame, overlay(image, { left, top, opacity }));
        expect(getMaxDifference(pinned, expected)).toBeLessThanOrEqual(1);
      }),
    );
  });

  it('covers each edge pixel by its area', () => {
    const pinned = applyOperators(createCanvas(), cornerPin(white, { corners: quadrilateral }));
    const doubleArea = quadrilateral.reduce((sum, [x, y], index) => {
      const next = quadrilateral[(index + 1) % 4];
      return sum + x * next[1] - y * next[0];
    }, 0);
    expect((meanLuma(pinned) / 255) * 64 * 48).toBeCloseTo(doubleArea / 2, 0);
    const edgeLevels = Array.from({ length: 30 }, (_, step) => pixelAt(pinned, 15 + step, 8)[0]);
    expect(new Set(edgeLevels).size).toBeGreaterThanOrEqual(7);
  });

  it('filters a fine pattern to its mean on the far side of a steep view', () => {
    const stripes = paintFrame((x) => (x % 2) * 255, { width: 130, height: 130 });
    // prettier-ignore
    const corners = [[2, 0], [60, 17], [60, 30], [2, 47]];
    const pinned = applyOperators(createCanvas('gray'), cornerPin(stripes, { corners }));
    // From column 40 on, a pixel spans more than one period.
    for (let x = 40; x < 59; x++) expect(Math.abs(pixelAt(pinned, x, 24)[0] - 127.5)).toBeLessThan(12);
  });

  it('does not show the colour of transparent pixels', () => {
    const logo = createRgbaFrame((x) => (x < 4 ? [0, 0, 255, 255] : [255, 0, 0, 0]), { width: 8, height: 8 });
    for (const format of ['rgb24', 'yuv444p10']) {
      const pinned = applyOperators(createCanvas(format), cornerPin(logo, { corners: quadrilateral }));
      const { data } = convertFrame(pinned, { format: 'rgb24' }).planes[0];
      expect(Math.max(...data.filter((_, index) => index % 3 === 0))).toBeLessThanOrEqual(2);
      expect([pixelAt(pinned, 14, 20)[2] > 250, pixelAt(pinned, 42, 24)[2]]).toEqual([true, 0]);
    }
  });

  it('draws only the part in front of the camera', () => {
    // The depth is negative below row 4 of the image, and so at its centre.
    const homography = [1, -8, 24, 0, -5, 30, 0, -0.25, 1];
    const pinned = applyOperators(
      createCanvas(),
      cornerPin(white, { corners: outlineOf(homography, white) }),
    );
    expect([pixelAt(pinned, 32, 40)[0], pixelAt(pinned, 32, 5)[0]]).toEqual([255, 0]);
  });

  it('passes a frame whose corners are outside it, enclose no area or are not finite', () => {
    const frame = createCanvas();
    const cases = [getBoxCorners(100, 0, 8, 8), getBoxCorners(4, 4, 8, 0), getBoxCorners(NaN, 4, 8, 8)];
    for (const corners of cases)
      expect(applyOperators(frame, cornerPin(white, { corners: () => corners }))).toBe(frame);
  });

  it('names the remedy for frames without corners, and rejects invalid options', () => {
    expect(() => applyOperators(createCanvas(), cornerPin(white))).toThrow(
      /an earlier trackPose\({ target }\)/,
    );
    expect(() => cornerPin(white, { corners: [[0, 0]] })).toThrow(/corners to be four points/);
    expect(() => cornerPin(white, { opacity: 2 })).toThrow(/opacity to be a number from 0 to 1/);
  });
});
