import * as fc from 'fast-check';
import { convertFrame, pixelFormats, setThreadCount } from 'rxframes';
import { paintFrame, pixelAt, solidFrame, texturedFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { getGrayPlane } from '../../src/image/convert.ts';
import { cropPlane } from '../../src/image/region.ts';

const colorFormats = Object.keys(pixelFormats).filter((name) => pixelFormats[name].family !== 'gray');
const getFirstSamples = (frame) => frame.planes.map((plane) => plane.data[0]);

describe('convertFrame', () => {
  it.each([
    ['bt601', 'limited', [81, 90, 240]],
    ['bt709', 'limited', [63, 102, 240]],
    ['bt2020', 'limited', [74, 97, 240]],
    ['bt601', 'full', [76, 85, 255]],
  ])('converts red to its %s %s samples', (colorMatrix, colorRange, samples) => {
    const red = solidFrame([255, 0, 0], { format: 'rgb24' });
    expect(getFirstSamples(convertFrame(red, { format: 'yuv420p', colorMatrix, colorRange }))).toEqual(
      samples,
    );
  });

  it('puts 10-bit white at 940', () => {
    expect(getFirstSamples(convertFrame(solidFrame(255), { format: 'yuv444p10' }))).toEqual([940, 512, 512]);
  });

  it('keeps colours between any two formats, at any size', async () => {
    const format = fc.constantFrom(...colorFormats);
    const side = fc.integer({ min: 1, max: 11 });
    await fc.assert(
      fc.property(format, format, side, side, (sourceFormat, targetFormat, width, height) => {
        const getColor = (x, y) => [40 + 30 * (x >> 1), 200 - 25 * (y >> 1), 90];
        const result = convertFrame(paintFrame(getColor, { format: sourceFormat, width, height }), {
          format: targetFormat,
        });
        for (let y = 0; y < height; y++) {
          for (let x = 0; x < width; x++) {
            const errors = pixelAt(result, x, y).map((level, channel) =>
              Math.abs(level - getColor(x, y)[channel]),
            );
            expect(Math.max(...errors)).toBeLessThanOrEqual(2);
          }
        }
      }),
    );
  });

  it('averages chroma, with the last column and row of an odd size unpaired', () => {
    const frame = solidFrame(128, { format: 'yuv444p', width: 3, height: 3 });
    frame.planes[1].data.set([100, 110, 50, 120, 130, 70, 10, 30, 200]);
    expect([...convertFrame(frame, { format: 'yuv420p' }).planes[1].data]).toEqual([115, 60, 20, 200]);
  });

  it('rescales alpha, and adds it as opaque', () => {
    const frame = solidFrame(9, { format: 'rgba' });
    frame.planes[0].data[3] = 51;
    expect(convertFrame(frame, { format: 'yuva444p10' }).planes[3].data[0]).toBe(205);
    expect(convertFrame(solidFrame(9), { format: 'rgba64' }).planes[0].data[3]).toBe(65535);
  });

  it('reads padded planes and keeps added fields', () => {
    const fullFrame = paintFrame((x, y) => x + 10 * y);
    const planes = [cropPlane(fullFrame.planes[0], { left: 3, top: 2, width: 5, height: 4 })];
    const result = convertFrame(
      { ...fullFrame, width: 5, height: 4, planes, label: 'kept' },
      { format: 'rgb24' },
    );
    expect([pixelAt(result, 4, 3), result.label]).toEqual([[57, 57, 57], 'kept']);
  });

  it('gives the same samples on any number of threads', () => {
    const frame = texturedFrame({ width: 801, height: 601, format: 'rgb24' });
    const [singleThreaded, multiThreaded] = [1, 3].map((count) => {
      setThreadCount(count);
      return Buffer.concat(convertFrame(frame, { format: 'yuv420p' }).planes.map(({ data }) => data));
    });
    expect(singleThreaded.equals(multiThreaded)).toBe(true);
  });

  it('rejects an unknown format by name', () => {
    expect(() => convertFrame(solidFrame(0), { format: 'bgr' })).toThrow(
      /format to be one of "gray".*received "bgr"/,
    );
  });
});

describe('getGrayPlane', () => {
  it('shares 8-bit luma and converts other formats to 8 bits', () => {
    const frame = solidFrame(255, { format: 'yuv420p' });
    expect(getGrayPlane(frame)).toBe(frame.planes[0]);
    expect(getGrayPlane(solidFrame(255, { format: 'yuv420p10' })).data[0]).toBe(235);
    expect(getGrayPlane(solidFrame([0, 255, 0], { format: 'rgb48' })).data[0]).toBe(150);
  });
});
