import * as fc from 'fast-check';
import { crop, reframe } from 'rxframes/operators';
import { paintFrame, pixelAt, solidFrame, texturedFrame } from 'rxframes/testing';
import { map } from 'rxjs';
import { describe, expect, it } from 'vitest';
import {
  anyFormat,
  applyOperators,
  getMaxDifference,
  getRampColor,
  renderFrame,
  runOperators,
  threeFrames,
} from '../editing/editing-helpers.ts';
import { runMarbleTest } from '../support/marbles.ts';
import { itBehavesLikeAnOperator } from '../support/operator-contract.ts';

const image = solidFrame(100, { width: 256, height: 72 });
const size = { width: 80, height: 72 };
const createObject = (centerX, fields = {}) => ({
  id: 0,
  state: 'tracking',
  box: { left: centerX - 5, top: 30, width: 10, height: 10 },
  confidence: 1,
  uncertainty: 0,
  ...fields,
});

/** Frames at 15 per second. `getObjects` gets each frame's time. */
const createClip = (seconds, getObjects, getFields = () => ({})) =>
  Array.from({ length: 15 * seconds }, (_, index) => ({
    ...image,
    index,
    time: index / 15,
    objects: getObjects(index / 15, index),
    ...getFields(index),
  }));
const findViewCenters = (frames, options = {}) =>
  runOperators(frames, reframe({ ...size, ...options })).map(({ view }) => view.left + view.width / 2);
const computeDifferences = (values) => values.slice(1).map((value, index) => value - values[index]);
const getPeak = (values) => Math.max(...values.map(Math.abs));

describe('reframe', () => {
  const withObjects = threeFrames.map((frame) => ({ ...frame, objects: [] }));
  itBehavesLikeAnOperator(() => reframe({ width: 8, height: 16 }), withObjects, { delays: true });
  describe('without lookahead', () =>
    itBehavesLikeAnOperator(() => reframe({ width: 8, height: 16, lookAhead: 0 }), withObjects));

  it('delays each frame by lookAhead', () => {
    runMarbleTest(({ cold, expectObservable }) => {
      const [a, b, c, d] = createClip(1, () => [createObject(60)]);
      const lefts = cold('-a-b-c-d-|', { a, b, c, d }).pipe(
        reframe({ ...size, lookAhead: 2 / 15 }),
        map(({ view }) => view.left),
      );
      expectObservable(lefts).toBe('-----x-x-(xx|)', { x: 20 });
    });
  });

  it('equals crop at rest, in any format, and moves the boxes with the pixels', async () => {
    await fc.assert(
      fc.property(anyFormat, (format) => {
        const frame = {
          ...renderFrame(getRampColor, { format, width: 23, height: 21 }),
          objects: [createObject(12)],
        };
        const reframed = applyOperators(frame, reframe({ width: 12, height: 21 }));
        const expected = applyOperators(frame, crop({ left: 6, top: 0, width: 12, height: 21 }));
        expect([getMaxDifference(reframed, expected), reframed.objects]).toEqual([0, expected.objects]);
      }),
    );
  });

  it.each([1, 0])('stays still while the subject is near the centre, with lookAhead %s', (lookAhead) => {
    const clip = createClip(2, (time) => [createObject(100 + 9 * Math.sin(5 * time))]);
    expect(new Set(findViewCenters(clip, { lookAhead }))).toEqual(new Set([100]));
  });

  it.each([1, 0])(
    'follows a jittering box smoothly, and comes to rest on it, with lookAhead %s',
    (lookAhead) => {
      const getCenter = (time) => 60 + 40 * Math.min(Math.max(time - 1.2, 0), 2);
      const clip = createClip(9, (time, index) => [createObject(getCenter(time) + ((index * 7) % 3) - 1)]);
      const centers = findViewCenters(clip, { lookAhead });
      // The box's own second differences reach 3 pixels.
      expect(getPeak(computeDifferences(computeDifferences(centers)))).toBeLessThan(
        lookAhead > 0 ? 0.3 : 1.2,
      );
      expect(getPeak(centers.map((center, index) => center - getCenter(index / 15)))).toBeLessThan(25);
      expect(Math.abs(centers.at(-1) - 140)).toBeLessThan(3);
      expect(getPeak(computeDifferences(centers.slice(-15)))).toBeLessThan(0.05);
    },
  );

  it('samples the frame at the fractional position of its view', () => {
    const ramp = paintFrame((x) => 4 * x, { width: 64, height: 16, format: 'gray16' });
    const clip = createClip(
      2,
      (time) => [createObject(20 + 12 * time)],
      () => ({ ...ramp, index: 0 }),
    ).map((frame, index) => ({ ...frame, time: index / 15 }));
    const results = runOperators(clip, reframe({ width: 16, height: 16 }));
    expect(results.filter(({ view }) => !Number.isInteger(view.left)).length).toBeGreaterThan(20);
    for (const frame of results)
      expect(Math.abs(pixelAt(frame, 8, 8)[0] - 4 * (frame.view.left + 8))).toBeLessThan(0.6);
  });

  it("slows down before the frame's edge, even without lookahead", () => {
    const centers = findViewCenters(
      createClip(5, (time) => [createObject(100 + 50 * time)]),
      { lookAhead: 0 },
    );
    expect([Math.max(...centers), centers.at(-1)]).toEqual([216, 216]);
    expect(Math.min(...computeDifferences(computeDifferences(centers)))).toBeGreaterThan(-1.5);
  });

  it('follows the largest object until it is lost, and then pans to another', () => {
    const large = { id: 1, box: { left: 180, top: 20, width: 20, height: 20 } };
    const clip = createClip(6, (time) => [
      createObject(60),
      createObject(0, { ...large, state: time < 2 ? 'tracking' : 'lost' }),
    ]);
    const centers = findViewCenters(clip);
    expect([centers[0], Math.abs(centers.at(-1) - 60) < 3]).toEqual([190, true]);
    expect(getPeak(computeDifferences(centers))).toBeLessThan(10);
  });

  it('holds its position without a subject, and starts on one that appears within the lookahead', () => {
    expect(new Set(findViewCenters(createClip(1, () => [])))).toEqual(new Set([128]));
    const clip = createClip(2, (time) => (time > 0.5 && time < 1 ? [createObject(60)] : []));
    expect(new Set(findViewCenters(clip))).toEqual(new Set([60]));
  });

  it('jumps at a cut', () => {
    const shots = [1, 2].map((seed) => texturedFrame({ width: 256, height: 72, seed }).planes);
    const getObjects = (time) => [time < 1 ? createObject(60) : createObject(200, { id: 1 })];
    const centers = findViewCenters(
      createClip(2, getObjects, (index) => ({ planes: shots[Number(index >= 15)] })),
    );
    expect(centers).toEqual([...new Array(15).fill(60), ...new Array(15).fill(200)]);
  });

  it('enlarges the largest view that fits, for a size that exceeds the frame', () => {
    const [frame] = runOperators(
      createClip(1, () => [createObject(100)]),
      reframe({ width: 80, height: 144 }),
    );
    expect(frame).toMatchObject({
      width: 80,
      height: 144,
      view: { left: 80, top: 0, width: 40, height: 72 },
    });
    expect(frame.objects[0].box).toEqual({ left: 30, top: 60, width: 20, height: 20 });
  });

  it('rejects invalid options and frames without objects', () => {
    expect(() => reframe({ width: 608 })).toThrow(/height to be a whole number/);
    expect(() => reframe({ ...size, deadZone: 2 })).toThrow(/deadZone to be a number from 0 to 1/);
    expect(() => applyOperators(image, reframe(size))).toThrow(/from an earlier trackObjects\(\)/);
  });
});
