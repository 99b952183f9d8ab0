import * as fc from 'fast-check';
import { convertFrame, resizeFrame, sideBySide } from 'rxframes';
import {
  clahe,
  crop,
  deflicker,
  detectCuts,
  detectFeatures,
  equalize,
  histogram,
  matchColor,
  overlay,
  resize,
  rotate,
} from 'rxframes/operators';
import { frameSequence, solidFrame, texturedFrame } from 'rxframes/testing';
import { map } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { clonePlane } from '../../src/image/plane-copy.ts';
import {
  anyFormat,
  applyOperators,
  renderFrame,
  getRampColor,
  runOperators,
  threeFrames,
  getMaxDifference,
} from '../editing/editing-helpers.ts';
import { itBehavesLikeAnOperator } from '../support/operator-contract.ts';

describe('crop', () => {
  itBehavesLikeAnOperator(() => crop({ left: 1, top: 2, width: 4, height: 3 }), threeFrames);

  it('keeps every plane aligned, in any format and at any corner', async () => {
    const [corner, side] = [fc.nat(7), fc.integer({ min: 1, max: 16 })];
    await fc.assert(
      fc.property(anyFormat, corner, corner, side, side, (format, left, top, width, height) => {
        const cropped = applyOperators(
          renderFrame(getRampColor, { format, width: 23, height: 23 }),
          crop({ left, top, width, height }),
        );
        const expected = renderFrame((x, y) => getRampColor(x + left, y + top), { format, width, height });
        expect(getMaxDifference(cropped, expected, 1)).toBeLessThanOrEqual(1);
      }),
    );
  });

  it('copies only the chroma planes at an odd offset', () => {
    const frame = solidFrame(80, { format: 'yuv420p' });
    const getSharedPlanes = (left) =>
      applyOperators(frame, crop({ left, top: 2, width: 5, height: 5 })).planes.map(
        ({ data }, index) => data.buffer === frame.planes[index].data.buffer,
      );
    expect([getSharedPlanes(2), getSharedPlanes(3)]).toEqual([
      [true, true, true],
      [true, false, false],
    ]);
  });

  it('crops the centre by default', () => {
    const frame = renderFrame(getRampColor, { format: 'rgb24', width: 20, height: 10 });
    const centerCrop = applyOperators(frame, crop({ left: 7, top: 1, width: 6, height: 8 }));
    expect(applyOperators(frame, crop({ width: 6, height: 8 }))).toEqual(centerCrop);
  });

  it('moves the region by a function of the frame, rounded and clamped to the frame', () => {
    const frame = renderFrame(getRampColor, { format: 'rgb24', width: 20, height: 10 });
    const size = { width: 6, height: 8 };
    for (const [position, left] of [
      [2.6, 3],
      [-40, 0],
      [99, 14],
      [null, 7],
      [undefined, 7],
    ]) {
      const input = { ...frame, position };
      expect(applyOperators(input, crop({ ...size, left: (value) => value.position, top: () => 2 }))).toEqual(
        applyOperators(input, crop({ ...size, left, top: 2 })),
      );
    }
    expect(() => applyOperators(frame, crop({ ...size, top: () => NaN }))).toThrow(
      /the result of top to be a number/,
    );
  });

  const image = texturedFrame({ width: 40, height: 30, seed: 2 });
  it.each([
    ['equalize', equalize()],
    ['clahe', clahe()],
    ['deflicker', deflicker()],
    ['detectCuts', detectCuts()],
    ['detectFeatures', detectFeatures()],
    ['histogram', histogram()],
    ['matchColor', matchColor(image)],
    ['overlay', overlay(image, { left: 3, opacity: 0.5 })],
    ['resize', resize({ width: 50 })],
    ['rotate', rotate(90)],
    ['convertFrame', map((frame) => convertFrame(frame, { format: 'rgba' }))],
    ['resizeFrame', map((frame) => resizeFrame(frame, { width: 9, height: 9 }))],
    ['sideBySide', map((frame) => sideBySide(frame, frame))],
  ])('gives views that %s reads as it would a copy', (_name, operator) => {
    const copyPlanes = map((frame) => ({ ...frame, planes: frame.planes.map(clonePlane) }));
    for (const format of ['yuv420p', 'rgb48']) {
      const frames = frameSequence(
        [1, 2].map((seed) => texturedFrame({ format, width: 120, height: 90, seed })),
      );
      const cropOperator = crop({ left: 10, top: 6, width: 96, height: 80 });
      const [viewResults, copyResults] = [
        runOperators(frames, cropOperator, operator, copyPlanes),
        runOperators(frames, cropOperator, copyPlanes, operator, copyPlanes),
      ];
      viewResults.forEach((frame, index) => expect(getMaxDifference(frame, copyResults[index])).toBe(0));
      const getFields = (results) =>
        results.map((frame) => ({ ...frame, planes: [], histogram: frame.histogram?.counts() }));
      expect(getFields(viewResults)).toEqual(getFields(copyResults));
    }
  });

  it('rejects an invalid region', () => {
    expect(() => crop({ width: 0, height: 4 })).toThrow(/width to be a whole number of at least 1/);
    expect(() => crop({ x: 1, width: 4, height: 4 })).toThrow(
      /"left", "top", "width", "height", but received "x"/,
    );
    expect(() => applyOperators(solidFrame(0), crop({ left: 10, top: 0, width: 7, height: 4 }))).toThrow(
      /inside the 16×16 frame/,
    );
    expect(() => applyOperators(solidFrame(0), crop({ width: 17, height: 4 }))).toThrow(
      /inside the 16×16 frame/,
    );
  });
});
