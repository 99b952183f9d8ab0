import { meanLuma, paintFrame, pixelAt } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import {
  clocks,
  applyDamage,
  damages,
  decodeSrgb,
  encodeSrgb,
  otherOverlays,
} from '../../../bench/auto/damage.ts';
import { Random } from '../../../src/support/random.ts';
import { computeRegionMean, computeMeanSaturation } from '../../support/colors.ts';
import { computeContrast, computeLumaHistogram } from '../../support/luma-scenes.ts';
import { measureDifference } from '../grading/test-images.ts';
import { toYuv, correctFrame, createGoodImage, size } from './scenes.ts';

const good = createGoodImage();
const [dark, hazy, warm, flat] = ['under', 'haze', 'cast', 'flat'].map((kind) =>
  applyDamage(good, damages[kind].at(kind === 'cast' ? 0 : -1)),
);
const mapGoodImage = (change) => applyDamage(good, change);
const veryDark = mapGoodImage((color) => color.map((value) => encodeSrgb(decodeSrgb(value) / 64)));
const isUnchanged = (frame, options = {}) =>
  correctFrame(frame, options).planes.every((plane, index) => plane === frame.planes[index]);
const computeWarmth = (frame, region = undefined) =>
  computeRegionMean(frame, (red, _, blue) => red - blue, region);
const [sky, land] = [0, 56].map((top) => ({ left: 0, top, width: size.width, height: 40 }));

describe('autoCorrect on degraded images', () => {
  const cases = ['under', 'haze', 'cast'].flatMap((kind) =>
    damages[kind].map((damage, index) => [kind, index, damage]),
  );
  it.each(cases)('removes much of the degradation "%s" %d', (kind, index, damage) => {
    // A warm cast may be intended, and a mild one the more so.
    const maxErrorRatio = (kind === 'cast' && { 0: 0.6, 2: 0.8 }[index]) || 0.45;
    const degraded = toYuv(mapGoodImage(damage));
    expect(measureDifference(correctFrame(degraded), good).mean).toBeLessThan(
      maxErrorRatio * measureDifference(degraded, good).mean,
    );
  });

  // The curve is unknown, and so is the brightness that it stands for.
  it.each(damages.flat.map((damage, index) => [index, damage]))(
    'restores the contrast and saturation of log curve %d',
    (_, damage) => {
      const degraded = toYuv(mapGoodImage(damage));
      for (const measure of [computeContrast, computeMeanSaturation])
        expect(Math.abs(measure(correctFrame(degraded)) - measure(good))).toBeLessThan(
          0.8 * Math.abs(measure(degraded) - measure(good)),
        );
    },
  );

  it.each([...clocks, ...otherOverlays].map((overlay, index) => [index, overlay]))(
    'ignores overlay %d',
    (_, overlay) => {
      const clear = { left: 0, top: 40, width: size.width, height: 30 };
      for (const degraded of [dark, hazy, warm]) {
        const [plain, covered] = [degraded, applyDamage(degraded, overlay)].map((frame) =>
          correctFrame(toYuv(frame)),
        );
        expect(
          Math.abs(computeLumaHistogram(covered, clear).mean() - computeLumaHistogram(plain, clear).mean()),
        ).toBeLessThan(7);
        expect(computeContrast(covered, clear) / computeContrast(plain, clear)).toBeCloseTo(1, 1);
        expect(Math.abs(computeWarmth(covered, clear) - computeWarmth(plain, clear))).toBeLessThan(10);
      }
    },
  );

  it('clears haze around white text on a translucent box', () => {
    const boxed = applyDamage(hazy, (color, x, y) => {
      const [red] = clocks[1](color, x, y);
      return red === 0 ? color.map((value) => 0.35 * value) : red === 1 ? [1, 1, 1] : color;
    });
    expect(computeContrast(correctFrame(boxed), sky) / computeContrast(correctFrame(hazy), sky)).toBeCloseTo(
      1,
      1,
    );
  });

  it('restores an image that is 6 stops too dark', () => {
    expect(meanLuma(correctFrame(veryDark)) / meanLuma(good)).toBeCloseTo(1, 0);
  });

  it('lifts the shadows before a bright sky, and barely changes the sky', () => {
    const backlit = mapGoodImage((color, _, y) =>
      color.map((value) => (y < 0.5 ? 0.8 + 0.15 * value : 0.22 * value)),
    );
    const measureGain = (region, options = {}) =>
      computeLumaHistogram(correctFrame(backlit, options), region).mean() /
      computeLumaHistogram(backlit, region).mean();
    expect(measureGain(land)).toBeGreaterThan(1.4);
    expect(Math.abs(measureGain(sky) - 1)).toBeLessThan(0.1);
    expect(measureGain(land, { shadows: false })).toBeLessThan(1.25);
  });

  it('removes the cast of water, unless whiteBalance is false', () => {
    const underwater = mapGoodImage(([red, green, blue]) => [
      0.12 * red,
      0.15 + 0.8 * green,
      0.12 + 0.6 * blue,
    ]);
    expect(computeWarmth(correctFrame(underwater, { whiteBalance: false }))).toBeLessThan(-50);
    expect(Math.abs(computeWarmth(correctFrame(underwater)))).toBeLessThan(25);
    const balanced = correctFrame(toYuv(underwater), { whiteBalance: 'full' });
    expect(Math.abs(computeWarmth(balanced))).toBeLessThan(12);
    expect(Math.abs(computeRegionMean(balanced, (red, green) => red - green))).toBeLessThan(12);
  });
});

describe('autoCorrect on images that need no correction', () => {
  it('passes a good image through unchanged', () => expect(isUnchanged(toYuv(good))).toBe(true));

  it.each([
    ['a white slide', () => [255, 255, 255], [20, 20, 60]],
    ['a slide in two pale colours', (x) => (x < 80 ? [240, 215, 170] : [140, 210, 150]), [110, 90, 70]],
    ['a slide with a gradient', (_, y) => [30 + y / 2, 60 + y, 110 + y], [200, 200, 200]],
    [
      'a dark editor with three panes',
      (x) => [36, 40, 52].map((level) => level + 12 * (x >> 6)),
      [140, 150, 150],
    ],
  ])('passes %s through unchanged', (_, getBackground, textColor) => {
    const isText = (x, y) => y % 24 < 5 && x % 7 < 4 && x > 20 && x < 140;
    expect(
      isUnchanged(
        paintFrame((x, y) => (isText(x, y) ? textColor : getBackground(x, y)), {
          ...size,
          format: 'yuv420p',
        }),
      ),
    ).toBe(true);
  });

  it('does correct a drawing that has been darkened', () => {
    const drawing = paintFrame((x) => 12 * (x >> 4), size);
    expect(meanLuma(correctFrame(drawing))).toBeGreaterThan(1.8 * meanLuma(drawing));
  });

  it('does not stretch a bare wall into its noise', () => {
    const random = new Random(1);
    expect(isUnchanged(paintFrame((x) => 120 + x / 16 + 2 * random.gaussian(), size))).toBe(true);
  });

  it('keeps a sunset orange', () => {
    const sunset = mapGoodImage(([, value], x, y) =>
      y < 0.6
        ? [0.95, 0.5 + 0.4 * y + 0.1 * value, 0.3 + 0.5 * y * x]
        : [0.25 * value, 0.18 * value, 0.15 * value],
    );
    expect(computeWarmth(correctFrame(sunset), sky)).toBeGreaterThan(0.95 * computeWarmth(sunset, sky));
  });

  it('keeps a night scene with lights dark, and its noise down', () => {
    const random = new Random(2);
    const isLamp = (x, y) => Math.hypot(((5 * x) % 1) - 0.5, 3 * (y - 0.55)) < 0.07;
    const night = mapGoodImage((color, x, y) =>
      color.map(
        (value) => (isLamp(x, y) ? 1 : y > 0.6 && x > 0.3 ? 0.5 * value : 0.04) + 0.015 * random.gaussian(),
      ),
    );
    expect(meanLuma(correctFrame(night))).toBeLessThan(1.4 * meanLuma(night));
    expect(computeContrast(correctFrame(night), sky)).toBeLessThan(1.5 * computeContrast(night, sky));
  });

  it('keeps the shading of a dark object on a pale background', () => {
    const isObject = (x, y) => Math.hypot(x - 0.5, y - 0.5) < 0.15;
    const scene = mapGoodImage(([, value], x, y) =>
      Array(3).fill(isObject(x, y) ? 0.03 + 0.25 * value : 0.6 + 0.35 * value),
    );
    const object = { left: 70, top: 42, width: 20, height: 12 };
    expect(computeContrast(correctFrame(scene), object)).toBeGreaterThan(
      0.8 * computeContrast(scene, object),
    );
  });

  it('rolls a lamp off rather than clip it', () => {
    const lit = applyDamage(dark, (color, x, y) =>
      y < 0.05 && x < 0.2 ? Array(3).fill(0.35 + 3.2 * x) : color,
    );
    const levels = [2, 8, 30].map((x) => pixelAt(correctFrame(lit), x, 1)[1]);
    expect(levels[0]).toBeLessThan(levels[1]);
    expect(levels[1]).toBeLessThan(levels[2]);
  });
});

describe('the parts of autoCorrect', () => {
  const off = {
    levels: false,
    exposure: false,
    contrast: false,
    shadows: false,
    whiteBalance: false,
    saturation: false,
  };

  it('change nothing when all are off', () => {
    for (const degraded of [dark, hazy, warm, flat]) expect(isUnchanged(degraded, off)).toBe(true);
  });

  it.each([
    ['levels', hazy, (frame) => 255 - computeLumaHistogram(frame).percentile(1), 1.3],
    ['exposure', dark, meanLuma, 2],
    ['whiteBalance', warm, (frame) => computeRegionMean(frame, (_, __, blue) => blue), 1.15],
    ['saturation', flat, computeMeanSaturation, 1.4],
    [
      'contrast',
      mapGoodImage((color) => color.map((value) => 0.55 + 2.4 * (value - 0.5) ** 3)),
      computeContrast,
      1.03,
    ],
  ])('skip %s when it is disabled', (part, degraded, measure, ratio) => {
    expect(measure(correctFrame(degraded))).toBeGreaterThan(
      ratio * measure(correctFrame(degraded, { [part]: false })),
    );
  });
});

describe('the full white balance', () => {
  it('neutralizes a tint that is too mild to be corrected by default', () => {
    const tinted = mapGoodImage(([red, green, blue]) => [red, 0.96 * green, 0.9 * blue]);
    expect(computeWarmth(correctFrame(tinted))).toBeGreaterThan(8);
    expect(Math.abs(computeWarmth(correctFrame(tinted, { whiteBalance: 'full' })))).toBeLessThan(
      0.5 * computeWarmth(tinted),
    );
  });
});

describe('the gain of autoCorrect', () => {
  const measureGain = (frame, options = {}) => meanLuma(correctFrame(frame, options)) / meanLuma(frame);

  it('is 1 for a good image, and grows with the underexposure', () => {
    expect(measureGain(good)).toBeCloseTo(1);
    expect(measureGain(dark)).toBeGreaterThan(2);
    expect(measureGain(veryDark)).toBeGreaterThan(1.5 * measureGain(dark));
    expect(measureGain(dark, { exposure: false })).toBeLessThan(1.2);
  });

  it('is lower for a noisy frame', () => {
    const random = new Random(3);
    const noisy = applyDamage(veryDark, (color) => color.map((value) => value + 0.02 * random.gaussian()));
    expect(measureGain(noisy)).toBeGreaterThan(2);
    expect(measureGain(noisy)).toBeLessThan(0.7 * measureGain(veryDark));
  });
});
