import { pixelFormats, resizeFrame } from 'rxframes';
import { stabilize, trackObjects } from 'rxframes/operators';
import { frameSequence, solidFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { computeIoU, containsPoint, getBoxCenter } from '../../../src/tracking/objects/boxes.ts';
import { trackBoxes } from '../../../src/tracking/objects/object-tracker.ts';
import { applyOperators } from '../../support/luma-scenes.ts';
import { createSquare, renderClip, renderScene } from '../../support/object-scenes.ts';

const trackBox = (frames, box) => [...trackBoxes(frames, [box])].map(([object]) => object);
const getMinIoU = (objects, getBox) =>
  Math.min(...objects.map(({ box }, index) => computeIoU(box, getBox(index))));
const summarizeStates = (objects) => objects.map(({ state }) => state[0]).join('');

describe('a given box', () => {
  const getMovingBox = (index) => createSquare(30 + 4 * index, 30 + index);

  it.each(Object.keys(pixelFormats))('is tracked in %s', (format) => {
    const frames = renderClip(5, (index) => renderScene([getMovingBox(index)], { format }));
    expect(getMinIoU(trackBox(frames, getMovingBox(0)), getMovingBox)).toBeGreaterThan(0.85);
  });

  it.each([
    ['16 pixels wide', (index) => createSquare(30 + 3 * index, 40, 16)],
    ['growing', (index) => createSquare(40 + 2 * index, 30, 32 + index)],
    ['shrinking', (index) => createSquare(40 + 2 * index, 30, 70 - index)],
    ['long and thin', (index) => ({ left: 20 + 2 * index, top: 40 + index, width: 110, height: 16 })],
  ])('follows an object that is %s', (_, getBox) => {
    const objects = trackBox(
      renderClip(20, (index) => renderScene([getBox(index)])),
      getBox(0),
    );
    expect(summarizeStates(objects)).toBe('t'.repeat(20));
    expect(getMinIoU(objects, getBox)).toBeGreaterThan(0.75);
  });

  it('does not drift in a still scene', () => {
    const box = createSquare(60, 40);
    expect(
      getMinIoU(trackBox(frameSequence(Array(150).fill(renderScene([box]))), box), () => box),
    ).toBeGreaterThan(0.95);
  });

  it('is tracked through a sudden change of light', () => {
    const frames = renderClip(30, (index) => {
      const frame = renderScene([getMovingBox(index)]);
      const planes = frame.planes.map((plane, planeIndex) => ({
        ...plane,
        data: plane.data.map((level) => (planeIndex ? 110 + level / 4 : level / 2)),
      }));
      return index < 25 ? frame : { ...frame, planes };
    });
    expect(summarizeStates(trackBox(frames, getMovingBox(0)))).toBe('t'.repeat(30));
  });

  it('is tracked backwards in time', () => {
    const frames = renderClip(10, (index) => renderScene([getMovingBox(index)])).reverse();
    expect(getMinIoU(trackBox(frames, getMovingBox(9)), (index) => getMovingBox(9 - index))).toBeGreaterThan(
      0.85,
    );
  });

  it('is predicted while it is hidden, from its own motion and the camera’s', () => {
    const getPan = (index) => (index < 16 ? 0 : 3 * (index - 16));
    const getBox = (index) => createSquare(10 + 4 * index - getPan(index), 40);
    const isHidden = (index) => index >= 14 && index < 28;
    const frames = renderClip(32, (index) =>
      renderScene(isHidden(index) ? [] : [getBox(index)], { pan: getPan(index) }),
    );
    const objects = trackBox(frames, getBox(0));
    expect(summarizeStates(objects)).toMatch(/^t{14}p{14}t{4}$/);
    expect(getMinIoU(objects, getBox)).toBeGreaterThan(0.6);
    const uncertainties = objects.slice(13, 28).map(({ uncertainty }) => uncertainty);
    expect(uncertainties).toEqual(uncertainties.toSorted((first, second) => first - second));
    expect(objects[20].confidence).toBeLessThan(0.5);
  });

  it('does not stay on an occluder', () => {
    const getBox = (index) => createSquare(4 + 3 * index, 44, 28);
    const occluder = { seed: 5, left: 76, top: 20, width: 44, height: 80 };
    const objects = trackBox(
      renderClip(52, (index) => renderScene([getBox(index), occluder])),
      getBox(0),
    );
    expect(summarizeStates(objects)).toMatch(/^t+p+t+$/);
    expect(computeIoU(objects[51].box, getBox(51))).toBeGreaterThan(0.7);
  });

  it('is lost after a second, and found again by its features far from the prediction and at another size', () => {
    const [before, after] = [createSquare(4, 4, 40), createSquare(136, 56, 60)];
    const frames = renderClip(20, (index) => renderScene(index < 2 ? [before] : index < 16 ? [] : [after]), {
      frameRate: 10,
    });
    const objects = trackBox(frames, before);
    expect(summarizeStates(objects)).toMatch(/^ttp{9,10}l+t{3,4}$/);
    expect(objects[15].confidence).toBe(0);
    expect(computeIoU(objects[19].box, after)).toBeGreaterThan(0.8);
  });

  it('stays listed as lost after it leaves the frame', () => {
    const getBox = (index) => createSquare(120 + 5 * index, 40);
    const objects = trackBox(
      renderClip(26, (index) => renderScene([getBox(index)])),
      getBox(0),
    );
    expect(summarizeStates(objects)).toMatch(/^t+p*l+$/);
    expect(objects[25].box.left).toBeGreaterThan(200);
  });

  it('is scaled when the frames change their size', () => {
    const frame = renderScene([createSquare(60, 40)]);
    const larger = resizeFrame(frame, { width: 400, height: 240 });
    const objects = trackBox(frameSequence([frame, frame, larger, larger]), createSquare(60, 40));
    expect(computeIoU(objects[3].box, createSquare(120, 80, 64))).toBeGreaterThan(0.85);
  });

  it.each([
    ['a flat frame', solidFrame(90, { width: 64, height: 48 }), createSquare(10, 10, 20)],
    ['a frame of one pixel', solidFrame(90, { width: 1, height: 1 }), createSquare(0, 0, 1)],
    ['a box of a fraction of a pixel', renderScene([]), createSquare(50, 50, 0.01)],
    ['a box far larger than the frame', renderScene([]), createSquare(-1e6, -1e6, 3e6)],
  ])('stays finite for %s', (_, frame, box) => {
    for (const { box: result, confidence, uncertainty } of trackBox(frameSequence(Array(8).fill(frame)), box))
      expect([...Object.values(result), confidence, uncertainty].every(Number.isFinite)).toBe(true);
  });

  it('follows a later stabilize', () => {
    const getPan = (index) => 6 * (index % 2);
    const getBox = (index) => createSquare(40 - getPan(index), 24);
    const frames = renderClip(12, (index) => renderScene([getBox(index)], { pan: getPan(index) }));
    for (const { objects, correction, index } of applyOperators(
      frames,
      trackObjects({ boxes: [getBox(0)] }),
      stabilize(),
    )) {
      const [x, y] = getBoxCenter(getBox(index));
      const [expectedX, expectedY] = correction.fromOriginal(x - 0.5, y - 0.5);
      expect(containsPoint(createSquare(expectedX - 1, expectedY - 1, 3), getBoxCenter(objects[0].box))).toBe(
        true,
      );
    }
  });
});

describe('detections', () => {
  const getSprites = (index) => [
    { seed: 1, ...createSquare(10 + 4 * index, 40, 28) },
    { seed: 2, ...createSquare(160 - 4 * index, 44, 28) },
  ];
  const frames = renderClip(38, (index) => renderScene(getSprites(index)));
  const getVisibleSprites = (index) =>
    getSprites(index).slice(computeIoU(...getSprites(index)) > 0.3 ? 1 : 0);

  it.each([1, 10])('from one frame in %d keep the identities of two objects that cross', (interval) => {
    const detections = ({ index }) =>
      index % interval ? null : index ? getVisibleSprites(index).toReversed() : getSprites(0);
    const results = applyOperators(frames, trackObjects({ detections }));
    for (const { objects } of results) expect(objects.map(({ id }) => id)).toEqual([0, 1]);
    for (const index of [5, 33, 37])
      for (const { id, box } of results[index].objects)
        expect(computeIoU(box, getSprites(index)[id])).toBeGreaterThan(0.7);
  });

  it('end a false track after the timeout, and never reuse its id', () => {
    const detections = ({ index }) => (index === 0 || index === 20 ? [createSquare(80, 84)] : []);
    const results = applyOperators(frames.slice(0, 21), trackObjects({ detections, timeout: 0.3 }));
    expect(results.map(({ objects }) => objects.at(0)?.id ?? '-').join('')).toBe('0000000000----------1');
  });
});
