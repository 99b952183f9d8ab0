import { convertFrame } from 'rxframes';
import { detectCuts, detectShots, equalize } from 'rxframes/operators';
import { frameSequence } from 'rxframes/testing';
import { map } from 'rxjs';
import { describe, expect, it } from 'vitest';
import {
  applyOperators,
  computeLumaRmse,
  createGrayScene,
  cropPanorama,
  mapLuma,
  repeatFrame,
  sceneSize,
} from '../support/luma-scenes.ts';
import { runMarbleTest } from '../support/marbles.ts';

const [first, second] = [createGrayScene(1, 20, 130), createGrayScene(2, 90, 240)];
const black = mapLuma(first, () => 0);
const mixFrames = (from, to, getWeight) =>
  mapLuma(
    from,
    (level, x, y) => level + getWeight(x, y) * (to.planes[0].data[y * sceneSize.width + x] - level),
  );
/** The `length` frames between `from` and `to`. */
const createRamp = (from, to, length, getWeight = (progress) => progress) =>
  Array.from({ length }, (_, index) => mixFrames(from, to, (x) => getWeight((index + 1) / (length + 1), x)));
const joinShots = (transition) => [...repeatFrame(first, 20), ...transition, ...repeatFrame(second, 20)];
const findShots = (frames, options = {}) =>
  applyOperators(frameSequence(frames, { frameRate: 25 }), detectShots(options));

describe('detectShots', () => {
  it.each([
    ['ab-cd|', '-----(st|)', '^----!'],
    ['ab-cd#', '-----(st#)', '^----!'],
    ['--|', '--|', '^-!'],
    ['ab-', '-', '^'],
  ])('turns %s into %s', (source, expected, subscription) => {
    runMarbleTest(({ cold, expectObservable, expectSubscriptions }) => {
      const frames = cold(source, frameSequence({ a: first, b: first, c: second, d: second }));
      const starts = frames.pipe(
        detectShots(),
        map(({ startIndex }) => startIndex),
      );
      expectObservable(starts).toBe(expected, { s: 0, t: 2 });
      expectSubscriptions(frames.subscriptions).toBe(subscription);
    });
  });

  it.each(['gray', 'yuv420p10', 'rgb24'])('describes both shots of a cut in %s', (format) => {
    const frames = [first, second].flatMap((frame) => repeatFrame(convertFrame(frame, { format }), 25));
    expect(findShots(frames)).toMatchObject([
      { startIndex: 0, endIndex: 25, startTime: 0, endTime: 1, transition: null },
      {
        startIndex: 25,
        endIndex: 50,
        startTime: 1,
        endTime: expect.closeTo(2),
        transition: { type: 'cut', startIndex: 25, endIndex: 25 },
      },
    ]);
  });

  it.each([
    ['dissolve', createRamp(first, second, 15)],
    ['wipe', createRamp(first, second, 15, (progress, x) => Number(x < progress * sceneSize.width))],
    ['fade', [...createRamp(first, black, 7), black, ...createRamp(black, second, 7)]],
  ])('finds the extent of a %s, and posters outside it', (type, transition) => {
    const shots = findShots(joinShots(transition));
    expect(shots).toMatchObject([
      { endIndex: 27 },
      { startIndex: 27, transition: { type, startIndex: 20, endIndex: 35 } },
    ]);
    expect(shots[0].posterTime).toBeLessThan(20 / 25);
    expect(shots[1].posterTime).toBeGreaterThanOrEqual(35 / 25);
  });

  it('finds one shot in a pan, an exposure change, a flash, and between opening and closing fades', () => {
    const panorama = createGrayScene(3, 30, 225, { ...sceneSize, width: 400 });
    const brighter = mapLuma(first, (level) => 1.8 * level);
    const still = repeatFrame(first, 15);
    for (const frames of [
      Array.from({ length: 60 }, (_, index) => cropPanorama(panorama, 4 * index)),
      [...still, ...createRamp(first, brighter, 10), ...repeatFrame(brighter, 15)],
      [
        ...still,
        ...createRamp(
          mapLuma(first, () => 255),
          first,
          4,
        ),
        ...still,
      ],
      [black, ...createRamp(black, first, 8), ...still, ...createRamp(first, black, 8), black],
    ])
      expect(findShots(frames)).toHaveLength(1);
  });

  it('finds one transition where a few blank frames separate two shots', () => {
    expect(findShots(joinShots(repeatFrame(black, 5)))).toMatchObject([
      { endIndex: 22 },
      { transition: { type: 'fade', startIndex: 20, endIndex: 25 } },
    ]);
  });

  it('finds a dissolve where a long shot is processed in parts', () => {
    const frames = [
      ...repeatFrame(first, 595),
      ...createRamp(first, second, 15),
      ...repeatFrame(second, 300),
    ];
    expect(findShots(frames)).toMatchObject([{ endIndex: 602 }, { startIndex: 602, endIndex: 910 }]);
  });

  it('makes no shot shorter than minDuration', () => {
    const frames = [25, 8, 22, 8].flatMap((length, index) => repeatFrame(index % 2 ? second : first, length));
    const findEnds = (minDuration) => findShots(frames, { minDuration }).map(({ endIndex }) => endIndex);
    expect([findEnds(0), findEnds(0.5)]).toEqual([
      [25, 33, 55, 63],
      [25, 63],
    ]);
  });

  it('finds a partial change only at a high sensitivity', () => {
    const other = createGrayScene(2, 20, 130);
    const frames = [first, mixFrames(first, other, () => 0.5)].flatMap((frame) => repeatFrame(frame, 5));
    expect([0, 1].map((sensitivity) => findShots(frames, { sensitivity }).length)).toEqual([1, 2]);
  });

  it.each([{ sensitivity: 2 }, { minDuration: -1 }, { threshold: 1 }])('rejects %j', (options) => {
    expect(() => detectShots(options)).toThrow(Object.keys(options)[0]);
  });
});

describe('other users of the shot logic', () => {
  it('finds a cut between banners that cover half of the frame', () => {
    const banner = createGrayScene(3, 0, 255);
    const frames = [1, 2].flatMap((seed) =>
      repeatFrame(
        mixFrames(createGrayScene(seed, 60, 110), banner, (_, y) => Number(y < 11 || y > 42)),
        3,
      ),
    );
    expect(
      applyOperators(frameSequence(frames), detectCuts()).flatMap(({ cut, index }) => (cut ? [index] : [])),
    ).toEqual([0, 3]);
  });

  it('finds a cut from a fast-changing shot to a brighter one that flickers', () => {
    const changing = [3, 4, 5, 6].map((seed) => mixFrames(first, createGrayScene(seed, 20, 130), () => 0.5));
    const dimmed = mapLuma(second, (level) => 0.6 * level);
    const frames = frameSequence([...changing, ...repeatFrame(second, 5), dimmed, second, second]);
    expect(applyOperators(frames, detectCuts()).flatMap(({ cut, index }) => (cut ? [index] : []))).toEqual([
      0, 4,
    ]);
  });

  it.each([10, 25, 50])(
    "has the new shot's correction at the end of a dissolve of %d frames, without a jump",
    (length) => {
      const frames = applyOperators(
        frameSequence(joinShots(createRamp(first, second, length)), { frameRate: 25 }),
        equalize(),
      );
      const [expected] = applyOperators([second], equalize());
      expect(computeLumaRmse(frames[20 + length], expected)).toBeLessThan(0.5);
      const steps = frames.slice(1).map((frame, index) => computeLumaRmse(frame, frames[index]));
      // The first step of the dissolve is that of the content alone.
      expect(Math.max(...steps)).toBeLessThan(1.5 * steps[19]);
    },
  );
});
