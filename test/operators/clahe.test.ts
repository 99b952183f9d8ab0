import { readFileSync } from 'node:fs';
import { convertFrame, Histogram, pixelFormats, setThreadCount } from 'rxframes';
import { clahe } from 'rxframes/operators';
import { frameSequence, meanLuma, paintFrame, pixelAt, solidFrame } from 'rxframes/testing';
import { map } from 'rxjs';
import { describe, expect, it } from 'vitest';
import {
  measureDifference,
  reduceContrast,
  addLetterbox,
  createColorImage,
  measureSampleDifference,
  runOperator,
} from '../color/grading/test-images.ts';
import { runMarbleTest } from '../support/marbles.ts';
import { itBehavesLikeAnOperator } from '../support/operator-contract.ts';
import { getFixturePath } from '../support/paths.ts';

const createPatternFrame = (width, height) =>
  paintFrame(
    (x, y) => ((3 * x + 2 * y) % 97) + ((7 * x * x + 13 * y + x * y) % 23) + (x > width >> 1 ? 90 : 0),
    { width, height },
  );
const applyClahe = (options, frame) => runOperator(clahe(options), [frame])[0];
const toGray = (frame) => convertFrame(frame, { format: 'gray', colorRange: 'full' });
const size = { width: 128, height: 96 };
const scene = createColorImage({ ...size, format: 'yuv420p', change: reduceContrast });

describe('clahe', () => {
  itBehavesLikeAnOperator(
    () => clahe({ tiles: 2 }),
    frameSequence([1, 2, 3].map((seed) => createColorImage({ seed, format: 'gray', width: 16, height: 12 }))),
  );

  const { cases } = JSON.parse(readFileSync(getFixturePath('clahe-opencv.json'), 'utf8'));
  it.each(cases)(
    'is within a level of OpenCV at $width × $height with tiles $tiles',
    ({ width, height, tiles, clipLimit, result }) => {
      const expected = { planes: [{ data: Buffer.from(result, 'base64') }] };
      for (const colorRange of ['full', 'limited']) {
        const frame = { ...createPatternFrame(width, height), colorRange };
        expect(
          measureSampleDifference(applyClahe({ tiles, clipLimit, smoothing: 0 }, frame), expected),
        ).toBeLessThanOrEqual(1);
      }
    },
  );

  it.each(Object.keys(pixelFormats))('raises the contrast of %s as it does that of 8-bit grey', (format) => {
    const frame = createColorImage({ ...size, format, change: reduceContrast });
    const result = applyClahe({ tiles: 2, lumaOnly: true }, frame);
    const getVariance = (image) => Histogram.of(toGray(image)).variance();
    expect(getVariance(result)).toBeGreaterThan(2 * getVariance(frame));
    expect(measureDifference(toGray(result), applyClahe({ tiles: 2 }, toGray(frame))).mean).toBeLessThan(3);
    frame.planes.slice(1).forEach((plane, index) => expect(result.planes[index + 1]).toBe(plane));
  });

  it('keeps the chroma of RGB with lumaOnly', () => {
    const frame = createColorImage({ ...size, change: reduceContrast });
    const [before, after] = [frame, applyClahe({ lumaOnly: true }, frame)].map((image) =>
      pixelAt(image, 50, 50),
    );
    expect([after[0] - after[1], after[2] - after[1]]).toEqual([
      before[0] - before[1],
      before[2] - before[1],
    ]);
    expect(after).not.toEqual(before);
  });

  it('uses the levels between those of 8 bits', () => {
    const ramp = paintFrame((x) => 100 + x / 4, { format: 'gray10', width: 128, height: 32 });
    expect(new Set(applyClahe({ tiles: 1 }, ramp).planes[0].data).size).toBeGreaterThan(120);
  });

  it.each([
    ['yuv420p', 1],
    ['yuv420p10', 4],
  ])('keeps %s within its limited range', (format, step) => {
    const histogram = Histogram.of(
      applyClahe({ clipLimit: Infinity, tiles: 2 }, createColorImage({ ...size, format })),
    );
    expect(histogram.percentile(0)).toBeGreaterThanOrEqual(16 * step);
    expect(histogram.percentile(100)).toBe(235 * step);
  });

  it('keeps letterbox bars black, and a black frame nearly so', () => {
    const [bars, inner] = [
      { top: 16 },
      createColorImage({ ...size, format: 'gray', change: reduceContrast }),
    ];
    expect(
      measureSampleDifference(
        applyClahe({}, addLetterbox(inner, bars)),
        addLetterbox(applyClahe({}, inner), bars),
      ),
    ).toBe(0);
    expect(
      meanLuma(applyClahe({}, solidFrame(0, { format: 'yuv420p', width: 320, height: 240 }))),
    ).toBeLessThan(4);
  });

  it('fits its tiles to the region', () => {
    const frame = createColorImage({ ...size, format: 'gray', change: reduceContrast });
    const cropRegion = (image) =>
      paintFrame((x, y) => pixelAt(image, x + 30, y + 20), { width: 61, height: 40 });
    const result = applyClahe({ tiles: 3, region: { left: 30, top: 20, width: 61, height: 40 } }, frame);
    expect(measureSampleDifference(cropRegion(result), applyClahe({ tiles: 3 }, cropRegion(frame)))).toBe(0);
    expect(() => applyClahe({ region: { left: 100, top: 0, width: 40, height: 9 } }, frame)).toThrow(
      /inside the 128×96/,
    );
  });

  it('keeps brightness stable while a light blinks', () => {
    const lit = createColorImage({
      ...size,
      format: 'yuv420p',
      change: (rgb, x) => (x < 13 ? [255, 255, 255] : reduceContrast(rgb)),
    });
    const frames = frameSequence(Array.from({ length: 90 }, (_, index) => (index % 6 < 3 ? lit : scene)));
    const measurePumping = (smoothing) => {
      const results = runOperator(clahe({ tiles: 2, clipLimit: 8, smoothing }), frames).slice(60);
      const levels = results.map((frame) => pixelAt(frame, 30, 20)[1]);
      return Math.max(...levels) - Math.min(...levels);
    };
    expect(measurePumping(undefined)).toBeLessThan(measurePumping(0) / 4);
  });

  it('restarts at a cut', () => {
    const nextShot = createColorImage({ ...size, format: 'yuv420p', seed: 4 });
    const results = runOperator(clahe(), frameSequence([...new Array(10).fill(scene), nextShot]));
    expect(measureSampleDifference(results[10], applyClahe({}, nextShot))).toBe(0);
  });

  it('follows an observable strength, and at 0 leaves the pixels unchanged', () => {
    const fullDifference = measureDifference(applyClahe({}, scene), scene).mean;
    const getEffectFraction = (frame) =>
      frame.planes === scene.planes
        ? 'same'
        : (measureDifference(frame, scene).mean / fullDifference).toFixed(1);
    runMarbleTest(({ cold, expectObservable }) => {
      const strength = cold('--x-y', { x: 0, y: 0.5 });
      const frames = cold('-a-b-c|', frameSequence({ a: scene, b: scene, c: scene }));
      expectObservable(frames.pipe(clahe({ strength }), map(getEffectFraction))).toBe('-a-b-c|', {
        a: '1.0',
        b: 'same',
        c: '0.5',
      });
    });
  });

  it.each(['gray', 'gray10'])('gives the same %s samples on any number of threads', (format) => {
    const frame = convertFrame(createPatternFrame(645, 483), { format });
    const [singleThreaded, multiThreaded] = [1, 3].map(
      (threads) => (setThreadCount(threads), applyClahe({}, frame)),
    );
    expect(measureSampleDifference(singleThreaded, multiThreaded)).toBe(0);
  });

  it('checks its options when it is called', () => {
    expect(() => clahe({ tiles: 0 })).toThrow(/tiles to be a whole number from 1 to 64/);
    expect(() => clahe({ tiles: '8x8' })).toThrow(/\[columns, rows\]/);
    expect(() => clahe({ clipLimit: 0 })).toThrow(/clipLimit to be a number above 0/);
    expect(() => clahe({ clip: 2 })).toThrow(/option of clahe/);
  });
});
