import { convertFrame, resizeFrame } from 'rxframes';
import { detectCuts } from 'rxframes/operators';
import { frameSequence, solidFrame } from 'rxframes/testing';
import { map } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { Random } from '../../src/support/random.ts';
import { runMarbleTest } from '../support/marbles.ts';
import { itBehavesLikeAnOperator } from '../support/operator-contract.ts';
import {
  cropPanorama,
  mapLuma,
  repeatFrame,
  createGrayScene,
  sceneSize,
  applyOperators,
} from '../support/luma-scenes.ts';

const [first, second] = [createGrayScene(1, 30, 160), createGrayScene(2, 30, 160)];
const white = solidFrame(255, sceneSize);
const findCutIndices = (frames, options = {}) =>
  applyOperators(frameSequence(frames), detectCuts(options)).flatMap(({ cut, index }) =>
    cut ? [index] : [],
  );
const twoShots = [...repeatFrame(first, 4), ...repeatFrame(second, 4)];

describe('detectCuts', () => {
  itBehavesLikeAnOperator(() => detectCuts(), frameSequence([first, first, first]));

  it.each([
    [0.2, 'c-s---(cs)-s|'],
    [0, 'c-s-c-s----s|'],
  ])('with lookAhead %d delays only a candidate cut', (lookAhead, expected) => {
    runMarbleTest(({ cold, expectObservable }) => {
      const frames = frameSequence({ a: first, b: first, c: second, d: second, e: second });
      const cuts = cold('a-b-c-d----e|', frames).pipe(
        detectCuts({ lookAhead }),
        map(({ cut }) => cut),
      );
      expectObservable(cuts).toBe(expected, { c: true, s: false });
    });
  });

  describe.each([0.2, 0])('with lookAhead %d', (lookAhead) => {
    const findCuts = (frames, options = {}) => findCutIndices(frames, { lookAhead, ...options });

    it.each(['gray', 'yuv420p', 'yuv422p10', 'rgb24', 'rgba64'])(
      'finds a cut between shots of similar luma in %s',
      (format) => {
        expect(findCuts(twoShots.map((frame) => convertFrame(frame, { format })))).toEqual([0, 4]);
      },
    );

    it('finds a cut between dark, noisy shots', () => {
      const random = new Random(1);
      expect(
        findCuts(twoShots.map((frame) => mapLuma(frame, (level) => level / 8 + random.gaussian()))),
      ).toEqual([0, 4]);
    });

    it('finds a cut between letterbox bars', () => {
      const letterboxedFrames = twoShots.map((frame) =>
        mapLuma(frame, (level, x, y) => (y < 14 || y >= 50 ? 0 : level)),
      );
      expect(findCuts(letterboxedFrames)).toEqual([0, 4]);
    });

    it('finds a cut between solid colours of equal brightness', () => {
      const [red, green] = [
        [200, 60, 60],
        [60, 130, 60],
      ].map((color) => solidFrame(color, { format: 'yuv420p' }));
      expect(findCuts([red, red, green, green])).toEqual([0, 2]);
    });

    it('finds both ends of a shot of three frames', () => {
      expect(findCuts([first, first, second, second, second, first, first])).toEqual([0, 2, 5]);
    });

    it.each([
      ['a white frame', [white]],
      ['three white frames', repeatFrame(white, 3)],
      ['a decaying flash', [200, 120, 70, 40, 20].map((light) => mapLuma(first, (level) => level + light))],
      ['a doubled exposure', [mapLuma(first, (level) => 2 * level)]],
      [
        'a light over a tenth of the frame',
        [mapLuma(first, (level, x, y) => (Math.hypot(x - 48, y - 32) < 14 ? 255 : level))],
      ],
      [
        'a fade through black',
        [7, 6, 5, 4, 3, 2, 1, 0, 0, 1, 2, 3, 4, 5, 6, 7].map((eighths) =>
          mapLuma(first, (level) => (level * eighths) / 8),
        ),
      ],
      ['a change of size', [resizeFrame(first, { width: 192, height: 128 })]],
    ])('finds none in %s', (_, frames) => {
      expect(findCuts([first, first, ...frames, first, first])).toEqual([0]);
    });

    it('finds none in lightning that lights a skyline from one side and another', () => {
      const renderLightning = (light, left, top) =>
        mapLuma(
          first,
          (level, x, y) =>
            (2 +
              level / 40 +
              (y < 30 + (x % 13) ? 30 : 4) * light * Math.exp(-Math.hypot(x - left, y - top) / 30)) *
            1.5,
        );
      const strikes = [
        [0.3, 0, 0],
        [0.3, 0, 0],
        [5, 96, 0],
        [4, 0, 30],
        [5, 50, 0],
        [3, 96, 40],
        [4, 0, 0],
        [3, 48, 40],
        [4, 96, 0],
        [4, 0, 30],
        [4, 0, 30],
      ];
      expect(findCuts(strikes.map((strike) => renderLightning(...strike)))).toEqual([0]);
    });

    it('finds none in a strobe in the dark once it has flashed, but finds the cut that ends it', () => {
      const strobePeriod = [...repeatFrame(solidFrame(0, sceneSize), 9), first];
      const frames = [
        ...strobePeriod,
        ...strobePeriod,
        ...strobePeriod,
        ...strobePeriod.slice(0, 3),
        ...repeatFrame(second, 9),
      ];
      expect(findCuts(frames).filter((start) => start > 10)).toEqual([33]);
    });

    it('finds a cut to a dark shot, and one to black, under a caption that stays', () => {
      const addCaption = (frame) =>
        mapLuma(frame, (level, x, y) => (y >= 54 && y < 60 && x % 7 < 3 ? 240 : level));
      const shots = [mapLuma(second, (level) => level / 3), first, solidFrame(0, sceneSize)];
      expect(findCuts(shots.flatMap((frame) => repeatFrame(addCaption(frame), 9)))).toEqual([0, 9, 18]);
    });

    it('finds none in a pan of a quarter of the width per frame', () => {
      const panorama = createGrayScene(4, 30, 225, { width: 240, height: 64 });
      expect(findCuts([0, 0, 24, 48, 72, 96, 120, 120].map((left) => cropPanorama(panorama, left)))).toEqual([
        0,
      ]);
    });

    it('puts one cut after a white frame between two shots', () => {
      expect(findCuts([first, first, white, second, second])).toEqual([0, 3]);
    });

    it('measures only its region', () => {
      const inset = mapLuma(first, (level, x, y) => (x < 30 ? second.planes[0].data[y * 96 + x] : level));
      const frames = [first, first, inset, inset];
      expect(findCuts(frames)).toEqual([0]);
      expect(findCuts(frames, { region: { left: 0, top: 0, width: 30, height: 64 } })).toEqual([0, 2]);
    });
  });

  it('ignores a one-frame dropout, but not a cut to black or white', () => {
    const black = solidFrame(0, sceneSize);
    expect(findCutIndices([first, first, black, first, first])).toEqual([0]);
    for (const blank of [black, white])
      expect(findCutIndices([first, ...repeatFrame(blank, 10), first])).toEqual([0, 1, 11]);
  });

  it('uses only image content across a gap in time', () => {
    const frames = [0, 0.1, 9].map((time) => ({ ...first, time }));
    expect(applyOperators(frames, detectCuts()).map(({ cut }) => cut)).toEqual([true, false, false]);
  });

  it('handles a frame of one pixel', () => {
    const [dark, light] = [20, 200].map((level) => solidFrame(level, { width: 1, height: 1 }));
    expect(findCutIndices([dark, dark, light, light])).toEqual([0, 2]);
  });

  it('rejects invalid options before subscription', () => {
    expect(() => detectCuts({ lookAhead: -1 })).toThrow('lookAhead to be a number of at least 0');
    expect(() => detectCuts({ threshold: 1 })).toThrow('each option of detectCuts');
  });
});
