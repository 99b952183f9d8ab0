import { convertFrame, createFrame } from 'rxframes';
import { applyLut, overlay } from 'rxframes/operators';
import { pixelAt, solidFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { runOperator } from '../grading/test-images.ts';
import {
  convertedSteps,
  convertToBt709,
  createGraySteps,
  createHlgToBt709Cube,
  decodeHlg,
  decodePq,
  getToneMappedSteps,
  measureSteps,
  stepCodes,
  transfers,
} from './reference.ts';

const applyOperator = (operator, frame) => runOperator(operator, [frame])[0];
const expectClose = (actual, expected, tolerance) =>
  expect(
    Math.max(...expected.map((value, index) => Math.abs(value - actual[index]))),
    `${actual} for ${expected}`,
  ).toBeLessThanOrEqual(tolerance);
const readSignals = (frame) =>
  [...convertFrame(frame, { format: 'rgb48' }).planes[0].data.subarray(0, 3)].map((value) => value / 65_535);

/** The light that a display of ITU-R BT.2100 emits for the first pixel, in nits. */
function measureNits(frame) {
  if (frame.colorTransfer === transfers.pq) return readSignals(frame).map(decodePq);
  const scene = readSignals(frame).map(decodeHlg);
  const luminance = 0.2627 * scene[0] + 0.678 * scene[1] + 0.0593 * scene[2];
  return scene.map((light) => 1000 * luminance ** 0.2 * light);
}

describe('overlay between colour spaces', () => {
  const decodeSrgb = (value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4);
  const colors = [
    [255, 255, 255],
    [128, 128, 128],
    [230, 170, 140],
    [0, 160, 60],
    [20, 30, 70],
    [0, 0, 0],
  ];

  it.each(['pq', 'hlg'])('shows the colours of an sRGB logo on %s, with white at 203 nits', (kind) => {
    for (const color of colors) {
      const frame = applyOperator(
        overlay(solidFrame(color, { format: 'rgb24' })),
        createGraySteps([400], kind),
      );
      const expected = color.map((value) => 203 * decodeSrgb(value / 255));
      expectClose(convertToBt709(measureNits(frame)), expected, 0.015 * Math.max(...expected));
    }
  });

  it('keeps the alpha of a converted logo', () => {
    const logo = createFrame({
      width: 2,
      height: 2,
      format: 'rgba',
      data: [new Uint8Array(16).map((_, index) => (index % 4 === 3 ? 51 : 255))],
    });
    const frame = applyOperator(overlay(logo), createGraySteps([64], 'pq'));
    expectClose(frame.planes[0].data.subarray(1, 3), [64 + 0.2 * 0.5807 * 876, 64], 1);
  });

  it('keeps the light of HLG on PQ, and the samples of HLG on HLG', () => {
    const image = createGraySteps([721], 'hlg');
    expectClose(measureNits(applyOperator(overlay(image), createGraySteps([64], 'pq'))), [203, 203, 203], 2);
    expect(applyOperator(overlay(image), createGraySteps([64], 'hlg')).planes[0].data[0]).toBe(721);
  });

  it('tone-maps HDR for an SDR frame', () => {
    const sdr = createFrame({ width: 128, height: 32, format: 'yuv420p', colorMatrix: 'bt709' });
    const frame = applyOperator(overlay(createGraySteps(stepCodes, 'pq')), sdr);
    expectClose(measureSteps(frame), getToneMappedSteps('pq'), 1);
  });

  it('converts the primaries for an SDR frame in BT.2020', () => {
    const wide = { ...solidFrame(0, { format: 'rgb48' }), colorPrimaries: 'bt2020' };
    const frame = applyOperator(overlay(solidFrame([230, 170, 140], { format: 'rgb24' })), wide);
    const light = convertToBt709(readSignals(frame).map((signal) => signal ** 2.4));
    expectClose(
      light.map((value) => 255 * value ** (1 / 2.4)),
      [230, 170, 140],
      1,
    );
  });
});

describe('applyLut on HDR', () => {
  const cube = createHlgToBt709Cube();

  it("gives the table's own values, above the source's peak too", () => {
    const curve = 'LUT_1D_SIZE 5\n0 0 0\n0.3 0.3 0.3\n0.8 0.8 0.8\n1 1 1\n1 1 1';
    const frame = applyOperator(applyLut(curve), createGraySteps(stepCodes, 'pq'));
    expect(measureSteps(frame)).toEqual([64, 227, 555, 803, 875, 940, 940, 940]);
    expect(frame.colorTransfer).toBe(transfers.pq);
  });

  it("tags the table's values as BT.709 with output: 'sdr'", () => {
    const source = { ...createGraySteps(stepCodes, 'hlg'), peakLuminance: 1000 };
    const frame = applyOperator(applyLut(cube, { output: 'sdr' }), source);
    expect(measureSteps(frame)).toEqual(convertedSteps);
    expect(frame).toMatchObject({
      format: 'yuv420p10',
      colorMatrix: 'bt709',
      colorPrimaries: 'bt709',
      colorTransfer: 'bt709',
    });
    expect(frame).not.toHaveProperty('peakLuminance');
  });

  it('decodes with the matrix of the source and encodes with that of BT.709', () => {
    const source = convertFrame(solidFrame([200, 40, 60], { format: 'rgb24' }), {
      format: 'yuv444p10',
      colorMatrix: 'bt2020',
    });
    for (const strength of [0, 0.5, 1]) {
      const identity = applyLut('LUT_1D_SIZE 2\n0 0 0\n1 1 1', { output: 'sdr', strength });
      expectClose(pixelAt(applyOperator(identity, source), 0, 0), [200, 40, 60], 1);
    }
  });

  it.each([0, 0.25])('blends with the tone-mapped frame at a strength of %s', (strength) => {
    const frame = applyOperator(
      applyLut(cube, { output: 'sdr', strength }),
      createGraySteps(stepCodes, 'hlg'),
    );
    const expected = getToneMappedSteps('hlg').map(
      (luma, step) => luma + strength * (convertedSteps[step] - luma),
    );
    expectClose(measureSteps(frame), expected, 1);
  });

  it('rejects an unknown output', () => {
    expect(() => applyLut(cube, { output: 'hdr' })).toThrow(/output.*sdr/);
  });
});
