import * as fc from 'fast-check';
import { convertFrame, frameToImageData, fromFrames } from 'rxframes';
import { overlay, resample } from 'rxframes/operators';
import { frameSequence, pixelAt, solidFrame } from 'rxframes/testing';
import {
  BehaviorSubject,
  connect,
  firstValueFrom,
  lastValueFrom,
  map,
  repeat,
  share,
  skipLast,
  Subject,
  toArray,
} from 'rxjs';
import { describe, expect, it } from 'vitest';
import {
  anyFormat,
  applyOperators,
  renderFrame,
  getRampColor,
  runOperators,
  threeFrames,
  createRgbaFrame,
  getMaxDifference,
} from '../editing/editing-helpers.ts';
import { measureStall, createTestSource } from '../backpressure/sources.ts';
import { runMarbleTest } from '../support/marbles.ts';
import { itBehavesLikeAnOperator } from '../support/operator-contract.ts';

const createDot = (level, fields = {}) => solidFrame(level, { width: 2, height: 2, ...fields });
const toFirstLevel = map((frame) => pixelAt(frame, 0, 0)[0]);
const collectLevels = (frames) => lastValueFrom(frames.pipe(toFirstLevel, toArray()));
const toNumberedFrames = map((frame) => ({ ...frame, ...createDot(frame.index + 1), time: frame.time }));
const createSequence = (length) => Array.from({ length }, (_, index) => index + 1);

describe('overlay of an image', () => {
  itBehavesLikeAnOperator(() => overlay(createDot(9)), threeFrames);

  it.each(['left', 'top', 'right', 'bottom'])('takes %s from a function of the frame', (edge) => {
    const options = { [edge]: (frame) => frame.distance };
    const frame = { ...solidFrame(0), distance: 4.6 };
    expect(applyOperators(frame, overlay(createDot(9), options))).toEqual(
      applyOperators(frame, overlay(createDot(9), { [edge]: 5 })),
    );
    const withoutPosition = { ...frame, distance: null };
    expect(applyOperators(withoutPosition, overlay(createDot(9), options))).toBe(withoutPosition);
    expect(() => applyOperators({ ...frame, distance: '3' }, overlay(createDot(9), options))).toThrow(
      `the result of ${edge} to be a number`,
    );
  });

  it('matches the blending formula in any format, at any position', async () => {
    const [offset, side] = [fc.integer({ min: -6, max: 14 }), fc.integer({ min: 1, max: 12 })];
    await fc.assert(
      fc.property(anyFormat, offset, offset, side, side, (format, left, top, width, height) => {
        const getLogoPixel = (x, y) => [200 - 9 * x, 30 + 11 * y, 90, (97 * x + 53 * y) % 256];
        const getBlendedPixel = (x, y) => {
          const [column, row] = [x - left, y - top];
          const source = getLogoPixel(column, row);
          const alpha =
            column >= 0 && row >= 0 && column < width && row < height ? (0.8 * source[3]) / 255 : 0;
          return [90, 140, 200].map((backdrop, channel) => backdrop + alpha * (source[channel] - backdrop));
        };
        const layout = { format, width: 15, height: 13 };
        const frame = renderFrame(() => [90, 140, 200], layout);
        const result = applyOperators(
          frame,
          overlay(createRgbaFrame(getLogoPixel, { width, height }), { left, top, opacity: 0.8 }),
        );
        expect(getMaxDifference(result, renderFrame(getBlendedPixel, layout))).toBeLessThanOrEqual(1);
      }),
    );
  });

  it("accepts an image in any format, whose chroma grid may be offset from the frame's", async () => {
    await fc.assert(
      fc.property(anyFormat, fc.nat(3), fc.nat(3), fc.constantFrom(1, 0.5), (format, left, top, opacity) => {
        const image = renderFrame(getRampColor, { format, width: 10, height: 7 });
        const compositeImage = (overlayImage) =>
          applyOperators(
            solidFrame(70, { format: 'yuv420p' }),
            overlay(overlayImage, { left, top, opacity }),
          );
        expect(
          getMaxDifference(compositeImage(image), compositeImage(convertFrame(image, { format: 'rgba64' }))),
        ).toBeLessThanOrEqual(1);
      }),
    );
  });

  it('gives each frame the result that it would get alone, as the image, the placement and the format change', async () => {
    const step = fc.record({
      format: fc.constantFrom('yuv420p', 'yuv420p', 'yuv420p10', 'rgba'),
      frameAlpha: fc.constantFrom(90, 255),
      left: fc.constantFrom(2, 4, 5, 11),
      opacity: fc.constantFrom(1, 1, 0.5),
      lastAlpha: fc.constantFrom(255, 255, 40),
    });
    await fc.assert(
      fc.property(fc.array(step, { minLength: 2, maxLength: 8 }), (steps) => {
        const image = createRgbaFrame((x, y) => [40 * x, 200, 50 * y, 180], { width: 5, height: 3 });
        const [lefts, opacities] = [new BehaviorSubject(0), new BehaviorSubject(1)];
        const frames = new Subject();
        const results = [];
        frames
          .pipe(overlay(image, { left: lefts, opacity: opacities }))
          .subscribe((frame) => results.push(frame));
        steps.forEach(({ format, frameAlpha, left, opacity, lastAlpha }, index) => {
          const backdrop = createRgbaFrame(() => [90, 140, 200, frameAlpha], { width: 14, height: 4 });
          const frame = { ...convertFrame(backdrop, { format }), index, time: index };
          image.planes[0].data.fill(lastAlpha, -1);
          lefts.next(left);
          opacities.next(opacity);
          frames.next(frame);
          expect(results[index].planes).toEqual(
            applyOperators(frame, overlay(image, { left, opacity })).planes,
          );
        });
      }),
    );
  });

  it('leaves the samples under transparent pixels exactly as they are', async () => {
    const image = createRgbaFrame((x, y) => [255, 0, 90, x === 0 && y === 0 ? 255 : 0], {
      width: 19,
      height: 9,
    });
    await fc.assert(
      fc.property(anyFormat, (format) => {
        const frame = renderFrame(getRampColor, { format, width: 19, height: 9 });
        expect(getMaxDifference(applyOperators(frame, overlay(image)), frame, 1)).toBe(0);
      }),
    );
  });

  it('adds to the alpha of a transparent frame, whose hidden colour does not show', () => {
    const size = { width: 2, height: 1 };
    const frame = createRgbaFrame((x) => [0, 0, 255, x * 128], size);
    const result = applyOperators(frame, overlay(createRgbaFrame(() => [255, 0, 0, 128], size)));
    expect([...frameToImageData(result).data]).toEqual([255, 0, 0, 128, 170, 0, 85, 192]);
  });

  it.each([
    [{ right: 1, bottom: 2 }, 13, 12],
    [{ left: 'center', top: 'center' }, 7, 7],
    [{ top: 3 }, 0, 3],
  ])('is positioned by %j, and does not modify the input frame', (options, x, y) => {
    const frame = solidFrame(0);
    expect(applyOperators(frame, overlay(createDot(255), options)).planes[0].data.indexOf(255)).toBe(
      16 * y + x,
    );
    expect(frame).toEqual(solidFrame(0));
  });

  it('keeps its aspect ratio on non-square pixels, and its brightness on HDR', () => {
    const getNonzeroSamples = (frame) =>
      applyOperators(frame, overlay(createDot(255, { width: 8 }))).planes[0].data.filter(Boolean);
    expect(getNonzeroSamples(solidFrame(0, { pixelAspectRatio: 2 }))).toHaveLength(4 * 2);
    expect(getNonzeroSamples({ ...solidFrame(0), colorTransfer: 'smpte2084' })[0]).toBe(
      Math.round(0.58 * 255),
    );
  });

  it('is visible for its duration, and follows an observable opacity', () => {
    const frames = frameSequence(Array(5).fill(solidFrame(0)), { frameRate: 10 });
    expect(
      runOperators(frames, overlay(createDot(200), { start: 0.1, duration: 0.2 }), toFirstLevel),
    ).toEqual([0, 200, 200, 0, 0]);
    runMarbleTest(({ cold, expectObservable }) => {
      const faded = overlay(createDot(200), { opacity: cold('--h', { h: 0.5 }) });
      expectObservable(cold('-0-1|', frames).pipe(faded, toFirstLevel)).toBe('-a-b|', { a: 200, b: 100 });
    });
  });

  it('rejects invalid arguments', () => {
    expect(() => overlay(Promise.resolve(createDot(0)))).toThrow(/is an await missing/);
    expect(() => overlay(createDot(0), { left: 1, right: 1 })).toThrow(/right to be left out/);
    expect(() => overlay(createDot(0), { opacity: 50 })).toThrow(/from 0 to 1/);
  });
});

describe('overlay of an observable', () => {
  it('shows each overlay frame from its time, and unsubscribes from both streams at the end', () => {
    runMarbleTest(({ cold, expectObservable, expectSubscriptions }) => {
      const frames = cold('-0-1-2-|', threeFrames);
      const overlays = cold('--xy------', { x: createDot(1), y: createDot(2, { time: 0.05 }) });
      expectObservable(frames.pipe(overlay(overlays), toFirstLevel)).toBe('-a-x-y-|', { a: 10, x: 1, y: 2 });
      expectSubscriptions(overlays.subscriptions).toBe('^------!');
    });
  });

  it('propagates an error of the overlay stream', () => {
    runMarbleTest(({ cold, expectObservable, expectSubscriptions }) => {
      const frames = cold('-0-1-2-|', threeFrames);
      expectObservable(frames.pipe(overlay(cold('--#')), toFirstLevel)).toBe('-a#', { a: 10 });
      expectSubscriptions(frames.subscriptions).toBe('^-!');
    });
  });

  it.each([
    [1, 5],
    [5, 1],
  ])('keeps two files in sync, at %i and %i event-loop ticks per frame', async (frameTicks, overlayTicks) => {
    const [frames, overlays] = [frameTicks, overlayTicks].map((ticks) =>
      createTestSource({ ticksPerFrame: ticks, length: 60 }),
    );
    let maxSkew = 0;
    const measureSkew = map(
      (frame) => ((maxSkew = Math.max(maxSkew, Math.abs(frames.emitted - overlays.emitted))), frame),
    );
    expect(
      await collectLevels(frames.frames.pipe(overlay(overlays.frames.pipe(toNumberedFrames)), measureSkew)),
    ).toEqual(createSequence(60));
    expect(maxSkew).toBeLessThan(10);
  });

  it('pauses both sources behind a busy stage', async () => {
    const sources = [createTestSource(), createTestSource()];
    const { emitted, total } = await measureStall(
      sources[0].frames.pipe(overlay(sources[1].frames)),
      sources,
    );
    expect([emitted < 25, total]).toEqual([true, 300]);
  });

  it('times a video from start, keeps its last frame, and loops one that repeats', async () => {
    const clip = fromFrames([createDot(1), createDot(2)], { frameRate: 15 });
    const collectOverlayLevels = (...args) =>
      collectLevels(createTestSource({ length: 8 }).frames.pipe(overlay(...args)));
    expect(await collectOverlayLevels(clip, { start: 0.1 })).toEqual([0, 0, 0, 1, 1, 2, 2, 2]);
    expect(await collectOverlayLevels(clip.pipe(repeat()))).toEqual([1, 1, 2, 2, 1, 1, 2, 2]);
  });

  it('waits neither for a camera nor for a subject that holds a frame of a file', async () => {
    const retainedFrame = await firstValueFrom(createTestSource().frames.pipe(toNumberedFrames));
    const camera = createTestSource({ isLive: true, idlesAt: 1 }).frames.pipe(toNumberedFrames);
    for (const overlays of [new BehaviorSubject(retainedFrame), camera])
      expect(
        await collectLevels(
          createTestSource({ length: 20, ticksPerFrame: 2 }).frames.pipe(overlay(overlays)),
        ),
      ).toEqual(Array(20).fill(1));
  });

  it.each([
    ['the frames', [skipLast(20)], []],
    ['the overlays', [], [skipLast(20)]],
    ['resampled overlays', [], [resample(30), skipLast(20)]],
  ])('overlays a source on itself when %s lag', async (_name, frameOperators, overlayOperators) => {
    const overlayOnSelf = (shared) =>
      shared.pipe(...frameOperators, overlay(shared.pipe(...overlayOperators, toNumberedFrames)));
    for (const frames of [
      overlayOnSelf(createTestSource({ length: 60 }).frames.pipe(share())),
      createTestSource({ length: 60 }).frames.pipe(connect(overlayOnSelf)),
    ]) {
      const actualLevels = await collectLevels(frames);
      expect(actualLevels.slice(20, 40)).toEqual(createSequence(40).slice(20));
    }
  });
});
