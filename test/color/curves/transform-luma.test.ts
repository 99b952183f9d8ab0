import { pixelFormats } from 'rxframes';
import { paintFrame, pixelAt, solidFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { applyLumaCurve } from '../../../src/color/curves/apply-curves.ts';
import { createCurve } from '../../../src/color/curves/tone-curve.ts';

const colorFormats = Object.keys(pixelFormats).filter((format) => pixelFormats[format].family !== 'gray');
const scaleLuma = (frame, gain, keepsSaturation = true) => ({
  ...frame,
  planes: applyLumaCurve(
    frame,
    createCurve(256, (intensity) => Math.min(gain * intensity, 1)),
    keepsSaturation,
  ),
});
const computeMaxDifference = (first, second) =>
  Math.max(...first.map((level, index) => Math.abs(level - second[index])));

describe('transformLuma', () => {
  it.each(colorFormats)('keeps the ratios of red, green and blue in %s, up to its odd edges', (format) => {
    for (const colorRange of pixelFormats[format].family === 'rgb' ? ['full'] : ['limited', 'full']) {
      const frame = solidFrame([100, 60, 30], { width: 13, height: 7, format, colorRange });
      const doubled = pixelAt(frame, 0, 0).map((level) => 2 * level);
      for (const [x, y] of [
        [0, 0],
        [12, 0],
        [5, 3],
        [12, 6],
      ])
        expect(computeMaxDifference(pixelAt(scaleLuma(frame, 2), x, y), doubled)).toBeLessThanOrEqual(3);
    }
  });

  it.each(['yuv420p', 'rgb24'])('can leave the chroma of %s as it is', (format) => {
    const [red, , blue] = pixelAt(scaleLuma(solidFrame([100, 60, 30], { format }), 2, false), 3, 3);
    expect(Math.abs(red - blue - 70)).toBeLessThanOrEqual(1);
  });

  it.each(['yuv444p10', 'rgb48'])(
    'desaturates a colour of %s that would exceed white, and keeps its hue',
    (format) => {
      const [red, green, blue] = pixelAt(scaleLuma(solidFrame([200, 120, 40], { format }), 1.5), 0, 0);
      expect(red).toBeGreaterThanOrEqual(254);
      expect((green - blue) / (red - blue)).toBeCloseTo(0.5, 1);
    },
  );

  it.each(['yuv420p', 'rgba'])('leaves no colour in what it makes black, in %s', (format) => {
    expect(Math.max(...pixelAt(scaleLuma(solidFrame([200, 120, 40], { format }), 0), 0, 0))).toBeLessThan(7);
  });

  it.each(['yuv420p', 'yuv422p10', 'rgb24'])(
    'changes no sample of a tall %s frame if luma stays',
    (format) => {
      const frame = paintFrame((x, y) => [(7 * y) % 256, 2 * x, (x * y) % 256], {
        width: 127,
        height: 1100,
        format,
      });
      scaleLuma(frame, 1).planes.forEach(({ data }, index) =>
        expect(data.every((sample, position) => sample === frame.planes[index].data[position])).toBe(true),
      );
    },
  );
});
