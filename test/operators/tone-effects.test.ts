// The guarantees that autoCorrect, equalize and clahe have in common.
import { convertFrame } from 'rxframes';
import { autoCorrect, clahe, equalize } from 'rxframes/operators';
import { frameSequence, meanLuma, paintFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { applyDamage } from '../../bench/auto/damage.ts';
import { convertSignalToNits } from '../../src/image/transfer.ts';
import { toYuv, createGoodImage, size } from '../color/auto/scenes.ts';
import { tagAsPq, computeMeanSaturation } from '../support/colors.ts';
import { repeatFrame, applyOperators, computeLumaHistogram } from '../support/luma-scenes.ts';

const wellExposed = createGoodImage();
const createDimmedFrame = (gain) =>
  toYuv(applyDamage(wellExposed, (color) => color.map((intensity) => gain * intensity)));
const dark = createDimmedFrame(0.5);
const fadeFrames = Array.from({ length: 21 }, (_, index) => createDimmedFrame((0.5 * index) / 20));

describe.each(Object.entries({ autoCorrect, equalize, clahe }))('%s', (_, effect) => {
  const applyEffect = (frame) => applyOperators([frame], effect())[0];

  it('brightens a dark frame without desaturating it', () => {
    expect(meanLuma(applyEffect(dark))).toBeGreaterThan(1.3 * meanLuma(dark));
    expect(computeMeanSaturation(applyEffect(dark)) / computeMeanSaturation(dark)).toBeGreaterThan(0.85);
    expect(computeMeanSaturation(applyEffect(dark)) / computeMeanSaturation(dark)).toBeLessThan(1.15);
  });

  it('keeps a fade-out linear down to black', () => {
    const levels = applyOperators(
      frameSequence([...repeatFrame(dark, 5), ...fadeFrames.toReversed()]),
      effect(),
    )
      .map(meanLuma)
      .slice(5);
    levels.forEach((level, index) =>
      expect(Math.abs(level / levels[0] - (1 - index / 20))).toBeLessThan(0.12),
    );
    expect(levels[20]).toBe(0);
  });

  it('leaves a fade-in unchanged, and ramps in after it without a flash', () => {
    const clip = frameSequence([...fadeFrames, ...repeatFrame(dark, 40)]);
    const levels = applyOperators(clip, effect()).map(meanLuma);
    fadeFrames.forEach((frame, index) => expect(levels[index]).toBe(meanLuma(frame)));
    levels.slice(1).forEach((level, index) => expect(Math.abs(level - levels[index])).toBeLessThan(8));
    expect(levels.at(-1)).toBeCloseTo(meanLuma(applyEffect(dark)), 0);
  });

  it('leaves a black title frame unchanged, even directly after other content', () => {
    const titleFrame = paintFrame((x, y) => (y > 70 && y < 78 && x % 6 < 3 ? 90 : (x + y) % 3), {
      ...size,
      format: 'yuv420p',
    });
    expect(applyOperators(frameSequence([dark, dark, titleFrame]), effect())[2].planes).toBe(
      titleFrame.planes,
    );
  });

  it.each([400, undefined])('brightens HDR10 no further than a peak of %s nits', (peak) => {
    const frame = tagAsPq(convertFrame(createDimmedFrame(0.42), { format: 'yuv420p10' }), peak);
    const getPercentileNits = (image, percent) =>
      convertSignalToNits(computeLumaHistogram(image).percentile(percent) / 255, 'pq');
    expect(getPercentileNits(applyEffect(frame), 99)).toBeGreaterThan(1.5 * getPercentileNits(frame, 99));
    expect(getPercentileNits(applyEffect(frame), 100)).toBeLessThan(1.03 * (peak ?? 1000));
    expect(getPercentileNits(applyEffect(frame), 50)).toBeLessThan(100);
  });
});
