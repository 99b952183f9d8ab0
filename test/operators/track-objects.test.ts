import { crop, resize, rotate, trackObjects } from 'rxframes/operators';
import { frameSequence, solidFrame } from 'rxframes/testing';
import { map } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { computeIoU } from '../../src/tracking/objects/boxes.ts';
import { applyOperators } from '../support/luma-scenes.ts';
import { runMarbleTest } from '../support/marbles.ts';
import { createSquare, renderClip, renderScene } from '../support/object-scenes.ts';
import { itBehavesLikeAnOperator } from '../support/operator-contract.ts';

const getBox = (index) => createSquare(40 + 3 * index, 30 + index);
const clip = renderClip(6, (index) => renderScene([getBox(index)]));
const otherShot = renderScene([], { backgroundSeed: 7 });
const listIds = () => map(({ objects }) => objects.map(({ id }) => id));

describe('trackObjects', () => {
  itBehavesLikeAnOperator(() => trackObjects({ boxes: [getBox(0)] }), clip.slice(0, 3));

  it('starts with the given box, and then measures it', () => {
    const [first, ...later] = applyOperators(clip, trackObjects({ boxes: [{ ...getBox(0), time: 0 }] }));
    expect(first.objects).toEqual([
      { id: 0, state: 'tracking', box: getBox(0), confidence: 1, uncertainty: 0 },
    ]);
    for (const { index, objects } of later)
      expect(computeIoU(objects[0].box, getBox(index))).toBeGreaterThan(0.85);
  });

  it.each([2 / 30, 0.066, 0.067, 0.09])('starts a box in the frame that is displayed at %d s', (time) => {
    runMarbleTest(({ cold, expectObservable }) => {
      const [a, b, c, d] = clip;
      const boxes = [{ ...getBox(2), time }, createSquare(140, 60)];
      expectObservable(cold('a-b-c-d|', { a, b, c, d }).pipe(trackObjects({ boxes }), listIds())).toBe(
        'x-x-y-y|',
        { x: [1], y: [0, 1] },
      );
    });
  });

  it.each([
    [0.2, 'x-x---(ee)-|'],
    [0, 'x-x-e-e----|'],
  ])('with lookAhead %d ends a track at a cut, and delays only that frame', (lookAhead, expected) => {
    runMarbleTest(({ cold, expectObservable }) => {
      const frames = frameSequence({ a: clip[0], b: clip[1], c: otherShot, d: otherShot });
      const ids = cold('a-b-c-d----|', frames).pipe(
        trackObjects({ boxes: [getBox(0)], lookAhead }),
        listIds(),
      );
      expectObservable(ids).toBe(expected, { x: [0], e: [] });
    });
  });

  it('without endAtCut lists the object as lost anywhere in the frame, until it returns', () => {
    const frames = frameSequence([
      clip[0],
      clip[1],
      otherShot,
      otherShot,
      otherShot,
      clip[2],
      clip[3],
      clip[4],
    ]);
    const objects = applyOperators(
      frames,
      trackObjects({ boxes: [getBox(0)], endAtCut: false, lookAhead: 0 }),
    ).map((frame) => frame.objects[0]);
    expect(objects.slice(2, 5).map(({ state }) => state)).toEqual(['lost', 'lost', 'lost']);
    expect(objects[2].uncertainty).toBeGreaterThan(200);
    expect(objects[7].state).toBe('tracking');
    expect(computeIoU(objects[7].box, getBox(4))).toBeGreaterThan(0.8);
  });

  it('keeps a track through a flash', () => {
    const frames = frameSequence(
      clip.with(2, solidFrame(255, { width: 200, height: 120, format: 'yuv420p' })),
    );
    const states = applyOperators(frames, trackObjects({ boxes: [getBox(0)] })).map(
      ({ objects }) => objects[0].state,
    );
    expect(states).toEqual(['tracking', 'tracking', 'predicted', 'tracking', 'tracking', 'tracking']);
  });

  it('starts a track at a detection, bridges a miss, and ends the track after the timeout', () => {
    runMarbleTest(({ cold, expectObservable }) => {
      const found = [[], [getBox(1)], [], [getBox(3)], [], []];
      const [a, b, c, d, e, f] = clip;
      const operator = trackObjects({ detections: ({ index }) => found[index], timeout: 0 });
      expectObservable(cold('abcdef|', { a, b, c, d, e, f }).pipe(operator, listIds())).toBe('exxxxe|', {
        e: [],
        x: [0],
      });
    });
  });

  it('ignores a detection that is empty or outside the frame', () => {
    const detections = () => [{ ...getBox(0), width: 0 }, createSquare(200, 0)];
    expect(applyOperators([clip[0]], trackObjects({ detections }), listIds())).toEqual([[]]);
  });

  it('lets a detection correct a given box, whose track never times out', () => {
    const detections = ({ index }) => (index === 1 ? [{ ...createSquare(41, 29, 36), score: 0.9 }] : []);
    const frames = applyOperators(clip, trackObjects({ boxes: [getBox(0)], detections, timeout: 0 }));
    expect(frames[1].objects).toMatchObject([{ id: 0 }]);
    expect(frames[1].objects[0].box).toEqual(createSquare(41, 29, 36));
    expect(frames[5].objects).toMatchObject([{ id: 0, state: 'tracking' }]);
  });

  it.each([
    ['crop', crop({ left: 10, top: 20, width: 100, height: 80 }), createSquare(30, 10)],
    ['resize', resize({ width: 100 }), createSquare(20, 15, 16)],
    ['rotate', rotate(90), createSquare(58, 40)],
  ])('has boxes that follow a later %s', (_, edit, box) => {
    const [{ objects }] = applyOperators([clip[0]], trackObjects({ boxes: [getBox(0)] }), edit);
    expect(objects[0].box).toEqual(box);
  });

  it.each([
    [{}, /boxes or detections/],
    [{ box: [] }, /each option of trackObjects/],
    [{ boxes: getBox(0) }, /boxes to be a list/],
    [{ boxes: [{ x: 1, y: 2, width: 3, height: 4 }] }, /boxes\[0\]\.left/],
    [{ boxes: [{ ...getBox(0), width: 0 }] }, /boxes\[0\]\.width to be a number above 0/],
    [{ boxes: [{ ...getBox(0), time: '1:30' }] }, /boxes\[0\]\.time/],
    [{ detections: [] }, /detections to be a function/],
    [{ boxes: [], timeout: -1 }, /timeout/],
    [{ boxes: [], endAtCut: 'no' }, /endAtCut/],
  ])('rejects %j', (options, message) => expect(() => trackObjects(options)).toThrow(message));

  it.each([
    [{ boxes: [createSquare(200, 0)] }, /boxes\[0\] to be at least partly inside the 200×120 frame/],
    [{ detections: async () => [] }, /is an await missing/],
    [{ detections: () => [[1, 2, 3, 4]] }, /detections\(frame\)\[0\]\.left/],
  ])('fails at the first frame on %j', (options, message) => {
    runMarbleTest(({ cold, expectObservable }) => {
      const error = expect.objectContaining({ message: expect.stringMatching(message) });
      expectObservable(cold('-a-|', { a: clip[0] }).pipe(trackObjects(options))).toBe('-#', {}, error);
    });
  });
});
