import { applyGrade, convertFrame, pixelFormats } from 'rxframes';
import { autoCorrect } from 'rxframes/operators';
import { frameSequence, meanLuma, paintFrame } from 'rxframes/testing';
import { map } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { applyDamage, damages } from '../../bench/auto/damage.ts';
import { toYuv, correctFrame, createGoodImage, size } from '../color/auto/scenes.ts';
import { measureDifference, addLetterbox, measureSampleDifference } from '../color/grading/test-images.ts';
import { runMarbleTest } from '../support/marbles.ts';
import { itBehavesLikeAnOperator } from '../support/operator-contract.ts';
import { repeatFrame, applyOperators, computeLumaHistogram } from '../support/luma-scenes.ts';

const good = createGoodImage();
const dimImage = (gain, image = good) => applyDamage(image, (color) => color.map((value) => gain * value));
const [dark, flat] = [dimImage(0.45), applyDamage(good, damages.flat[0])];
const computeRange = (levels) => Math.max(...levels) - Math.min(...levels);

describe('autoCorrect', () => {
  itBehavesLikeAnOperator(() => autoCorrect(), frameSequence([dark, dimImage(0.5), flat]));

  it.each(Object.keys(pixelFormats))('corrects %s alike in each range, and keeps its opacity', (format) => {
    const { family, alpha } = pixelFormats[format];
    const source = family === 'gray' ? convertFrame(flat, { format: 'gray' }) : toYuv(flat);
    const expected = correctFrame(convertFrame(source, { format: 'rgb48' }));
    expect(measureDifference(expected, source).mean).toBeGreaterThan(6);
    for (const colorRange of family === 'rgb' ? ['full'] : ['limited', 'full']) {
      const frame = convertFrame(source, { format, colorRange });
      const result = correctFrame(frame);
      expect(result).toMatchObject({ format, colorRange });
      expect(measureDifference(result, expected).mean).toBeLessThan(2.5);
      if (alpha && family === 'yuv') expect(result.planes[3]).toBe(frame.planes[3]);
    }
  });

  it.each([
    [1, 1],
    [2, 3],
    [300, 1],
  ])('takes a frame of %d × %d', (width, height) => {
    const frame = paintFrame((x, y) => [60 + x / 3, 70 + 20 * y, 50], { width, height, format: 'yuv420p' });
    for (const whiteBalance of [true, 'full'])
      expect(correctFrame(frame, { whiteBalance }).grade.parameters.every(Number.isFinite)).toBe(true);
  });

  it('adds the grade that it applied', () => {
    const result = correctFrame(toYuv(flat), { strength: 0.6 });
    expect(measureSampleDifference(applyGrade(toYuv(flat), result.grade, { strength: 0.6 }), result)).toBe(0);
  });

  it('does not count letterbox bars, and leaves them as they are', () => {
    const bars = { top: 16 };
    expect(
      measureDifference(correctFrame(addLetterbox(flat, bars)), addLetterbox(correctFrame(flat), bars)).mean,
    ).toBeLessThan(0.5);
  });

  it('measures only its region', () => {
    const region = { left: 0, top: 0, width: 80, height: size.height };
    const halfLit = applyDamage(good, (color, x) => color.map((value) => (x < 0.5 ? 0.45 * value : value)));
    expect(correctFrame(halfLit, { region }).grade).toEqual(correctFrame(dark, { region }).grade);
    expect(computeLumaHistogram(correctFrame(halfLit), region).mean()).toBeLessThan(
      0.85 * computeLumaHistogram(correctFrame(halfLit, { region }), region).mean(),
    );
  });

  it('holds the correction while a bright object passes', () => {
    const crossed = applyDamage(dark, (color, x, y) => (x > 0.8 && y > 0.3 ? [0.75, 0.75, 0.75] : color));
    const clip = frameSequence([
      ...repeatFrame(dark, 5),
      ...repeatFrame(crossed, 15),
      ...repeatFrame(dark, 5),
    ]);
    const rest = { left: 0, top: 0, width: 120, height: size.height };
    const measureRange = (options) =>
      computeRange(
        applyOperators(clip, autoCorrect(options)).map((frame) => computeLumaHistogram(frame, rest).mean()),
      );
    expect(measureRange({ smoothing: 0 })).toBeGreaterThan(8);
    expect(measureRange({})).toBeLessThan(2);
  });

  it('follows a lasting change, and resets at a cut', () => {
    const [lighter, other] = [dimImage(0.52), dimImage(0.6, createGoodImage(2))];
    const results = applyOperators(
      frameSequence([...repeatFrame(dark, 10), ...repeatFrame(lighter, 30), other], { frameRate: 10 }),
      autoCorrect({ smoothing: 0.5 }),
    );
    expect(measureDifference(results[12], correctFrame(lighter)).mean).toBeGreaterThan(5);
    expect(measureDifference(results[39], correctFrame(lighter)).mean).toBeLessThan(0.5);
    expect(measureSampleDifference(results[40], correctFrame(other))).toBe(0);
  });

  it('corrects a very dark shot from its first frame after a cut', () => {
    const veryDark = dimImage(0.055, createGoodImage(2));
    const clip = frameSequence([...repeatFrame(good, 10), veryDark]);
    expect(meanLuma(applyOperators(clip, autoCorrect()).at(-1))).toBeGreaterThan(4 * meanLuma(veryDark));
  });

  it('does not clip the image when the exposure swings back', () => {
    const gains = [...repeatFrame(0.4, 10), 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1];
    const levels = applyOperators(frameSequence(gains.map((gain) => dimImage(gain))), autoCorrect()).map(
      meanLuma,
    );
    expect(Math.max(...levels)).toBeLessThan(1.25 * meanLuma(good));
  });

  it('takes strength and smoothing from observables', () => {
    runMarbleTest(({ cold, expectObservable }) => {
      const lighter = dimImage(0.5);
      const options = { strength: cold('x-y', { x: 0, y: 1 }), smoothing: cold('----z', { z: 0 }) };
      const means = cold('-a-b-c|', frameSequence({ a: dark, b: dark, c: lighter })).pipe(
        autoCorrect(options),
        map(meanLuma),
      );
      expectObservable(means).toBe('-a-b-c|', {
        a: meanLuma(dark),
        b: meanLuma(correctFrame(dark)),
        c: meanLuma(correctFrame(lighter)),
      });
    });
  });

  it.each([
    [{ strength: 2 }, 'strength to be a number from 0 to 1'],
    [{ smoothing: -1 }, 'smoothing to be a number of at least 0'],
    [{ whiteBalance: 'auto' }, 'whiteBalance to be one of true, false, "full"'],
    [{ levels: 1 }, 'levels to be true or false'],
    [{ region: { left: 0 } }, 'region.top'],
    [{ shadow: false }, 'each option of autoCorrect'],
  ])('rejects %j before anything subscribes', (options, message) => {
    expect(() => autoCorrect(options)).toThrow(message);
  });
});
