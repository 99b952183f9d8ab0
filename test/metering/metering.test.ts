import { meanLuma, paintFrame, solidFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { meterFrame } from '../../src/metering/metering.ts';

const size = { width: 64, height: 48 };
const detectActiveArea = (isBlack) => meterFrame(paintFrame((x, y) => (isBlack(x, y) ? 0 : 100), size)).area;

describe('meterFrame', () => {
  it.each([
    [
      'bars all round',
      (x, y) => x < 5 || x > 58 || y < 8 || y > 39,
      { left: 5, top: 8, width: 54, height: 32 },
    ],
    [
      'bars with subtitles',
      (x, y) => y < 8 || (y > 39 && !(y < 45 && x > 20 && x < 40)),
      { left: 0, top: 8, width: 64, height: 32 },
    ],
    ['no night sky', (x, y) => y < 20, { left: 0, top: 0, ...size }],
    ['nothing of a black frame', () => true, { left: 0, top: 0, ...size }],
  ])('leaves out %s', (_, isBlack, area) => expect(detectActiveArea(isBlack)).toEqual(area));

  it('does not alias with stripes at its sample spacing', () => {
    const frame = paintFrame((x) => (x % 2 ? 200 : 100), { width: 512, height: 288 });
    const { luma } = meterFrame(frame);
    expect(luma.length).toBe(256 * 144);
    expect(
      Math.abs(luma.reduce((sum, level) => sum + level, 0) / luma.length - meanLuma(frame)),
    ).toBeLessThan(2);
  });

  it.each(['yuv420p', 'yuv422p10', 'rgb48'])('gives the colours of %s of an odd size', (format) => {
    const colors = meterFrame(solidFrame([204, 102, 51], { width: 5, height: 3, format })).getRgb();
    [0.8, 0.4, 0.2].forEach((expected, channel) => expect(colors[channel][14]).toBeCloseTo(expected, 2));
  });
});
