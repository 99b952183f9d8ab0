import { convertFrame, pixelFormats } from 'rxframes';
import { frameSequence, meanLuma, paintFrame, pixelAt, solidFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { applyLumaCurve } from '../../src/color/curves/apply-curves.ts';
import { createCurve } from '../../src/color/curves/tone-curve.ts';
import { isBlank } from '../../src/shots/blank.ts';
import { FadeGuard } from '../../src/shots/fade-guard.ts';
import { ShotScopedState } from '../../src/shots/shot-state.ts';
import { Random } from '../../src/support/random.ts';
import {
  computeLumaRmse,
  cropPanorama,
  mapLuma,
  repeatFrame,
  createGrayScene,
  sceneSize,
} from '../support/luma-scenes.ts';

const dim = createGrayScene(1, 40, 110);
const black = solidFrame(0, sceneSize);
const fadeFrame = (frame, level, blank = 0) =>
  mapLuma(frame, (intensity) => blank + level * (intensity - blank));
const createRamp = (from, to, count) =>
  Array.from({ length: count }, (_, index) => from + ((to - from) * index) / count);
const isText = (x, y) => y >= 28 && y < 36 && x >= 12 && x < 84 && x % 6 < 3;
const addText = (frame) => mapLuma(frame, (level, x, y) => (isText(x, y) ? 230 : level));

/** Freezes a gain that takes the first frame of each shot to mid grey, as badly as any effect could treat a fade. */
function applyFrozenGain(frames) {
  const [guard, state] = [new FadeGuard(), new ShotScopedState()];
  return frameSequence(frames).map((frame) => {
    const result = guard.process(frame, (unfaded) => {
      const gain = state.update(unfaded, (previous) => previous ?? 128 / meanLuma(unfaded));
      return {
        planes: applyLumaCurve(
          unfaded,
          createCurve(256, (intensity) => Math.min(1, gain * intensity)),
        ),
      };
    });
    return { ...frame, ...result };
  });
}
const [corrected] = applyFrozenGain([dim]);

describe('FadeGuard', () => {
  describe.each([
    ['black', 0],
    ['white', 255],
  ])('with %s', (_, blank) => {
    it.each([10, 25, 90])('fades the corrected frame out over %d frames', (count) => {
      const levels = [1, 1, ...createRamp(1, 0, count), 0];
      const results = applyFrozenGain(levels.map((level) => fadeFrame(dim, level, blank)));
      // The first steps pass before the fade is known, and a fade to white has them amplified.
      const tolerance = blank === 0 ? 2 : 255 * Math.max(0.08, 1 / count);
      results.forEach((frame, index) =>
        expect(computeLumaRmse(frame, fadeFrame(corrected, levels[index], blank))).toBeLessThan(tolerance),
      );
      const distances = results.map((frame) => Math.abs(meanLuma(frame) - blank));
      distances.slice(1).forEach((distance, index) => expect(distance).toBeLessThan(distances[index] + 1));
      expect(meanLuma(results.at(-1))).toBe(blank);
    });

    it.each([5, 25, 90])(
      'passes a fade-in of %d frames, and then eases in a fit to the unfaded frame',
      (count) => {
        const frames = [...createRamp(0, 1, count), ...repeatFrame(1, 45)].map((level) =>
          fadeFrame(dim, level, blank),
        );
        const results = applyFrozenGain(frames);
        for (let index = 0; index <= count; index++) expect(results[index].planes).toBe(frames[index].planes);
        for (let index = count; index < frames.length - 1; index++)
          expect(computeLumaRmse(results[index + 1], results[index])).toBeLessThan(6);
        expect(computeLumaRmse(results.at(-1), corrected)).toBe(0);
      },
    );
  });

  it.each(Object.keys(pixelFormats))('passes an effect the unfaded colours of %s', (format) => {
    const paintAtLevel = (level) =>
      paintFrame((x, y) => [1.8, 1, 0.6].map((gain) => level * gain * dim.planes[0].data[y * 96 + x]), {
        ...sceneSize,
        format,
      });
    const guard = new FadeGuard();
    const results = frameSequence(createRamp(1.04, 0.48, 14).map(paintAtLevel)).map((frame) => ({
      frame,
      ...guard.process(frame, (unfaded) => ({ planes: unfaded.planes, unfaded })),
    }));
    const { unfaded, planes, frame } = results.at(-1);
    const actual = pixelAt(unfaded, 40, 30);
    pixelAt(paintAtLevel(1), 40, 30).forEach((level, channel) =>
      expect(Math.abs(actual[channel] - level)).toBeLessThan(0.05 * level + 3),
    );
    expect(planes).toEqual(frame.planes);
  });

  it.each(['yuv420p', 'yuv444p10', 'rgba', 'rgb48'])(
    'fades the change that an effect makes to %s',
    (format) => {
      const frames = createRamp(1, 0.45, 11).map((level) => convertFrame(fadeFrame(dim, level), { format }));
      expect(computeLumaRmse(applyFrozenGain(frames).at(-1), fadeFrame(corrected, 0.5))).toBeLessThan(2);
    },
  );

  it('fits the shot after a dip to black anew, though no frame is quite black', () => {
    const next = createGrayScene(2, 80, 240);
    const results = applyFrozenGain([
      ...[1, ...createRamp(1, 0, 8)].map((level) => fadeFrame(dim, level)),
      ...[...createRamp(0.1, 1, 8), ...repeatFrame(1, 30)].map((level) => fadeFrame(next, level)),
    ]);
    expect(meanLuma(results[10])).toBeLessThan(40);
    expect(meanLuma(results.at(-1))).toBeCloseTo(128, 0);
  });

  it('does not keep a fit to a stream that begins partway into a fade', () => {
    const results = applyFrozenGain(
      [...createRamp(0.3, 1, 20), ...repeatFrame(1, 10)].map((level) => fadeFrame(dim, level)),
    );
    expect(Math.max(...results.map(meanLuma))).toBeLessThan(138);
  });

  it('leaves a watermark as bright as it is throughout a fade', () => {
    const frames = [1, ...createRamp(1, 0, 20), 0, 0].map((level) => addText(fadeFrame(dim, level)));
    const results = applyFrozenGain(frames);
    for (const frame of results) expect(pixelAt(frame, 12, 30)[0]).toBeGreaterThanOrEqual(230);
    expect(results.at(-1).planes).toBe(frames.at(-1).planes);
  });

  it('corrects a bright frame at once after a cut from black', () => {
    expect(meanLuma(applyFrozenGain([black, black, createGrayScene(2, 20, 160)])[2])).toBeCloseTo(128, 0);
  });

  it.each([0, 255])('continues after a single frame of level %d', (level) => {
    const results = applyFrozenGain([
      fadeFrame(dim, 0.7),
      fadeFrame(dim, 0.7),
      solidFrame(level, sceneSize),
      fadeFrame(dim, 0.72),
    ]);
    expect(meanLuma(results[3])).toBeCloseTo((128 * 0.72) / 0.7, -0.5);
  });

  const random = new Random(3);
  const shade = mapLuma(
    createGrayScene(4, 60, 225, { width: 330, height: 64 }),
    (level, x) => level * (1 - x / 400),
  );
  it.each([
    [
      'dim, noisy footage',
      repeatFrame(dim, 30).map((frame) => mapLuma(frame, (level) => level / 4 + random.gaussian())),
    ],
    ['flicker', repeatFrame(dim, 60).map((frame) => fadeFrame(frame, 1 + 0.08 * random.gaussian()))],
    ['a pan into the shade', createRamp(0, 240, 30).map((left) => cropPanorama(shade, left))],
    ['a lamp that goes out', [1, 1, 1, 0.6, 0.6, 0.6].map((level) => fadeFrame(dim, level))],
  ])('does not trigger on %s', (_, frames) => {
    const guard = new FadeGuard();
    const result = { planes: [] };
    for (const frame of frameSequence(frames)) expect(guard.process(frame, () => result)).toBe(result);
  });

  it('keeps an effect in full, and without a jump, while the exposure swings', () => {
    const levels = [1, ...createRamp(1, 0.5, 15), ...repeatFrame(0.5, 40), ...createRamp(0.5, 1, 15), 1];
    applyFrozenGain(levels.map((level) => fadeFrame(dim, level))).forEach((frame, index) =>
      expect(computeLumaRmse(frame, fadeFrame(corrected, levels[index]))).toBeLessThan(2),
    );
  });
});

describe('isBlank', () => {
  const random = new Random(1);
  const paintTestFrame = (getShade) => paintFrame(getShade, sceneSize);
  it.each([
    ['black', black],
    ['white', solidFrame(255, { format: 'yuv420p10' })],
    ['black with noise', paintTestFrame(() => 2 + random.gaussian())],
    ['black whose range is mislabelled', solidFrame(16)],
    ['a line of text on black', addText(black)],
    ['a bold yellow title', paintTestFrame((x, y) => (y > 16 && y < 48 && x % 16 < 9 ? [230, 200, 20] : 0))],
  ])('is true of %s', (_, frame) => expect(isBlank(frame)).toBe(true));

  it.each([
    ['plain grey', solidFrame(60)],
    ['a dark frame', fadeFrame(dim, 0.25)],
    [
      'a lit subject on black',
      mapLuma(createGrayScene(2), (level, x, y) => (Math.hypot(x - 48, y - 32) < 22 ? level : 0)),
    ],
    ['a portrait video between bars', mapLuma(dim, (level, x) => (Math.abs(x - 48) < 15 ? level : 0))],
    ['a page of faint print', paintTestFrame((x, y) => (y % 8 < 3 && x % 4 < 2 ? 200 : 245))],
  ])('is false of %s', (_, frame) => expect(isBlank(frame)).toBe(false));
});
