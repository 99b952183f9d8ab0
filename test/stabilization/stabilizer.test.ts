import { stabilize } from 'rxframes/operators';
import { frameSequence } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { Random } from '../../src/support/random.ts';
import { applyOperators } from '../support/luma-scenes.ts';
import {
  computeVisibleArea,
  renderFrames,
  renderFromPath,
  createHandheldPath,
  computeAccelerations,
  sampleFrameOutline,
  computeShake,
  frameSize,
  getViewPath,
  createTextureSampler,
} from './synthetic-video.ts';

const runStabilize = (frames, options = {}) => applyOperators(frames, stabilize(options));
const getStabilizedPath = (positions, renderOptions = {}, options = {}) =>
  getViewPath(runStabilize(renderFromPath(positions, renderOptions), options), positions);
const getMaxDisplacement = (path, origin = path[0]) =>
  Math.max(...path.map(([x, y]) => Math.hypot(x - origin[0], y - origin[1])));
const positions = createHandheldPath(40);
const staticPositions = Array(40).fill([0, 0]);
const sampleForeground = createTextureSampler(2);

describe('the path', () => {
  it.each([
    [1, 0.05],
    [0.2, 0.05],
    [0, 0.15],
  ])('with %d s of lookahead reduces 3 px of shake to under %d px', (lookAhead, maxShake) => {
    expect(computeShake(getStabilizedPath(positions, {}, { lookAhead }).slice(2))).toBeLessThan(maxShake);
  });

  it('keeps up with a pan', () => {
    const path = getStabilizedPath(createHandheldPath(60, (index) => 3 * index));
    expect(Math.max(...path.map(([x], index) => Math.abs(x - 3 * index)))).toBeLessThan(1.5);
    expect(computeShake(path)).toBeLessThan(0.05);
  });

  it.each([1, 0])('gives a duplicate the previous correction, with %d s of lookahead', (lookAhead) => {
    const pulldown = Array.from({ length: 36 }, (_, index) => [4 * (index - Math.floor(index / 6)), 0]);
    const path = getStabilizedPath(pulldown, {}, { lookAhead });
    for (let index = 6; index < path.length; index += 6) expect(path[index]).toEqual(path[index - 1]);
  });

  it('keeps a pan even where duplicates replace lost frames', () => {
    const stalling = Array.from({ length: 36 }, (_, index) => [4 * (index % 6 === 5 ? index - 1 : index), 0]);
    const path = getStabilizedPath(stalling);
    expect(Math.max(...path.map(([x], index) => Math.abs(x - path[0][0] - stalling[index][0])))).toBeLessThan(
      0.5,
    );
  });

  it('adds no shake to a camera that rocks beyond the margin, when it cannot look ahead', () => {
    const rocking = Array.from({ length: 70 }, (_, index) => [0, 24 * (1 - Math.cos(index / 8))]);
    const path = getStabilizedPath(rocking, {}, { lookAhead: 0 });
    expect(computeShake(path.slice(20))).toBeLessThan(1.02 * computeShake(rocking.slice(20)));
  });

  it('catches up with a pan when it cannot look ahead', () => {
    const path = getStabilizedPath(
      createHandheldPath(90, (index) => 1.5 * index),
      {},
      { lookAhead: 0 },
    );
    expect(Math.abs(path[89][0] - 1.5 * 89)).toBeLessThan(3);
  });

  it('eases into and out of a pan without overshoot', () => {
    const path = getStabilizedPath(
      createHandheldPath(120, (index) => 3 * Math.min(Math.max(index - 30, 0), 40)),
    );
    const xs = path.map(([x]) => x);
    expect(Math.max(...xs.map((x, index) => x - Math.min(...xs.slice(index))))).toBeLessThan(0.5);
    expect(Math.max(...xs)).toBeLessThan(121);
    expect(Math.max(...computeAccelerations(path))).toBeLessThan(0.75);
  });

  it.each([
    [0.8, {}],
    [0.95, { lookAhead: 0 }],
    [0.6, { tripod: true }],
  ])('shows no border and at least %d of the area in violent shake, with %j', (keepArea, options) => {
    const random = new Random(3);
    const getLevel = createTextureSampler();
    const cameraMotions = Array.from({ length: 30 }, (_, index) => [
      25 * Math.sin(index / 2),
      20 * Math.sin(index / 3),
      random.uniform(-0.05, 0.05),
    ]);
    const frames = renderFrames(30, (x, y, index) =>
      getLevel(
        x + cameraMotions[index][0] - cameraMotions[index][2] * y,
        y + cameraMotions[index][1] + cameraMotions[index][2] * x,
      ),
    );
    for (const result of runStabilize(frames, { keepArea, ...options })) {
      const overhangs = sampleFrameOutline(frameSize)
        .map(([x, y]) => result.correction.toOriginal(x, y))
        .flatMap(([x, y]) => [-0.5 - x, -0.5 - y, x - frameSize.width + 0.5, y - frameSize.height + 0.5]);
      expect(Math.max(...overhangs)).toBeLessThanOrEqual(0);
      expect(computeVisibleArea(result) / keepArea).toBeGreaterThan(0.999);
      expect(computeVisibleArea(result) / keepArea).toBeLessThan(1.045);
    }
  });

  it('accounts for dropped frames, and ignores timestamp jitter', () => {
    const pan = Array.from({ length: 60 }, (_, index) => [3 * index, 0]);
    const frames = renderFromPath(pan)
      .filter(({ index }) => index < 10 || index % 7 > 1)
      .map((frame) => ({ ...frame, time: frame.time + (frame.index % 3) * 0.002 }));
    const results = runStabilize(frames);
    expect(
      getMaxDisplacement(getViewPath(results, staticPositions.concat(staticPositions)), [0, 0]),
    ).toBeLessThan(0.5);
  });

  it.each([5, 240])('stabilizes %d frames a second', (frameRate) => {
    const results = runStabilize(frameSequence(renderFromPath(positions), { frameRate }), {
      lookAhead: frameRate > 60 ? 0.15 : 1,
    });
    expect(computeShake(getViewPath(results, positions))).toBeLessThan(0.1);
  });

  it('resets at a cut', () => {
    const first = renderFromPath(createHandheldPath(15, (index) => 4 * index));
    const frames = frameSequence([
      ...first,
      ...renderFromPath(positions.slice(0, 15), { seed: 2, cover: (level) => level - 50 }),
    ]);
    const getCornerPositions = (results) =>
      results.map(({ correction }) => correction.toOriginal(0, 0).map((coordinate) => coordinate.toFixed(1)));
    expect(getCornerPositions(runStabilize(frames))).toEqual(
      getCornerPositions([...runStabilize(frames.slice(0, 15)), ...runStabilize(frames.slice(15))]),
    );
  });
});

describe('the motion', () => {
  it.each([
    ['portrait video', { width: 128, height: 160 }],
    ['anamorphic pixels', { pixelAspectRatio: 1.5 }],
    [
      'a burnt-in clock',
      { cover: (level, x, y) => (x < 90 && y < 26 ? 255 * (((x >> 2) * 7 + (y >> 2) * 3) % 5 > 2) : level) },
    ],
    [
      'a clear sky and a clock over low land',
      { cover: (level, x, y) => (y > 70 ? level : x < 90 && y < 30 ? sampleForeground(x, y) : 200) },
    ],
    ['flicker', { cover: (level, x, y, index) => level * (index % 2 ? 1 : 0.7) }],
    [
      'an object that oscillates over a third of the frame',
      {
        cover: (level, x, y, index) =>
          Math.abs(x - 96 - 30 * Math.sin(index / 6)) < 32
            ? sampleForeground(x - 30 * Math.sin(index / 6), y)
            : level,
      },
    ],
    [
      'a passer-by who fills most of the frame',
      {
        cover: (level, x, y, index) =>
          x < 9 * index - 20 && x > 9 * index - 170 ? sampleForeground(x - 9 * index + 200, y) : level,
      },
    ],
  ])('is that of the background, with %s', (_, renderOptions) => {
    const path = getStabilizedPath(positions, renderOptions);
    expect(computeShake(path)).toBeLessThan(0.3);
    expect(getMaxDisplacement(path)).toBeLessThan(2.5);
  });

  it.each([
    ['landscape', frameSize],
    ['portrait', { width: 128, height: 160 }],
  ])('includes the wobble of a rolling shutter in %s video', (kind, size) => {
    const getLevel = createTextureSampler();
    const getScenePosition = (x, y, index) => {
      const time = index + 0.8 * (kind === 'landscape' ? y / size.height : x / size.width);
      return [x + 0.6 * Math.sin(1.9 * time), y + 0.5 * Math.sin(1.3 * time)];
    };
    const results = runStabilize(
      renderFrames(20, (x, y, index) => getLevel(...getScenePosition(x, y, index)), size),
    );
    for (const corner of [
      [20, 15],
      [size.width - 20, size.height - 15],
    ]) {
      const path = results.map(({ correction, index }) =>
        getScenePosition(...correction.toOriginal(...corner), index),
      );
      expect(computeShake(path)).toBeLessThan(0.15);
    }
  });

  it('is measured only in `region`', () => {
    const cover = (level, x, y) => (x > 70 ? sampleForeground(x, y) : level);
    const region = { left: 0, top: 0, width: 70, height: 128 };
    expect(computeShake(getStabilizedPath(positions, { cover }, { region }))).toBeLessThan(0.3);
  });

  it.each([
    [
      'noise',
      (() => {
        const random = new Random(1);
        return (level) => level + random.uniform(-8, 8);
      })(),
    ],
    [
      'a dancer before a plain wall',
      (level, x, y, index) => {
        const sway = 4 * Math.sin(index / 2 + 2 * Math.floor(y / 32));
        return Math.abs(x - 96 - sway) < 30 ? sampleForeground(x - sway, y) : 200;
      },
    ],
    [
      'a speaker before a wall with little on it',
      (level, x, y, index) => {
        const sway = 3 * Math.sin(index / 2);
        return Math.abs(x - 110 - sway) < 40 ? sampleForeground(x - sway, y) : x < 35 ? level : 200;
      },
    ],
  ])('of a static camera stays zero, with %s', (_, cover) => {
    expect(getMaxDisplacement(getStabilizedPath(staticPositions, { cover }))).toBeLessThan(0.2);
  });

  it.each([
    ['a hand over the lens', (index) => (index >= 15 && index < 25 ? 0 : 1)],
    ['a fade through black', (index) => Math.min(1, Math.abs(index - 20) / 10)],
    ['a flash', (index) => (index === 20 ? 9 : 1)],
  ])('that is lost in %s causes no jump or zoom', (_, getGain) => {
    const frames = renderFromPath(positions, {
      cover: (level, x, y, index) => Math.min(255, getGain(index) * level),
    });
    const results = runStabilize(frames);
    const path = getViewPath(results, positions);
    for (const result of results) expect(computeVisibleArea(result)).toBeCloseTo(0.808, 2);
    expect(
      Math.max(...computeAccelerations(path.slice(0, 14)), ...computeAccelerations(path.slice(26))),
    ).toBeLessThan(0.15);
    expect(getMaxDisplacement(path)).toBeLessThan(5);
  });

  it('keeps letterbox bars fixed, and warps none of them into the active area', () => {
    // Compression bleeds the active area into the bars of some frames.
    const getBarLevel = (y, index) => (index % 2 && y >= 14 && y < 114 ? 9 : 0);
    const cover = (level, x, y, index) => (y < 16 || y >= 112 ? getBarLevel(y, index) : level);
    const results = runStabilize(renderFromPath(positions, { cover }));
    expect(computeShake(getViewPath(results, positions))).toBeLessThan(0.05);
    for (const { planes } of results) {
      const getRows = (first, end) => planes[0].data.subarray(first * frameSize.width, end * frameSize.width);
      expect(Math.max(...getRows(0, 16), ...getRows(112, 128))).toBeLessThan(10);
      expect(Math.min(...getRows(16, 18), ...getRows(110, 112))).toBeGreaterThan(40);
    }
  });
});

describe('tripod mode', () => {
  it('locks the view against a slow drift, and recovers it after an occlusion', () => {
    const drifting = createHandheldPath(60, (index) => index / 15);
    const cover = (level, x, y, index) => (index >= 25 && index < 30 ? 0 : level);
    const path = getStabilizedPath(drifting, { cover }, { tripod: true });
    expect(getMaxDisplacement([...path.slice(0, 20), ...path.slice(36)])).toBeLessThan(0.1);
  });

  it('moves with a pan, and locks the new view', () => {
    const path = getStabilizedPath(
      createHandheldPath(60, (index) => 4 * Math.min(index, 20)),
      {},
      { tripod: true },
    );
    expect(path[59][0]).toBeGreaterThan(65);
    expect(getMaxDisplacement(path.slice(40))).toBeLessThan(0.3);
  });
});
