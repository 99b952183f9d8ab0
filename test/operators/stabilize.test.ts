import { convertFrame } from 'rxframes';
import { crop, detectFeatures, rotate, stabilize } from 'rxframes/operators';
import { frameSequence, solidFrame, texturedFrame } from 'rxframes/testing';
import { map, Subject } from 'rxjs';
import { describe, expect, it } from 'vitest';
import {
  computeVisibleArea,
  renderFromPath,
  createHandheldPath,
  computeShake,
  frameSize,
  getViewPath,
  createTextureSampler,
  zoom,
} from '../stabilization/synthetic-video.ts';
import { runMarbleTest } from '../support/marbles.ts';
import { itBehavesLikeAnOperator } from '../support/operator-contract.ts';
import { computeLumaRmse, getLuma, applyOperators } from '../support/luma-scenes.ts';

const cameraPositions = createHandheldPath(12);
const shakyFrames = renderFromPath(cameraPositions);
const smallFrames = renderFromPath(cameraPositions.slice(0, 3), { width: 64, height: 48 });

describe('stabilize', () => {
  describe('looking ahead', () => itBehavesLikeAnOperator(() => stabilize(), smallFrames, { delays: true }));
  describe('live', () => itBehavesLikeAnOperator(() => stabilize({ lookAhead: 0 }), smallFrames));
  describe('on a tripod', () =>
    itBehavesLikeAnOperator(() => stabilize({ tripod: true, lookAhead: 0 }), smallFrames));

  const expectTimes = (frames, expected, options = {}) =>
    runMarbleTest(({ cold, expectObservable }) => {
      const [a, b, c, d] = frames;
      const indices = cold('abcd-|', { a, b, c, d }).pipe(
        stabilize({ lookAhead: 0.2, ...options }),
        map(({ index }) => index),
      );
      expectObservable(indices).toBe(expected, { a: 0, b: 1, c: 2, d: 3 });
    });
  const slowFrames = frameSequence(shakyFrames, { frameRate: 10 });

  it('delays each frame by `lookAhead` seconds', () => expectTimes(slowFrames, '--ab-(cd|)'));

  it('adds no delay in a handover', () =>
    expectTimes(slowFrames, '--ab-(cd|)', { handover: { start: 0.05, end: 0.25 } }));

  it('moves gradually to the view of a later stabilizer in a handover', () => {
    const frames = frameSequence(shakyFrames, { frameRate: 10 });
    const getPositions = (inputs, options = {}) =>
      applyOperators(inputs, stabilize({ lookAhead: 0.2, ...options })).map(
        ({ correction }) => correction.toOriginal(50, 50)[0],
      );
    const [whole, later] = [getPositions(frames), getPositions(frames.slice(4))];
    const positions = getPositions(frames, { handover: { start: 0.35, end: 0.85 } });
    expect(positions.slice(0, 4)).toEqual(whole.slice(0, 4));
    expect(Math.abs(whole[6] - later[2])).toBeGreaterThan(0.1);
    expect(positions[6]).toBeCloseTo((whole[6] + later[2]) / 2, 1);
    expect(positions.slice(9)).toEqual(later.slice(5));
    expect(() => stabilize({ handover: { start: 1, end: 1 } })).toThrow(/handover.end/);
  });

  it('flushes a shot when the next begins', () =>
    expectTimes(
      slowFrames.map((frame) => ({ ...frame, cut: frame.index === 1 })),
      '-a-b-(cd|)',
    ));

  it('buffers a bounded number of bytes when timestamps do not advance', () => {
    const input = new Subject();
    let emittedCount = 0;
    input.pipe(stabilize({ strength: 0 })).subscribe(() => emittedCount++);
    const tiny = solidFrame(50, { width: 2, height: 1 });
    // Padding counts, which makes a frame of 64 MiB that costs nothing to measure.
    const frame = { ...tiny, planes: [{ ...tiny.planes[0], stride: 2 ** 26 }] };
    for (let count = 0; count < 6; count++) input.next(frame);
    expect(emittedCount).toBe(3);
  });

  it('warps as its corrections report, and keeps the size, the times and other fields', () => {
    const getLevel = createTextureSampler();
    const results = applyOperators(
      shakyFrames.map((frame) => ({ ...frame, take: 7 })),
      stabilize(),
    );
    results.forEach((result, index) => {
      expect(result).toMatchObject({ ...frameSize, index, time: shakyFrames[index].time, take: 7 });
      const [{ data }] = result.planes;
      const errors = Array.from({ length: 200 }, (_, sampleIndex) => {
        const [x, y] = result.correction.toOriginal(
          (37 * sampleIndex) % frameSize.width,
          (11 * sampleIndex) % frameSize.height,
        );
        const level =
          data[
            ((11 * sampleIndex) % frameSize.height) * frameSize.width + ((37 * sampleIndex) % frameSize.width)
          ];
        return level - getLevel(x + cameraPositions[index][0], y + cameraPositions[index][1]);
      });
      expect(Math.hypot(...errors) / Math.sqrt(errors.length)).toBeLessThan(3.5);
    });
    expect(computeLumaRmse(results[5], results[6])).toBeLessThan(
      computeLumaRmse(shakyFrames[5], shakyFrames[6]) / 3,
    );
  });

  it.each(['yuv420p', 'yuv422p10', 'rgb24', 'rgba64'])('stabilizes %s', (format) => {
    const results = applyOperators(
      shakyFrames.slice(0, 6).map((frame) => convertFrame(frame, { format })),
      stabilize(),
    );
    expect(results[0].format).toBe(format);
    expect(computeLumaRmse(results[2], results[3])).toBeLessThan(
      computeLumaRmse(shakyFrames[2], shakyFrames[3]) / 3,
    );
  });

  it("removes the original's position fields, and its correction follows later edits", () => {
    const [, stabilized] = applyOperators(shakyFrames.slice(0, 3), detectFeatures(), stabilize());
    expect(stabilized).not.toHaveProperty('features');
    const [edited] = applyOperators(
      [stabilized],
      crop({ left: 20, top: 10, width: 100, height: 80 }),
      rotate(90),
    );
    const [x, y] = stabilized.correction.fromOriginal(70, 50);
    const rotated = [79 - (y - 10), x - 20];
    expect(edited.correction.fromOriginal(70, 50)).toEqual(rotated.map((value) => expect.closeTo(value)));
    expect(edited.correction.toOriginal(...rotated)).toEqual([expect.closeTo(70), expect.closeTo(50)]);
  });

  it.each([
    ['strength 0', shakyFrames, { strength: 0 }],
    ['no margin', shakyFrames, { keepArea: 1 }],
    ['a single frame', shakyFrames.slice(0, 1), {}],
  ])('passes the planes on with %s', (_, frames, options) => {
    const results = applyOperators(frames, stabilize(options));
    expect(results).toHaveLength(frames.length);
    results.forEach(({ planes, correction }, sampleIndex) => {
      expect(planes).toBe(frames[sampleIndex].planes);
      expect(correction.toOriginal(3, 4)).toEqual([expect.closeTo(3), expect.closeTo(4)]);
    });
  });

  it('takes strength from an observable, and zooms by as much', () => {
    const [input, strength] = [new Subject(), new Subject()];
    const results = [];
    input.pipe(stabilize({ strength })).subscribe((frame) => results.push(frame));
    shakyFrames.forEach((frame) => input.next(frame));
    strength.next(0.5);
    input.complete();
    expect(computeShake(getViewPath(results, cameraPositions)) / computeShake(cameraPositions)).toBeCloseTo(
      0.5,
      1,
    );
    expect(computeVisibleArea(results[0])).toBeCloseTo(((1 + 1 / zoom) / 2) ** 2, 1);
  });

  it('leaves much of the shake with no smoothing', () => {
    const results = applyOperators(shakyFrames, stabilize({ smoothing: 0 }));
    expect(computeShake(getViewPath(results, cameraPositions))).toBeGreaterThan(
      0.4 * computeShake(cameraPositions),
    );
  });

  it.each([false, true])('takes tiny frames and changes of size, with tripod %s', (tripod) => {
    const sizes = [
      [1, 1],
      [2, 3],
      [17, 5],
      [33, 64],
      [5, 300],
      [96, 64],
    ];
    const frames = frameSequence(
      sizes.flatMap(([width, height]) => Array(3).fill(texturedFrame({ width, height, format: 'yuv420p' }))),
    );
    const results = applyOperators(frames, stabilize({ tripod }));
    expect(results.map(({ width, height }) => [width, height])).toEqual(
      sizes.flatMap((size) => [size, size, size]),
    );
    expect(getLuma(results[0])).toEqual(getLuma(frames[0]));
    for (const result of results) expect(computeVisibleArea(result)).toBeCloseTo(0.81, 1);
  });

  it.each([
    [{ keepArea: 0 }, 'keepArea to be a number above 0 and of at most 1'],
    [{ keepArea: 80 }, 'keepArea to be a number above 0 and of at most 1'],
    [{ lookAhead: -1 }, 'lookAhead to be a number of at least 0'],
    [{ tripod: 'yes' }, 'tripod to be true or false'],
    [{ zoom: 5 }, 'each option of stabilize'],
  ])('rejects %j before subscription', (options, message) => {
    expect(() => stabilize(options)).toThrow(message);
  });

  it('rejects a region outside the frame', () => {
    const region = { left: 100, top: 0, width: 100, height: 50 };
    expect(() => applyOperators(shakyFrames, stabilize({ region }))).toThrow(
      'region to be inside the 192×128 frame',
    );
  });
});
