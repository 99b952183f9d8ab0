import { paintFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { applyRgbCurves } from '../../../src/color/curves/rgb-curves.ts';
import { createCurve } from '../../../src/color/curves/tone-curve.ts';
import { measureSampleDifference } from '../grading/test-images.ts';
import { transformPerPixel } from '../grading/reference-grading.ts';

const curveFunctions = [
  (intensity) => intensity * intensity,
  (intensity) => 1 - intensity,
  (intensity) => 0.2 + 0.6 * intensity,
];
const curves = curveFunctions.map((curveFunction) => createCurve(256, curveFunction));

describe('applyRgbCurves', () => {
  it.each(['yuv420p', 'yuv422p', 'yuv444p', 'yuv420p10'])(
    'agrees with the reference implementation along wide rows of %s',
    (format) => {
      for (const width of [256, 257, 531]) {
        const frame = paintFrame((x, y) => [x % 256, (x * 7 + 50 * y) % 256, 200 - 30 * y], {
          format,
          width,
          height: 3,
        });
        const planes = applyRgbCurves(frame, curves, { clip: true });
        const expected = transformPerPixel(
          frame,
          (rgb) => rgb.map((intensity, channel) => curveFunctions[channel](intensity)),
          1,
        );
        expect(measureSampleDifference({ ...frame, planes }, expected), `${width} wide`).toBeLessThanOrEqual(
          1,
        );
      }
    },
  );
});
