import { convertFrame, pixelFormats } from 'rxframes';
import { autoCorrect, denoise } from 'rxframes/operators';
import { frameSequence } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { applyDamage } from '../../bench/auto/damage.ts';
import { addGaussianNoise, computePlanePsnr } from '../../bench/denoise/noisy-clips.ts';
import { createEffects } from '../../jobs/effects/create-effects.ts';
import { createGoodImage, toYuv } from '../color/auto/scenes.ts';
import { applyOperators, repeatFrame } from '../support/luma-scenes.ts';

const darkImage = toYuv(applyDamage(createGoodImage(), (color) => color.map((value) => 0.15 * value)));
const darkShot = frameSequence(addGaussianNoise(repeatFrame(darkImage, 5), 1.5));
const goodShot = addGaussianNoise(repeatFrame(toYuv(createGoodImage(2)), 3), 1.5);
const getSamples = (frames) => frames.map(({ planes }) => planes.map(({ data }) => data.join()));

/** The luma PSNR between the last two frames of a still shot, which differ only by noise. */
function measureSteadiness(frames) {
  const [first, second] = frames.slice(-2).map((frame) => convertFrame(frame, { format: 'gray' }));
  return computePlanePsnr([first], [second]);
}

describe('autoCorrect with denoise', () => {
  it('removes the noise of a shot that it brightens, with the same grade', () => {
    const [plain, denoised] = [false, true].map((denoise) =>
      applyOperators(darkShot, autoCorrect({ denoise })),
    );
    expect(measureSteadiness(denoised)).toBeGreaterThan(measureSteadiness(plain) + 6);
    expect(denoised.map(({ grade }) => grade)).toEqual(plain.map(({ grade }) => grade));
  });

  it('stops at the cut to a shot that it does not brighten', () => {
    const frames = frameSequence([...darkShot, ...goodShot]);
    const [plain, denoised] = [false, true].map((denoise) =>
      applyOperators(frames, autoCorrect({ denoise })),
    );
    expect(getSamples(denoised.slice(darkShot.length))).toEqual(getSamples(plain.slice(darkShot.length)));
  });

  it('leaves more distinct levels than rounding to 8 bits between the two steps would', () => {
    const countLevels = (...operators) =>
      new Set(
        applyOperators(
          darkShot.map((frame) => convertFrame(frame, { format: 'gray' })),
          ...operators,
        ).at(-1).planes[0].data,
      ).size;
    expect(countLevels(autoCorrect({ denoise: true }))).toBeGreaterThan(
      2 * countLevels(denoise(), autoCorrect()),
    );
  });

  it.each(['gray', 'yuv422p', 'yuva420p', 'yuva444p10', 'rgba', 'rgb48'])(
    'keeps the layout and alpha of %s',
    (format) => {
      const frames = darkShot.slice(0, 3).map((frame) => convertFrame(frame, { format }));
      const { family, alpha } = pixelFormats[format];
      if (format === 'rgba') for (const { planes } of frames) planes[0].data[3] = 77;
      const [plain, denoised] = [false, true].map((denoise) =>
        applyOperators(frames, autoCorrect({ denoise })),
      );
      const getLayout = ({ planes }) =>
        planes.map(({ data, ...shape }) => [data.BYTES_PER_ELEMENT, data.length, shape]);
      expect(getLayout(denoised[2])).toEqual(getLayout(frames[2]));
      expect(measureSteadiness(denoised)).toBeGreaterThan(measureSteadiness(plain) + 3);
      if (alpha && family === 'yuv') expect(denoised[2].planes[3]).toBe(frames[2].planes[3]);
      if (format === 'rgba') expect(denoised[2].planes[0].data[3]).toBe(77);
    },
  );
});

describe('the flags that denoise', () => {
  it.each([
    [{ auto: true }, {}, autoCorrect({ denoise: true })],
    [{ auto: true, autoSkip: ['denoise'] }, {}, autoCorrect()],
    [{ auto: true }, { causal: true }, autoCorrect()],
    [{ auto: true, denoise: true, strength: 0 }, {}, (frames) => frames],
    [{ denoise: true, strength: 0.5 }, {}, denoise({ strength: 0.5 })],
    [{ denoise: true }, { causal: true }, denoise({ window: 'causal' })],
  ])('%j in the context %j', async (values, context, expected) => {
    const effects = await createEffects(values, context);
    expect(getSamples(applyOperators(darkShot, effects))).toEqual(
      getSamples(applyOperators(darkShot, expected)),
    );
  });
});
