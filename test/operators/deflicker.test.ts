import { convertFrame, pixelFormats } from 'rxframes';
import { deflicker, equalize } from 'rxframes/operators';
import { frameSequence, meanLuma, paintFrame, pixelAt, solidFrame } from 'rxframes/testing';
import { map, Subject } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { Random } from '../../src/support/random.ts';
import { runMarbleTest } from '../support/marbles.ts';
import { itBehavesLikeAnOperator } from '../support/operator-contract.ts';
import {
  computeLumaRmse,
  getLuma,
  mapLuma,
  repeatFrame,
  createGrayScene,
  sceneSize,
  applyOperators,
  computeLumaHistogram,
} from '../support/luma-scenes.ts';

const staticFrame = createGrayScene(1, 40, 190);
const applyExposure = (frame, gain, gamma = 1) =>
  mapLuma(frame, (level) => 255 * gain * (level / 255) ** gamma);
const runDeflicker = (frames, options = {}) => applyOperators(frameSequence(frames), deflicker(options));
const createAlternatingFrames = (frame, count) =>
  Array.from({ length: count }, (_, index) => applyExposure(frame, index % 2 ? 1.1 : 0.9));

function addRandomFlicker(frames) {
  const random = new Random(5);
  return frames.map((frame) =>
    applyExposure(frame, 1 + 0.08 * random.gaussian(), 1 + 0.08 * random.gaussian()),
  );
}

function computeRmsError(frames, clean) {
  return (
    Math.hypot(...frames.map((frame, index) => computeLumaRmse(frame, clean[index]))) /
    Math.sqrt(frames.length)
  );
}

describe('deflicker', () => {
  describe('centred', () =>
    itBehavesLikeAnOperator(() => deflicker(), frameSequence(createAlternatingFrames(staticFrame, 3)), {
      delays: true,
    }));
  describe('causal', () =>
    itBehavesLikeAnOperator(
      () => deflicker({ window: 'causal' }),
      frameSequence(createAlternatingFrames(staticFrame, 3)),
    ));

  it('delays each frame by `smoothing` seconds', () => {
    runMarbleTest(({ cold, expectObservable }) => {
      const frames = frameSequence(
        { a: staticFrame, b: staticFrame, c: staticFrame, d: staticFrame },
        { frameRate: 10 },
      );
      const indices = cold('abcd-|', frames).pipe(
        deflicker({ smoothing: 0.2 }),
        map(({ index }) => index),
      );
      expectObservable(indices).toBe('--ab-(cd|)', { a: 0, b: 1, c: 2, d: 3 });
    });
  });

  it.each([
    ['centered', 4],
    ['causal', 2],
  ])('with a %s window cuts the error of random gain and gamma to under 1/%d', (window, factor) => {
    const clean = repeatFrame(staticFrame, 60);
    const frames = addRandomFlicker(clean);
    expect(computeRmsError(runDeflicker(frames, { window }), clean)).toBeLessThan(
      computeRmsError(frames, clean) / factor,
    );
  });

  it('corrects contrast flicker, which does not change the mean', () => {
    const mean = meanLuma(staticFrame);
    const frames = Array.from({ length: 20 }, (_, index) =>
      mapLuma(staticFrame, (level) => mean + (level - mean) * (index % 2 ? 1.15 : 0.85)),
    );
    expect(computeRmsError(runDeflicker(frames), repeatFrame(staticFrame, 20))).toBeLessThan(
      computeRmsError(frames, repeatFrame(staticFrame, 20)) / 2,
    );
  });

  it.each([3, 10])('removes periodic flicker of %d Hz', (hertz) => {
    const frames = Array.from({ length: 60 }, (_, index) =>
      applyExposure(staticFrame, 1 + 0.1 * Math.sin((2 * Math.PI * hertz * index) / 30)),
    );
    expect(computeRmsError(runDeflicker(frames), repeatFrame(staticFrame, 60))).toBeLessThan(
      computeRmsError(frames, repeatFrame(staticFrame, 60)) / 5,
    );
  });

  it.each(Object.keys(pixelFormats))('deflickers %s', (format) => {
    const results = runDeflicker(
      createAlternatingFrames(staticFrame, 8).map((frame) => convertFrame(frame, { format })),
    );
    expect(computeRmsError(results, repeatFrame(staticFrame, 8))).toBeLessThan(1.5);
  });

  it.each(['rgb24', 'yuv420p', 'yuv444p10'])(
    'removes flicker of colour from %s only when asked',
    (format) => {
      const frames = [1, -1, 1, -1, 1, -1].map((sign) =>
        paintFrame(
          (x, y) =>
            [1.1 ** sign, 1, 1.1 ** -sign].map((gain) => gain * staticFrame.planes[0].data[y * 96 + x]),
          { ...sceneSize, format },
        ),
      );
      const measureBlueChange = (color) => {
        const [first, second] = runDeflicker(frames, { color })
          .slice(2)
          .map((frame) => pixelAt(frame, 40, 30));
        return Math.abs(first[2] - second[2]);
      };
      expect(measureBlueChange(false)).toBeGreaterThan(10);
      expect(measureBlueChange(true)).toBeLessThanOrEqual(3);
    },
  );

  it.each(['centered', 'causal'])('with a %s window leaves flicker-free video unchanged', (window) => {
    for (const frame of [staticFrame, solidFrame(0), solidFrame(255, { format: 'yuv420p10' })])
      expect(runDeflicker(repeatFrame(frame, 4), { window })).toEqual(frameSequence(repeatFrame(frame, 4)));
  });

  it.each(['centered', 'causal'])('with a %s window keeps a sunset and a fade', (window) => {
    const sunset = Array.from({ length: 60 }, (_, index) => applyExposure(staticFrame, 1 - index / 150));
    const fade = Array.from({ length: 60 }, (_, index) =>
      applyExposure(staticFrame, Math.min(1, Math.max(0, (45 - index) / 25))),
    );
    const levelsPerFrame = meanLuma(staticFrame) / 25;
    expect(computeRmsError(runDeflicker(sunset, { window }), sunset)).toBeLessThan(0.6);
    expect(computeRmsError(runDeflicker(fade, { window }), fade)).toBeLessThan(
      window === 'causal' ? levelsPerFrame : 1.5,
    );
  });

  it.each(['centered', 'causal'])(
    'with a %s window removes a flash without affecting neighbouring frames',
    (window) => {
      const frames = [
        ...repeatFrame(staticFrame, 10),
        ...repeatFrame(
          mapLuma(staticFrame, (level) => level + 60),
          2,
        ),
        ...repeatFrame(staticFrame, 10),
      ];
      for (const frame of runDeflicker(frames, { window }))
        expect(computeLumaRmse(frame, staticFrame)).toBeLessThan(1);
    },
  );

  it.each([
    ['centered', 0],
    ['causal', 0],
    ['causal', 255],
  ])(
    'with a %s window leaves a fade-in from level %d unchanged, and does not overshoot its end',
    (window, blank) => {
      const frames = Array.from({ length: 30 }, (_, index) =>
        mapLuma(staticFrame, (level) => blank + Math.min(1, index / 15) * (level - blank)),
      );
      expect(computeRmsError(runDeflicker(frames, { window }), frames)).toBe(0);
    },
  );

  it('corrects dim flicker that follows black', () => {
    const dim = applyExposure(staticFrame, 0.4);
    const frames = [solidFrame(0, sceneSize), ...createAlternatingFrames(dim, 24)];
    expect(computeRmsError(runDeflicker(frames).slice(15), repeatFrame(dim, 10))).toBeLessThan(1.5);
  });

  it('does not mistake a blinking lamp for global flicker', () => {
    const lit = mapLuma(staticFrame, (level, x, y) => (x >= 64 && y < 20 ? 240 : level));
    const unlitRegion = { left: 0, top: 0, width: 60, height: 64 };
    for (const frame of runDeflicker([
      staticFrame,
      lit,
      staticFrame,
      lit,
      lit,
      staticFrame,
      staticFrame,
      lit,
    ]))
      expect(
        Math.abs(
          computeLumaHistogram(frame, unlitRegion).mean() -
            computeLumaHistogram(staticFrame, unlitRegion).mean(),
        ),
      ).toBeLessThan(1);
  });

  it.each([
    ['a cut', createGrayScene(2, 90, 200), (frame) => frame],
    [
      'a cut that was marked upstream',
      applyExposure(staticFrame, 1.1),
      (frame) => ({ ...frame, cut: frame.index === 8 }),
    ],
    [
      'a gap in time',
      applyExposure(staticFrame, 1.1),
      (frame) => ({ ...frame, time: frame.time + (frame.index < 8 ? 0 : 2) }),
    ],
  ])('never bleeds across %s', (_, other, markFrame) => {
    const frames = frameSequence([
      ...createAlternatingFrames(staticFrame, 8),
      ...createAlternatingFrames(other, 8),
    ]).map(markFrame);
    for (const window of ['centered', 'causal']) {
      const operator = deflicker({ window, smoothing: 3 });
      expect(applyOperators(frames, operator).map(getLuma)).toEqual(
        [...applyOperators(frames.slice(0, 8), operator), ...applyOperators(frames.slice(8), operator)].map(
          getLuma,
        ),
      );
    }
  });

  it('keeps letterbox bars black', () => {
    const frames = [0, 30, 0, 30].map((light) =>
      mapLuma(staticFrame, (level, x, y) => (y < 10 || y >= 54 ? x % 2 : level - 35 + light)),
    );
    for (const frame of runDeflicker(frames))
      expect(Math.max(...getLuma(frame).subarray(0, 960))).toBeLessThanOrEqual(1);
  });

  it('measures only its region', () => {
    const frames = createAlternatingFrames(staticFrame, 8).map((frame) =>
      mapLuma(frame, (level, x) => (x < 30 ? level : 128)),
    );
    const region = { left: 0, top: 0, width: 30, height: 64 };
    for (const frame of runDeflicker(frames, { region }))
      expect(
        Math.abs(
          computeLumaHistogram(frame, region).mean() - computeLumaHistogram(staticFrame, region).mean(),
        ),
      ).toBeLessThan(1.5);
  });

  it.each([{ strength: 0 }, { smoothing: 0 }])('passes the planes on with %j', (options) => {
    const frames = createAlternatingFrames(staticFrame, 4);
    runDeflicker(frames, options).forEach(({ planes }, index) => expect(planes).toBe(frames[index].planes));
  });

  it('takes strength and smoothing from observables', () => {
    const [input, strength, smoothing] = [new Subject(), new Subject(), new Subject()];
    const frames = frameSequence(createAlternatingFrames(staticFrame, 12));
    const results = [];
    input.pipe(deflicker({ strength, smoothing })).subscribe((frame) => results.push(frame));
    strength.next(0.5);
    frames.slice(0, 11).forEach((frame) => input.next(frame));
    expect(results).toHaveLength(0);
    smoothing.next(0.2);
    input.next(frames[11]);
    expect(results).toHaveLength(6);
    expect(computeLumaRmse(results[5], staticFrame) / computeLumaRmse(frames[5], staticFrame)).toBeCloseTo(
      0.5,
      1,
    );
  });

  it('buffers a bounded number of frames when timestamps do not advance', () => {
    const input = new Subject();
    let emittedCount = 0;
    input.pipe(deflicker({ strength: 0 })).subscribe(() => emittedCount++);
    const frame = solidFrame(50, { width: 2, height: 2 });
    for (let count = 0; count < 610; count++) input.next(frame);
    expect(emittedCount).toBe(11);
  });

  it('gives the same pixels in a chain as when each step is computed', () => {
    const frames = frameSequence(addRandomFlicker(repeatFrame(staticFrame, 8)));
    const cloneFrames = map((frame) => structuredClone(frame));
    expect(applyOperators(frames, deflicker(), equalize())).toEqual(
      applyOperators(frames, deflicker(), cloneFrames, equalize()),
    );
  });

  it.each([
    [{ strength: -1 }, 'strength to be a number from 0 to 1'],
    [{ window: 'centred' }, 'window to be one of "centered", "causal"'],
    [{ color: 'yes' }, 'color to be true or false'],
    [{ radius: 5 }, 'each option of deflicker'],
  ])('rejects %j before subscription', (options, message) => {
    expect(() => deflicker(options)).toThrow(message);
  });
});
