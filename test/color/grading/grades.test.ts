import * as fc from 'fast-check';
import {
  applyGrade,
  convertFrame,
  fitGrade,
  GradeFitter,
  gradeToCube,
  Histogram,
  pixelFormats,
  setThreadCount,
} from 'rxframes';
import { paintFrame, pixelAt, solidFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { fitMatchingCurve } from '../../../src/color/grading/matching-curve.ts';
import { getSampleLevels } from '../../../src/image/color-space.ts';
import {
  measureDifference,
  reduceContrast,
  createColorImage,
  measureSampleDifference,
  applyWarmCast,
} from './test-images.ts';
import { transformPerPixel, gradeColor } from './reference-grading.ts';

const methods = ['histogram', 'reinhard', 'mkl'];
const fits = [...methods.map((method) => ({ method })), { tiles: [3, 2] }];
const formats = Object.keys(pixelFormats);
const matchToReference = (source, reference, options) =>
  applyGrade(source, fitGrade(source, reference, options));

describe('applyGrade', () => {
  const grades = methods.map((method) =>
    fitGrade(createColorImage(), createColorImage({ change: applyWarmCast }), { method }),
  );

  it.each(formats)('agrees with the reference implementation on %s of any size and range', (format) => {
    const { family, bitDepth } = pixelFormats[format];
    for (const [width, height, colorRange, strength] of [
      [1, 1, 'full', 1],
      [19, 7, 'limited', 1],
      [16, 6, 'full', 0.4],
    ]) {
      const frame = convertFrame(
        createColorImage({ format, width, height, seed: 3 }),
        family === 'rgb' ? {} : { colorRange },
      );
      for (const grade of grades) {
        const maxDifference = measureSampleDifference(
          applyGrade(frame, grade, { strength }),
          transformPerPixel(frame, (rgb) => gradeColor(grade, rgb), strength),
        );
        expect(maxDifference, `${grade.method} at ${width}×${height}`).toBeLessThanOrEqual(
          bitDepth === 16 ? 8 : 1,
        );
      }
    }
  });

  it.each(['yuv420p', 'yuv444p10', 'rgb48'])('mixes the channels of %s after the curves', (format) => {
    const grade = { ...grades[0], mix: [0.6, 0.4, 0, 0, 0, 1, 0, 0, 0.2, 0, 0.7, 0.05] };
    const frame = createColorImage({ format });
    const expected = transformPerPixel(frame, (rgb) => gradeColor(grade, rgb), 1);
    expect(measureDifference(applyGrade(frame, grade), expected).largest).toBeLessThan(3.5);
    expect(measureDifference(applyGrade(frame, grades[0]), expected).mean).toBeGreaterThan(5);
  });

  it('agrees with the reference implementation on YUV far outside the RGB cube', () => {
    const frame = solidFrame(0, { format: 'yuv444p', width: 8, height: 1 });
    frame.planes.forEach(({ data }, channel) =>
      data.forEach((_, x) => (data[x] = (x >> channel) & 1 ? 255 : 0)),
    );
    for (const grade of grades) {
      expect(
        measureSampleDifference(
          applyGrade(frame, grade, { strength: 0.5 }),
          transformPerPixel(frame, (rgb) => gradeColor(grade, rgb), 0.5),
        ),
      ).toBeLessThanOrEqual(1);
    }
  });

  it.each(fits)('gives the same samples on any number of threads with %j', (options) => {
    const frame = paintFrame((x, y) => [x % 256, y % 256, (x * y) % 256], {
      format: 'yuv420p',
      width: 531,
      height: 403,
    });
    const grade = fitGrade(frame, createColorImage({ change: applyWarmCast }), options);
    const [singleThreaded, multiThreaded] = [1, 3].map(
      (threads) => (setThreadCount(threads), applyGrade(frame, grade)),
    );
    expect(measureSampleDifference(singleThreaded, multiThreaded)).toBe(0);
  });
});

describe.each(fits)('fitGrade with %j', (options) => {
  it.each(formats)('changes next to nothing in a %s frame matched to itself', (format) => {
    const frame = createColorImage({ format, change: reduceContrast, width: 35, height: 27 });
    const result = matchToReference(frame, frame, options);
    expect(measureDifference(result, frame).mean).toBeLessThan(0.3);
    if (pixelFormats[format].alpha) expect(Histogram.of(result).mean('a')).toBe(getSampleLevels(frame).max);
  });

  it.each(['rgb24', 'yuv420p', 'yuv422p10', 'rgba64', 'gray', 'gray10'])(
    'undoes a loss of contrast in %s',
    (format) => {
      const [source, clean] = [
        createColorImage({ format, change: (rgb) => rgb.map((level) => 0.5 * level) }),
        createColorImage({ format }),
      ];
      expect(measureDifference(matchToReference(source, clean, options), clean).mean).toBeLessThan(1.5);
    },
  );

  it('matches a flat or grey reference', () => {
    for (const color of [
      [0, 0, 0],
      [255, 255, 255],
      [200, 60, 30],
    ]) {
      const reference = solidFrame(color, { format: 'rgb24', width: 1, height: 1 });
      const expected = solidFrame(color, { format: 'rgb24', width: 64, height: 48 });
      expect(
        measureDifference(matchToReference(createColorImage(), reference, options), expected).largest,
      ).toBeLessThan(2);
      expect(fitGrade(reference, reference, options).parameters.every(Number.isFinite)).toBe(true);
    }
    const result = matchToReference(
      createColorImage({ change: applyWarmCast }),
      createColorImage({ format: 'gray' }),
      options,
    );
    const means = ['r', 'g', 'b'].map((channel) => Histogram.of(result).mean(channel));
    expect(Math.max(...means) - Math.min(...means)).toBeLessThan(2);
  });

  it('does not turn a flat frame into noise', () => {
    const flat = paintFrame((x, y) => 99 + ((7 * x + 5 * y * y) % 3), {
      format: 'rgb24',
      width: 64,
      height: 48,
    });
    expect(
      Math.sqrt(
        Histogram.of(matchToReference(flat, createColorImage(), { ...options, tiles: 1 })).variance(),
      ),
    ).toBeLessThan(2);
  });
});

describe('the methods', () => {
  it('histogram recovers a curve on each channel', () => {
    expect(
      measureDifference(
        matchToReference(createColorImage({ change: applyWarmCast }), createColorImage()),
        createColorImage(),
      ).mean,
    ).toBeLessThan(0.4);
  });

  it('histogram with tiles recovers a spatially varying grade', () => {
    const shaded = createColorImage({ change: (rgb, x) => rgb.map((level) => level * (0.5 + x / 128)) });
    const measureError = (tiles) =>
      measureDifference(matchToReference(shaded, createColorImage(), { tiles }), createColorImage()).mean;
    expect(measureError([8, 1])).toBeLessThan(measureError(1) / 3);
  });

  it('mkl recovers a symmetric mixing of channels, which is the optimal transport', () => {
    const mixed = createColorImage({
      format: 'rgb48',
      change: ([r, g, b]) => [0.6 * r + 0.2 * g + 20, 0.2 * r + 0.7 * g, 0.8 * b],
    });
    expect(
      measureDifference(matchToReference(mixed, createColorImage(), { method: 'mkl' }), createColorImage())
        .largest,
    ).toBeLessThan(0.2);
  });

  it("reinhard gives l, α and β the reference's means and deviations", () => {
    const computeAxisStatistics = (frame) => {
      const { data } = convertFrame(frame, { format: 'rgb48' }).planes[0];
      const axes = Array.from({ length: data.length / 3 }, (_, pixel) => {
        const [r, g, b] = data.subarray(3 * pixel);
        const [l, m, s] = [
          0.3811 * r + 0.5783 * g + 0.0402 * b,
          0.1967 * r + 0.7244 * g + 0.0782 * b,
          0.0241 * r + 0.1288 * g + 0.8444 * b,
        ].map(Math.log10);
        return [(l + m + s) / Math.sqrt(3), (l + m - 2 * s) / Math.sqrt(6), (l - m) / Math.sqrt(2)];
      });
      return [0, 1, 2].flatMap((axis) => {
        const mean = axes.reduce((sum, pixel) => sum + pixel[axis], 0) / axes.length;
        return [
          mean,
          Math.sqrt(axes.reduce((sum, pixel) => sum + (pixel[axis] - mean) ** 2, 0) / axes.length),
        ];
      });
    };
    const reference = createColorImage({ seed: 5, change: (rgb) => applyWarmCast(reduceContrast(rgb)) });
    const actual = computeAxisStatistics(
      matchToReference(createColorImage({ format: 'rgb48' }), reference, { method: 'reinhard' }),
    );
    computeAxisStatistics(reference).forEach((expected, index) =>
      expect(actual[index]).toBeCloseTo(expected, 3),
    );
  });

  it('make matching curves that rise, stay in range and keep to the slope limit', async () => {
    const distributions = fc
      .array(fc.oneof(fc.constant(0), fc.nat(1000)), { minLength: 24, maxLength: 24 })
      .filter((counts) => counts.some(Boolean))
      .map((counts) =>
        Float64Array.from(counts, (count) => count / counts.reduce((sum, binCount) => sum + binCount)),
      );
    await fc.assert(
      fc.property(
        distributions,
        distributions,
        fc.integer({ min: 1, max: 8 }),
        (source, reference, limit) => {
          const curve = new Float64Array(24);
          fitMatchingCurve(curve, source, reference, { limit, outerSlope: 2 });
          const slopes = curve.slice(1).map((value, knot) => 23 * (value - curve[knot]));
          expect(Math.min(...slopes, curve[0], 1 - curve[23])).toBeGreaterThan(-1e-9);
          expect(Math.max(...slopes)).toBeLessThan(limit + 1e-9);
        },
      ),
    );
  });
});

describe('GradeFitter', () => {
  it('fits several frames as one image', () => {
    const halves = [60, 100].map((level) => solidFrame(level, { format: 'rgb24' }));
    const grade = fitGrade(
      halves,
      paintFrame((x) => (x < 8 ? 40 : 200)),
    );
    expect(halves.map((frame) => pixelAt(applyGrade(frame, grade), 0, 0)[0])).toEqual([40, 200]);
  });

  it('names the invalid argument', () => {
    expect(() => new GradeFitter(createColorImage()).fit()).toThrow(/Add a frame first/);
    expect(() => fitGrade(createColorImage(), Promise.resolve())).toThrow(/reference to be a frame.*await/);
    expect(() => fitGrade(createColorImage(), createColorImage(), { method: 'mkl', tiles: 2 })).toThrow(
      /tiles to be 1 with the mkl/,
    );
    expect(() => applyGrade(createColorImage(), null)).toThrow(/grade to be a grade/);
  });
});

describe('gradeToCube', () => {
  it.each(methods)('lists the colours of a %s grade, red changing fastest', (method) => {
    const grade = fitGrade(createColorImage(), createColorImage({ change: applyWarmCast }), { method });
    const [, size, ...lines] = gradeToCube(grade, { size: 4, strength: 0.8 }).trim().split('\n');
    const lattice = paintFrame((x) => [x % 4, (x >> 2) % 4, x >> 4].map((step) => 85 * step), {
      format: 'rgb48',
      width: 64,
      height: 1,
    });
    const { data } = applyGrade(lattice, grade, { strength: 0.8 }).planes[0];
    const values = lines.flatMap((line) => line.split(' ').map(Number));
    expect([size, values.length]).toEqual(['LUT_3D_SIZE 4', data.length]);
    values.forEach((value, index) => expect(value).toBeCloseTo(data[index] / 65_535, 3));
  });

  it('rejects a grade with tiles', () => {
    expect(() => gradeToCube(fitGrade(createColorImage(), createColorImage(), { tiles: 2 }))).toThrow(
      /same for every pixel/,
    );
  });
});
