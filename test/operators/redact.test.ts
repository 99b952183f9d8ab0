import * as fc from 'fast-check';
import { convertFrame, pixelFormats } from 'rxframes';
import { crop, redact } from 'rxframes/operators';
import { frameSequence, paintFrame, pixelAt, solidFrame, texturedFrame } from 'rxframes/testing';
import { map } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { blendFrame } from '../../src/image/blend.ts';
import { getChannelLayouts, getSampleIndex } from '../../src/image/channels.ts';
import { clonePlane } from '../../src/image/plane-copy.ts';
import {
  anyFormat,
  applyOperators,
  getMaxDifference,
  runOperators,
  threeFrames,
} from '../editing/editing-helpers.ts';
import { runMarbleTest } from '../support/marbles.ts';
import { itBehavesLikeAnOperator } from '../support/operator-contract.ts';

const size = { width: 160, height: 120 };
const box = { left: 60, top: 50, width: 20, height: 20 };
const createObject = (fields = {}) => ({ id: 0, state: 'tracking', box, confidence: 1, ...fields });
const grayFrame = solidFrame(128, size);

/** Frames at 10 per second with these lists of objects. */
const createClip = (objectLists, getImage = () => grayFrame) =>
  objectLists.map((objects, index) => ({ ...getImage(index), index, time: index / 10, objects }));

/** The bounding box of the pixels of an 8-bit grey frame that are filled with black. */
function findFilledBox({ planes: [{ data, width }] }) {
  const indices = [...data.keys()].filter((index) => data[index] === 0);
  if (indices.length === 0) return null;
  const columns = indices.map((index) => index % width);
  const [left, top] = [Math.min(...columns), Math.floor(indices[0] / width)];
  return {
    left,
    top,
    width: Math.max(...columns) + 1 - left,
    height: Math.floor(indices.at(-1) / width) + 1 - top,
  };
}

function runRedact(frames, options = {}) {
  const ranges = [];
  const results = runOperators(
    frames,
    redact({ style: 'fill', onReview: (range) => ranges.push(range), ...options }),
  );
  return { results, boxes: results.map(findFilledBox), ranges };
}

/** A copy of `frame` whose samples in `region` are in reverse order, which keeps only their histogram. */
function reverseSamples(frame, { left, top, width, height }) {
  const copy = { ...frame, planes: frame.planes.map(clonePlane) };
  const { color, alpha } = getChannelLayouts(copy);
  for (const channel of alpha ? [...color, alpha] : color) {
    const indices = Array.from({ length: width * height }, (_, pixel) =>
      getSampleIndex(channel, left + (pixel % width), top + Math.floor(pixel / width)),
    );
    const samples = indices.map((index) => channel.plane.data[index]).reverse();
    indices.forEach((index, position) => (channel.plane.data[index] = samples[position]));
  }
  return copy;
}

describe('redact', () => {
  const withObjects = threeFrames.map((frame) => ({
    ...frame,
    objects: [createObject({ box: { ...box, left: 2, top: 2 } })],
  }));
  itBehavesLikeAnOperator(() => redact(), withObjects, { delays: true });
  describe('without lookahead', () => itBehavesLikeAnOperator(() => redact({ lookAhead: 0 }), withObjects));

  it('delays each frame by lookAhead', () => {
    runMarbleTest(({ cold, expectObservable }) => {
      const [a, b, c, d] = createClip([[], [], [], []]);
      const indices = cold('-a-b-c-d-|', { a, b, c, d }).pipe(
        redact({ lookAhead: 0.2 }),
        map(({ index }) => index),
      );
      expectObservable(indices).toBe('-----a-b-(cd|)', { a: 0, b: 1, c: 2, d: 3 });
    });
  });

  it('covers the box and its margin, and passes a frame without objects', () => {
    expect(runRedact(createClip([[createObject()]])).boxes).toEqual([
      { left: 55, top: 45, width: 30, height: 30 },
    ]);
    expect(runRedact(createClip([[createObject()]]), { margin: 0 }).boxes).toEqual([box]);
    const [frame] = createClip([[]]);
    expect(applyOperators(frame, redact())).toBe(frame);
  });

  it('gives the same output for any arrangement of the covered samples, in any format, style and shape', async () => {
    const texture = texturedFrame({ width: 45, height: 39, format: 'rgb24', seed: 3 });
    const even = (min, max) => fc.integer({ min, max }).map((half) => 2 * half);
    const anyRegion = fc.record({
      left: even(0, 12),
      top: even(0, 9),
      width: even(2, 10),
      height: even(2, 10),
    });
    const [anyStyle, anyShape] = [
      fc.constantFrom('blur', 'pixelate', 'fill'),
      fc.constantFrom('box', 'ellipse'),
    ];
    await fc.assert(
      fc.property(anyFormat, anyRegion, anyStyle, anyShape, (format, region, style, shape) => {
        const frame = { ...convertFrame(texture, { format }), objects: [createObject({ box: region })] };
        const permuted = reverseSamples(frame, region);
        const operator = redact({ style, shape, margin: 0 });
        expect(getMaxDifference(permuted, frame)).toBeGreaterThan(0);
        expect(getMaxDifference(applyOperators(permuted, operator), applyOperators(frame, operator))).toBe(0);
      }),
    );
  });

  it('does not copy one object into the mask of its neighbour', () => {
    const neighbour = { ...box, left: 80 };
    const objects = [createObject(), createObject({ id: 1, box: neighbour })];
    const frame = { ...texturedFrame({ ...size, seed: 4 }), objects };
    const [first, second] = [frame, reverseSamples(frame, neighbour)].map((input) =>
      applyOperators(input, redact({ margin: 0 })),
    );
    expect(getMaxDifference(first, second)).toBe(0);
  });

  it('erases a shape in the alpha channel', () => {
    for (const format of ['rgba', 'yuva420p', 'yuva444p10']) {
      const frame = { ...solidFrame(90, { ...size, format }), objects: [createObject()] };
      const { alpha } = getChannelLayouts(frame);
      alpha.plane.data[getSampleIndex(alpha, 70, 60)] = 0;
      const result = getChannelLayouts(applyOperators(frame, redact())).alpha;
      expect(result.plane.data[getSampleIndex(result, 70, 60)]).toBe(2 ** pixelFormats[format].bitDepth - 1);
    }
  });

  it('blends a blur from the mean colour into the surroundings, and draws a mosaic of flat cells', () => {
    const isInBox = (x, y) => x >= 40 && x < 100 && y >= 30 && y < 90;
    const objects = [createObject({ box: { left: 40, top: 30, width: 60, height: 60 } })];
    const frame = { ...paintFrame((x, y) => (isInBox(x, y) ? 200 : 40), size), objects };
    const getRow = (style) => {
      const result = applyOperators(frame, redact({ style, margin: 0 }));
      return Array.from({ length: 31 }, (_, step) => pixelAt(result, 39 + step, 60)[0]);
    };
    const [outside, ...blurred] = getRow('blur');
    expect([outside, blurred[0] < 70, blurred.at(-1) > 140]).toEqual([40, true, true]);
    expect(new Set(blurred).size).toBeGreaterThan(20);
    expect(new Set(getRow('pixelate').slice(1)).size).toBe(3);
  });

  it('leaves the corners around an ellipse', () => {
    const [result] = runRedact(createClip([[createObject()]]), { shape: 'ellipse' }).results;
    expect([pixelAt(result, 56, 46)[0], pixelAt(result, 60, 50)[0], pixelAt(result, 56, 60)[0]]).toEqual([
      128, 0, 0,
    ]);
  });

  it('covers a box that an earlier crop has moved', () => {
    const cropped = runOperators(
      createClip([[createObject()]]),
      crop({ left: 40, top: 30, width: 80, height: 60 }),
    );
    const frames = cropped.map((frame) => ({ ...frame, planes: frame.planes.map(clonePlane) }));
    expect(runRedact(frames, { margin: 0 }).boxes).toEqual([{ ...box, left: 20, top: 20 }]);
  });

  it('extends the mask along the motion', () => {
    const clip = createClip([[createObject()], [createObject({ box: { ...box, left: 72 } })]]);
    expect(runRedact(clip, { margin: 0 }).boxes[1]).toEqual({ left: 66, top: 50, width: 32, height: 20 });
  });

  it('grows the mask of a missing object until it is found, and reports the range', () => {
    const states = ['tracking', 'predicted', 'predicted', 'lost', 'lost', 'tracking'];
    const { boxes, ranges } = runRedact(createClip(states.map((state) => [createObject({ state })])), {
      margin: 0.02,
    });
    expect(boxes.map(({ width }) => width)).toEqual([22, 24, 26, 28, 30, 22]);
    expect(ranges).toEqual([{ id: 0, reason: 'uncertain', startTime: 0.1, endTime: 0.4 }]);
  });

  it("covers the tracker's uncertainty, up to the whole frame, unless the object has left it", () => {
    const getMask = (fields) =>
      runRedact(createClip([[createObject({ state: 'lost', ...fields })]]), { margin: 0 });
    expect(getMask({ uncertainty: 15 }).boxes[0]).toMatchObject({ left: 45, width: 50 });
    expect(getMask({ uncertainty: Infinity }).boxes[0]).toEqual({ left: 0, top: 0, ...size });
    const { boxes, ranges } = getMask({ uncertainty: 500, box: { ...box, left: 160 } });
    expect([boxes[0], ranges[0].reason]).toEqual([{ left: 140, top: 30, width: 20, height: 60 }, 'outside']);
  });

  it('holds the mask for a tenth of a second after its track ends, and reports the end', () => {
    const { boxes, ranges } = runRedact(createClip([[createObject()], [], [], []]), { margin: 0 });
    expect(boxes).toEqual([box, box, null, null]);
    expect(ranges).toEqual([{ id: 0, reason: 'ended', startTime: 0.2, endTime: 0.2 }]);
  });

  describe('backwards', () => {
    const background = solidFrame(128, size);
    const scene = blendFrame(background, texturedFrame({ ...size, seed: 5 }), {
      left: 0,
      top: 0,
      opacity: 0.4,
    });
    const sprite = texturedFrame({ width: 32, height: 32, seed: 6 });
    const getTrueBox = (index) => ({ left: 30 + 3 * index, top: 40, width: 32, height: 32 });
    const getImage = (index) => blendFrame(scene, sprite, { ...getTrueBox(index), opacity: 1 });
    const createTrack = (getFields) =>
      createClip(
        Array.from({ length: 12 }, (_, index) => {
          const fields = getFields(index);
          return fields ? [createObject({ id: 7, box: getTrueBox(index), ...fields })] : [];
        }),
        getImage,
      );
    const findHiddenFrames = (results) =>
      results.flatMap((frame, index) => {
        const { left, top } = getTrueBox(index);
        const isHidden = [0, 31].every((offset) => pixelAt(frame, left + offset, top + offset)[0] === 0);
        return isHidden ? [index] : [];
      });

    it('covers the frames before a track starts, as far as lookAhead reaches', () => {
      const clip = createTrack((index) => index >= 10 && {});
      const complete = runRedact(clip);
      expect([findHiddenFrames(complete.results).length, complete.ranges]).toEqual([12, []]);
      const limited = runRedact(clip, { lookAhead: 0.3 });
      expect(findHiddenFrames(limited.results)).toEqual([7, 8, 9, 10, 11]);
      expect(limited.ranges).toEqual([{ id: 7, reason: 'started', startTime: 0.7, endTime: 0.7 }]);
    });

    it('covers the frames in which a missing object was not where it was predicted', () => {
      const misplaced = { state: 'predicted', box: { ...box, left: 130, top: 90 } };
      const clip = createTrack((index) => (index > 2 && index < 10 ? misplaced : {}));
      expect(findHiddenFrames(runRedact(clip).results)).toHaveLength(12);
    });
  });

  it('fails, and emits no such frame, if the objects are missing or invalid', () => {
    expect(() => runOperators(frameSequence([grayFrame]), redact())).toThrow(
      /from an earlier trackObjects\(\)/,
    );
    expect(() => runRedact(createClip([[createObject({ box: { ...box, left: NaN } })]]))).toThrow(
      /left to be a number/,
    );
    expect(() => runRedact(createClip([[createObject({ uncertainty: NaN })]]))).toThrow(/uncertainty/);
  });

  it('rejects invalid options', () => {
    expect(() => redact({ style: 'mosaic' })).toThrow(/"blur", "pixelate", "fill"/);
    expect(() => redact({ margin: -0.1 })).toThrow(/margin to be a number of at least 0/);
    expect(() => redact({ color: [255, 0, 0] })).toThrow(/unless style is "fill"/);
  });
});
