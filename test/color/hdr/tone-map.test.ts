import * as fc from 'fast-check';
import { convertFrame, createFrame, pixelFormats } from 'rxframes';
import { pixelAt, solidFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { toneMapFrame, toneMapPlanes } from '../../../src/color/hdr/tone-map.ts';
import {
  createGraySteps,
  getToneMappedSteps,
  measureSteps,
  stepCodes,
  toneMapColor,
  transfers,
} from './reference.ts';

const kinds = Object.keys(transfers);
const getMaxDifference = (actual, expected) =>
  Math.max(...expected.map((value, index) => Math.abs(value - actual[index])));

function toneMapTo(frame, format) {
  const { colorRange } = createFrame({ width: 1, height: 1, format });
  const encoding = { format, colorMatrix: 'bt709', colorRange };
  return { ...frame, ...encoding, planes: toneMapPlanes(frame, encoding) };
}

describe('tone mapping', () => {
  it.each(kinds)('gives any %s colour the light of the plain computation', async (kind) => {
    const sample = fc.integer({ min: 0, max: 65_535 });
    await fc.assert(
      fc.property(fc.tuple(sample, sample, sample), (color) => {
        const frame = createFrame({ width: 1, height: 1, format: 'rgb48', data: [Uint16Array.from(color)] });
        const [{ data }] = toneMapTo({ ...frame, colorTransfer: transfers[kind] }, 'rgb48').planes;
        const expected = toneMapColor(
          color.map((value) => value / 65_535),
          kind,
        );
        const light = [...data].map((value) => (value / 65_535) ** 2.4);
        expect(getMaxDifference(light, expected)).toBeLessThan(0.005 * Math.max(...expected) + 1e-4);
      }),
    );
  });

  it.each(kinds)('dithers %s greys to 8-bit BT.709 without a bias or a cast', (kind) => {
    const frame = toneMapFrame(createGraySteps(stepCodes, kind));
    expect(frame).toMatchObject({
      format: 'yuv420p',
      colorMatrix: 'bt709',
      colorPrimaries: 'bt709',
      colorTransfer: 'bt709',
    });
    expect(getMaxDifference(measureSteps(frame), getToneMappedSteps(kind))).toBeLessThan(0.8);
    expect(new Set(frame.planes.slice(1).flatMap(({ data }) => [...data]))).toEqual(new Set([128]));
  });

  it('converts between any two formats at any size, and keeps alpha', async () => {
    const format = fc.constantFrom(...Object.keys(pixelFormats));
    const side = fc.integer({ min: 1, max: 37 });
    await fc.assert(
      fc.property(format, format, side, side, (sourceFormat, targetFormat, width, height) => {
        const solid = createFrame({ width, height, format: 'rgba', colorMatrix: 'bt2020' });
        solid.planes[0].data.forEach((_, index, data) => (data[index] = [150, 120, 100, 77][index % 4]));
        const source = { ...convertFrame(solid, { format: sourceFormat }), colorTransfer: transfers.hlg };
        const signals = convertFrame(source, { format: 'rgb48' }).planes[0].data.subarray(0, 3);
        const color = toneMapColor(
          [...signals].map((value) => value / 65_535),
          'hlg',
        ).map((light) => 255 * light ** (1 / 2.4));
        const luma = 0.2126 * color[0] + 0.7152 * color[1] + 0.0722 * color[2];
        const expected = [
          ...(pixelFormats[targetFormat].family === 'gray' ? [luma, luma, luma] : color),
          pixelFormats[sourceFormat].alpha && pixelFormats[targetFormat].alpha ? 77 : 255,
        ];
        const [{ data }] = convertFrame(toneMapTo(source, targetFormat), { format: 'rgba' }).planes;
        expect(Math.max(...data.map((value, index) => Math.abs(value - expected[index % 4])))).toBeLessThan(
          4,
        );
      }),
    );
  });

  it('keeps a chroma edge in its position', () => {
    const frame = createGraySteps([400, 400], 'hlg');
    frame.planes[2].data.forEach((_, index, data) => (data[index] = index % 16 < 8 ? 512 : 552));
    const row = [...toneMapFrame(frame).planes[2].data.subarray(0, 16)];
    const fractions = row.slice(6, 10).map((value) => (value - row[0]) / (row[15] - row[0]));
    expect(getMaxDifference(fractions, [0, 1 / 8, 7 / 8, 1])).toBeLessThan(0.08);
  });

  it('converts no primaries of HDR that is tagged BT.709, and leaves SDR unchanged', () => {
    const sdr = solidFrame([100, 0, 0], { format: 'rgb24' });
    const hdr = { ...sdr, colorTransfer: transfers.pq, colorPrimaries: 'bt709' };
    const [red] = pixelAt(toneMapTo(hdr, 'rgb24'), 0, 0);
    expect(red).toBeCloseTo(255 * toneMapColor(Array(3).fill(100 / 255), 'pq')[0] ** (1 / 2.4), -0.4);
    expect(toneMapFrame(sdr)).toBe(sdr);
  });
});
