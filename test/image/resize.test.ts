import * as fc from 'fast-check';
import { createFrame, pixelFormats, resizeFrame } from 'rxframes';
import { meanLuma, pixelAt, solidFrame, texturedFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';

const side = fc.integer({ min: 1, max: 40 });
const createRowFrame = (...levels) =>
  createFrame({ format: 'gray', width: levels.length, height: 1, data: [Uint8Array.from(levels)] });
const resizeRow = (frame, width) => [...resizeFrame(frame, { width, height: 1 }).planes[0].data];

describe('resizeFrame', () => {
  it('downscales by area averaging', () =>
    expect(resizeRow(createRowFrame(0, 90, 180), 2)).toEqual([30, 150]));

  it('upscales bilinearly', () => expect(resizeRow(createRowFrame(0, 100), 4)).toEqual([0, 25, 75, 100]));

  it('keeps a flat colour in every format and size', async () => {
    await fc.assert(
      fc.property(
        fc.constantFrom(...Object.keys(pixelFormats)),
        side,
        side,
        side,
        side,
        (format, ...sides) => {
          const frame = solidFrame([255, 40, 90], { format, width: sides[0], height: sides[1] });
          const result = resizeFrame(frame, { width: sides[2], height: sides[3] });
          expect(pixelAt(result, sides[2] - 1, sides[3] - 1)).toEqual(pixelAt(frame, 0, 0));
        },
      ),
    );
  });

  it('keeps the mean when downscaling', async () => {
    const frame = texturedFrame({ width: 53, height: 47 });
    await fc.assert(
      fc.property(side, side, (width, height) => {
        expect(
          Math.abs(meanLuma(resizeFrame(frame, { width, height })) - meanLuma(frame)),
        ).toBeLessThanOrEqual(0.5);
      }),
    );
  });
});
