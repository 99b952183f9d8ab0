import { convertFrame, pixelFormats } from 'rxframes';
import { equalize } from 'rxframes/operators';
import { frameSequence, meanLuma, paintFrame, pixelAt, solidFrame } from 'rxframes/testing';
import { map } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { Random } from '../../src/support/random.ts';
import { runMarbleTest } from '../support/marbles.ts';
import { itBehavesLikeAnOperator } from '../support/operator-contract.ts';
import {
  computeContrast,
  computeLumaRmse,
  getLuma,
  mapLuma,
  repeatFrame,
  createGrayScene,
  sceneSize,
  applyOperators,
  computeLumaHistogram,
} from '../support/luma-scenes.ts';

const lowContrast = createGrayScene(1, 77, 179);
const equalizeFrame = (frame, options = {}) => applyOperators([frame], equalize(options))[0];
const getLastOutput = (frames, options = {}) => applyOperators(frames, equalize(options)).at(-1);
const createTintedFrame = (format) =>
  paintFrame(
    (x, y) => [20, 0, -20].map((tint) => lowContrast.planes[0].data[y * lowContrast.width + x] + tint),
    {
      ...sceneSize,
      format,
    },
  );

describe('equalize', () => {
  itBehavesLikeAnOperator(
    () => equalize(),
    frameSequence([lowContrast, mapLuma(lowContrast, (level) => level + 9), createGrayScene(2)]),
  );

  it.each(Object.keys(pixelFormats))('triples the contrast of %s, alike in each range', (format) => {
    for (const colorRange of pixelFormats[format].family === 'rgb' ? ['full'] : ['limited', 'full']) {
      const result = equalizeFrame(convertFrame(lowContrast, { format, colorRange }));
      expect(result).toMatchObject({ format, colorRange });
      expect(computeContrast(result)).toBeGreaterThan(3 * computeContrast(lowContrast));
      expect(computeLumaRmse(result, equalizeFrame(lowContrast))).toBeLessThan(3);
    }
  });

  it('shares the alpha plane, and chroma too with lumaOnly, and does not modify its input', () => {
    const frame = createTintedFrame('yuva420p');
    const before = structuredClone(frame);
    const { planes } = structuredClone(equalizeFrame(frame));
    expect(planes[0]).not.toEqual(before.planes[0]);
    expect(equalizeFrame(frame).planes[3]).toBe(frame.planes[3]);
    [1, 2, 3].forEach((plane) =>
      expect(equalizeFrame(frame, { lumaOnly: true }).planes[plane]).toBe(frame.planes[plane]),
    );
    expect(frame).toEqual(before);
  });

  it.each(['rgb24', 'rgba64', 'yuv444p'])(
    'keeps the tint of %s, unless each channel is equalized',
    (format) => {
      const index = lowContrast.planes[0].data.indexOf(128);
      const measureTint = (channels) => {
        const [red, , blue] = pixelAt(
          equalizeFrame(createTintedFrame(format), { channels, lumaOnly: true }),
          index % lowContrast.width,
          Math.floor(index / lowContrast.width),
        );
        return red - blue;
      };
      expect(Math.abs(measureTint('luma') - 40)).toBeLessThanOrEqual(2);
      expect(Math.abs(measureTint('rgb'))).toBeLessThanOrEqual(6);
    },
  );

  it('keeps the fine steps of 10-bit frames', () => {
    const ramp = paintFrame((x) => 100 + x / 4, { width: 200, height: 4, format: 'gray10' });
    expect(new Set(equalizeFrame(ramp).planes[0].data).size).toBe(200);
  });

  it('passes the planes on at strength 0, and goes half way at 0.5', () => {
    expect(equalizeFrame(lowContrast, { strength: 0 }).planes).toBe(lowContrast.planes);
    const full = getLuma(equalizeFrame(lowContrast));
    const halfWay = mapLuma(lowContrast, (level, x, y) => (level + full[y * lowContrast.width + x]) / 2);
    expect(computeLumaRmse(equalizeFrame(lowContrast, { strength: 0.5 }), halfWay)).toBeLessThan(0.8);
  });

  it.each([0, 5, 128, 255])('leaves a flat frame of level %d and its noise as they are', (level) => {
    const random = new Random(level);
    const noisy = paintFrame(() => level + 1.5 * random.gaussian(), { ...sceneSize, format: 'yuv420p' });
    expect(equalizeFrame(noisy)).toEqual(noisy);
  });

  it('lets a fade reach black', () => {
    const fade = Array.from({ length: 31 }, (_, index) =>
      mapLuma(lowContrast, (level) => level * (1 - index / 30)),
    );
    const results = applyOperators(frameSequence(fade), equalize({ maxSlope: 3 }));
    results.forEach((frame, index) =>
      expect(computeContrast(frame)).toBeLessThanOrEqual(3 * computeContrast(fade[index]) + 0.3),
    );
    expect(meanLuma(results[30])).toBe(0);
  });

  it.each([
    ['above and below', 0, (x, y) => y < 10 || y >= 54, { left: 0, top: 10, width: 96, height: 44 }],
    [
      'at the sides, of a mistaken range',
      16,
      (x) => x < 20 || x >= 76,
      { left: 20, top: 0, width: 56, height: 64 },
    ],
  ])('keeps bars %s black, and does not count them', (_, barLevel, isBar, region) => {
    const dark = createGrayScene(3, 22, 110);
    const result = equalizeFrame(
      mapLuma(dark, (level, x, y) => (isBar(x, y) ? barLevel + ((x + y) % 2) : level)),
    );
    const bars = getLuma(result).filter((_, index) => isBar(index % 96, Math.floor(index / 96)));
    expect(Math.max(...bars)).toBeLessThanOrEqual(barLevel + 1);
    expect(
      Math.abs(
        computeLumaHistogram(result, region).mean() -
          computeLumaHistogram(equalizeFrame(dark, { region }), region).mean(),
      ),
    ).toBeLessThan(1);
  });

  it('measures only its region', () => {
    const region = { left: 0, top: 0, width: 40, height: 64 };
    const withWindow = mapLuma(lowContrast, (level, x) => (x < 40 ? level : 250));
    const results = applyOperators(
      frameSequence([lowContrast, withWindow]),
      equalize({ region, smoothing: 0 }),
    );
    expect(computeLumaHistogram(results[1], region)).toEqual(computeLumaHistogram(results[0], region));
    expect(computeContrast(results[1], region)).toBeGreaterThan(3 * computeContrast(lowContrast, region));
  });

  it.each([1, 5, 25])(
    'pumps ten times less than frame by frame when a light blinks every %d frames',
    (periodFrames) => {
      const lit = mapLuma(lowContrast, (level, x, y) =>
        x >= 60 && x < 90 && y >= 12 && y < 32 ? 255 : level,
      );
      const clip = frameSequence(
        Array.from({ length: 75 }, (_, index) => (Math.floor(index / periodFrames) % 2 ? lowContrast : lit)),
      );
      const unlitRegion = { left: 0, top: 0, width: 60, height: 64 };
      const [smoothed, unsmoothed] = [{}, { smoothing: 0, maxSlope: Infinity }].map((options) => {
        const results = applyOperators(clip, equalize(options));
        const means = results.map((frame) => computeLumaHistogram(frame, unlitRegion).mean());
        return {
          range: Math.max(...means) - Math.min(...means),
          contrast: computeContrast(results[74], unlitRegion),
        };
      });
      expect(unsmoothed.range).toBeGreaterThan(5);
      expect(smoothed.range).toBeLessThan(unsmoothed.range / 10);
      expect(smoothed.contrast).toBeGreaterThan(0.85 * unsmoothed.contrast);
    },
  );

  describe('when the content changes', () => {
    const lighter = mapLuma(lowContrast, (level) => level + 12);
    const getAdaptationFraction = (frame) =>
      (meanLuma(getLastOutput(frameSequence([lowContrast, lighter]))) - meanLuma(frame)) /
      (meanLuma(getLastOutput(frameSequence([lowContrast, lighter]))) - meanLuma(equalizeFrame(lighter)));

    it.each([10, 60])(
      'waits for `smoothing`, then follows at that rate, at %d frames a second',
      (frameRate) => {
        const results = applyOperators(
          frameSequence([lowContrast, ...repeatFrame(lighter, frameRate)], { frameRate }),
          equalize({ smoothing: 0.5 }),
        );
        expect(getAdaptationFraction(results[frameRate / 2])).toBe(0);
        expect(getAdaptationFraction(results[frameRate])).toBeCloseTo(1 - 1 / Math.E, 1);
      },
    );

    it('restarts at a cut', () => {
      const other = createGrayScene(2, 90, 200);
      expect(getLastOutput(frameSequence([lowContrast, lowContrast, other])).planes).toEqual(
        equalizeFrame(other).planes,
      );
    });

    it.each([
      ['a gap in time', { time: 3 }],
      ['time running backwards', { time: 0 }],
      ['a cut that was marked upstream', { cut: true }],
      ['a new range', { colorRange: 'limited' }],
    ])('restarts after %s', (_, fields) => {
      const [first, second, third] = frameSequence([lowContrast, lowContrast, lighter]);
      const changed = { ...third, ...fields };
      expect(getLastOutput([first, second, changed]).planes).toEqual(equalizeFrame(changed).planes);
    });

    it('respects cut: false from upstream', () => {
      const frames = frameSequence([lowContrast, createGrayScene(2, 90, 200)]).map((frame) => ({
        ...frame,
        cut: false,
      }));
      expect(computeLumaRmse(getLastOutput(frames), equalizeFrame(frames[1]))).toBeGreaterThan(10);
    });

    it('continues after a flash as if there had been none', () => {
      const flash = solidFrame(255, sceneSize);
      expect(getLastOutput(frameSequence([lowContrast, lighter, flash, lighter])).planes).toEqual(
        getLastOutput(frameSequence([lowContrast, lighter])).planes,
      );
    });
  });

  it('takes strength and smoothing from observables', () => {
    runMarbleTest(({ cold, expectObservable }) => {
      const lighter = mapLuma(lowContrast, (level) => level + 12);
      const frames = frameSequence({ a: lowContrast, b: lowContrast, c: lighter });
      const options = { strength: cold('x-y', { x: 0, y: 1 }), smoothing: cold('----z', { z: 0 }) };
      const means = cold('-a-b-c|', frames).pipe(equalize(options), map(meanLuma));
      expectObservable(means).toBe('-a-b-c|', {
        a: meanLuma(lowContrast),
        b: meanLuma(equalizeFrame(lowContrast)),
        c: meanLuma(equalizeFrame(lighter)),
      });
    });
  });

  it.each([
    [{ strength: 2 }, 'strength to be a number from 0 to 1'],
    [{ smoothing: -1 }, 'smoothing to be a number of at least 0'],
    [{ maxSlope: 0.5 }, 'maxSlope to be a number of at least 1'],
    [{ channels: 'hsv' }, 'channels to be one of "luma", "rgb"'],
    [{ region: { left: 0 } }, 'region.top'],
    [{ strenght: 1 }, 'each option of equalize'],
  ])('rejects %j before subscription', (options, message) => {
    expect(() => equalize(options)).toThrow(message);
  });
});
