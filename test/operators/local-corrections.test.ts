import { convertFrame, pixelFormats, setThreadCount } from 'rxframes';
import { dehaze, liftShadows } from 'rxframes/operators';
import { frameSequence, meanLuma, paintFrame, pixelAt, solidFrame } from 'rxframes/testing';
import { map } from 'rxjs';
import { describe, expect, it } from 'vitest';
import {
  addLetterbox,
  createColorImage,
  measureDifference,
  runOperator,
} from '../color/grading/test-images.ts';
import { tagAsPq } from '../support/colors.ts';
import { runMarbleTest } from '../support/marbles.ts';
import { itBehavesLikeAnOperator } from '../support/operator-contract.ts';

const size = { width: 130, height: 98 };
const addHaze = (color) => color.map((value) => 0.35 * value + 0.65 * 215);
const darken = (color) => color.map((value) => 0.2 * value);
const applyTo = (operator, frame) => runOperator(operator, [frame])[0];
const getGray = (frame, x, y) => pixelAt(frame, x, y)[0];

describe.each([
  ['dehaze', dehaze, addHaze],
  ['liftShadows', liftShadows, darken],
])('%s', (name, effect, change) => {
  const createScene = (options) => createColorImage({ ...size, format: 'yuv420p', change, ...options });
  const scene = createScene();

  itBehavesLikeAnOperator(
    effect,
    frameSequence([1, 2, 3].map((seed) => createScene({ seed, width: 16, height: 12 }))),
  );

  it('follows an observable strength, and shares the planes at 0', () => {
    runMarbleTest(({ cold, expectObservable }) => {
      const [a, b, c] = frameSequence([scene, scene, scene]);
      const isChanged = cold('-a-b-c|', { a, b, c }).pipe(
        effect({ strength: cold('x-y-x', { x: 0, y: 1 }) }),
        map(({ planes }) => planes !== scene.planes),
      );
      expectObservable(isChanged).toBe('-f-t-f|', { f: false, t: true });
    });
  });

  it('brings a damaged scene nearer to the original', () => {
    const original = createColorImage({ ...size, format: 'yuv420p' });
    expect(measureDifference(applyTo(effect(), scene), original).mean).toBeLessThan(
      0.75 * measureDifference(scene, original).mean,
    );
  });

  it.each(Object.keys(pixelFormats))('corrects %s as it does 8-bit 4:4:4', (format) => {
    const frame = createScene({ format, width: 131, height: 97 });
    const expected = applyTo(effect(), convertFrame(frame, { format: 'yuv444p' }));
    const result = applyTo(effect(), frame);
    expect(result.format).toBe(format);
    expect(measureDifference(result, expected).mean).toBeLessThan(2.5);
  });

  it('keeps alpha', () => {
    const frame = createScene({ format: 'rgba' });
    const { data } = frame.planes[0];
    for (let index = 3; index < data.length; index += 4) data[index] = index % 251;
    const isAlpha = (_, index) => index % 4 === 3;
    expect(applyTo(effect(), frame).planes[0].data.filter(isAlpha)).toEqual(data.filter(isAlpha));
  });

  it('corrects HDR without tinting grey', () => {
    const frame = tagAsPq(convertFrame(createScene({ format: 'gray' }), { format: 'yuv420p10' }), 1000);
    const result = applyTo(effect(), frame);
    expect(measureDifference(result, frame).mean).toBeGreaterThan(5);
    expect(Math.max(...result.planes[1].data.map((sample) => Math.abs(sample - 512)))).toBeLessThanOrEqual(1);
  });

  it('keeps letterbox bars black', () => {
    const frame = addLetterbox(scene, { top: 16 });
    expect(pixelAt(applyTo(effect(), frame), 60, 4)).toEqual(pixelAt(frame, 60, 4));
  });

  it('starts anew at a cut', () => {
    const other = createColorImage({ ...size, format: 'yuv420p', seed: 9 });
    const results = runOperator(effect(), frameSequence([scene, scene, scene, other]));
    expect(results[3].planes).toEqual(applyTo(effect(), other).planes);
  });

  it('gives the same pixels on any number of threads', () => {
    const frame = createScene({ width: 512, height: 288 });
    const [single, several] = [1, 3].map((count) => (setThreadCount(count), applyTo(effect(), frame)));
    expect(measureDifference(single, several).largest).toBe(0);
  });

  it('accepts a single pixel', () => {
    expect(meanLuma(applyTo(effect(), solidFrame(128, { width: 1, height: 1 })))).toBeGreaterThan(60);
  });

  it('rejects invalid options by name', () => {
    expect(() => effect({ strength: 2 })).toThrow(/strength/);
    expect(() => effect({ radius: 2 })).toThrow(new RegExp(name));
  });
});

describe('at a strong edge in 1080p', () => {
  const createEdge = (left, right) =>
    paintFrame((x) => (x < 953 ? left : right), { width: 1920, height: 1080, format: 'gray' });

  it.each([
    ['dehaze', dehaze, 110, 225],
    ['liftShadows', liftShadows, 30, 225],
  ])('%s leaves no halo', (_, effect, dark, bright) => {
    const result = applyTo(effect(), createEdge(dark, bright));
    expect(Math.abs(getGray(result, 100, 540) - dark)).toBeGreaterThan(25);
    for (let distance = 0; distance < 300; distance += 3) {
      expect(Math.abs(getGray(result, 952 - distance, 540) - getGray(result, 100, 540))).toBeLessThanOrEqual(
        3,
      );
      expect(Math.abs(getGray(result, 953 + distance, 540) - getGray(result, 1800, 540))).toBeLessThanOrEqual(
        3,
      );
    }
  });

  it('liftShadows leaves black and highlights unchanged', () => {
    const result = applyTo(liftShadows(), createEdge(0, 200));
    expect([getGray(result, 700, 540), getGray(result, 1500, 540)]).toEqual([0, 200]);
  });
});
