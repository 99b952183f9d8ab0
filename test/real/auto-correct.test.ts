import { convertFrame, fromVideo, Histogram, readImage } from 'rxframes';
import { autoCorrect, clahe, equalize } from 'rxframes/operators';
import { lastValueFrom, toArray } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { clocks, applyDamage, damages } from '../../bench/auto/damage.ts';
import { readPairs } from '../../bench/auto/pairs.ts';
import { computeMeanColorDifference } from '../../bench/grading/color-difference.ts';
import { convertSignalToNits } from '../../src/image/transfer.ts';
import { computeRegionMean, computeMeanSaturation } from '../support/colors.ts';
import { getSharedDataPath } from '../support/paths.ts';
import { computeContrast, applyOperators, computeLumaHistogram } from '../support/luma-scenes.ts';

const size = { width: 256 };
const readStill = (name) => readImage(getSharedDataPath(name), { size, format: 'rgb24' });
const readClip = (name, options = {}) =>
  lastValueFrom(fromVideo(getSharedDataPath(name), { size, ...options }).pipe(toArray()));
const toYuv = (frame) => convertFrame(frame, { format: 'yuv420p' });
const applyToFrame = (frame, operator = autoCorrect()) => applyOperators([toYuv(frame)], operator)[0];
const effects = Object.entries({ autoCorrect, equalize, clahe });

describe('autoCorrect on real images', () => {
  it('leaves good ones, and restores damaged ones that have a clock on them', async () => {
    const images = await Promise.all(
      ['04', '13', '21', '23'].map((number) => readStill(`good/kodak${number}.jpg`)),
    );
    for (const [kind, maxError] of Object.entries({ good: 2, under: 4.5, haze: 4.5, cast: 7, flat: 7 })) {
      const errors = images.map((image, index) => {
        const [damage, clock] = [damages[kind][index % damages[kind].length], clocks[index % clocks.length]];
        return computeMeanColorDifference(
          applyToFrame(applyDamage(image, damage, clock)),
          applyDamage(image, clock),
          7,
        );
      });
      expect(errors.reduce((sum, error) => sum + error) / errors.length, kind).toBeLessThan(maxError);
    }
  });

  it.each(['hard-light/dicm05.jpg', 'colour/color_transfer/ocean_sunset.jpg'])(
    'keeps the sunset of %s orange',
    async (name) => {
      const sunset = await readStill(name);
      const computeWarmth = (frame) => computeRegionMean(frame, (red, _, blue) => red - blue);
      expect(computeWarmth(applyToFrame(sunset))).toBeGreaterThan(0.95 * computeWarmth(sunset));
    },
  );

  it("brings a chart shot with the camera's wrong white balance near to the right one", async () => {
    const [wrong, right] = await Promise.all(
      ['chart-wrong-white', 'chart'].map((name) => readStill(`hard-light/${name}.jpg`)),
    );
    const computeCastError = (frame) =>
      Math.abs(
        computeRegionMean(frame, (red, _, blue) => red - blue) -
          computeRegionMean(right, (red, _, blue) => red - blue),
      );
    expect(computeCastError(applyToFrame(wrong))).toBeLessThan(0.5 * computeCastError(wrong));
    expect(computeMeanColorDifference(applyToFrame(wrong), right, 7)).toBeLessThan(
      0.7 * computeMeanColorDifference(wrong, right, 7),
    );
  });

  it.each([
    ['low-light', 0.4],
    ['backlight', 0.7],
    ['haze', 0.8],
    ['white-balance', 0.8],
    ['underwater', 0.8],
  ])('leaves the real %s pairs at most %d of their colour error', async (kind, maxRatio) => {
    getSharedDataPath(`pairs/${kind}`);
    const pairs = await readPairs(kind);
    const sumErrors = (transform) =>
      pairs.reduce(
        (sum, { input, reference }) => sum + computeMeanColorDifference(transform(input), reference, 37),
        0,
      );
    expect(sumErrors((frame) => applyToFrame(frame))).toBeLessThan(maxRatio * sumErrors((frame) => frame));
  });

  it('keeps a night drive dark', async () => {
    const frames = await readClip('hard-light/night-drive.mp4', { duration: 2 });
    expect(computeLumaHistogram(applyOperators(frames, autoCorrect()).at(-1)).mean()).toBeLessThan(
      1.3 * computeLumaHistogram(frames.at(-1)).mean(),
    );
  });

  it('clears the haze over a canal', async () => {
    const hazy = await readStill('lowcontrast/venice_haze.mp4');
    expect(computeContrast(applyToFrame(hazy))).toBeGreaterThan(1.2 * computeContrast(hazy));
    expect(computeMeanSaturation(applyToFrame(hazy))).toBeGreaterThan(1.1 * computeMeanSaturation(hazy));
  });

  it("lets a road swing no further than the camera's exposure does", async () => {
    const frames = await readClip('hard-light/exposure-swings.mp4');
    const measureRange = (all) => {
      const levels = all.map((frame) => computeLumaHistogram(frame).percentile(50));
      return Math.max(...levels) - Math.min(...levels);
    };
    expect(measureRange(applyOperators(frames, autoCorrect()))).toBeLessThanOrEqual(measureRange(frames));
  });
});

describe.each(effects)('%s on real footage', (_, effect) => {
  it('gives a darkened image about its own saturation', async () => {
    const image = await readStill('good/kodak23.jpg');
    const dark = applyDamage(image, (color) => color.map((value) => 0.53 * value));
    expect(
      Math.abs(computeMeanSaturation(applyToFrame(dark, effect())) / computeMeanSaturation(image) - 1),
    ).toBeLessThan(0.12);
  });

  it('makes HDR10 no brighter than its peak, and keeps most of it far below', async () => {
    const frames = await readClip('containers/androidx/hdr10-av1.mp4', { toneMap: false, duration: 0.2 });
    const luma = Histogram.of(applyOperators(frames, effect()).at(-1));
    const getNits = (percent) => convertSignalToNits((luma.percentile(percent) - 64) / 876, 'pq');
    expect(getNits(100)).toBeLessThan(1020);
    expect(getNits(90)).toBeLessThan(600);
  });
});
