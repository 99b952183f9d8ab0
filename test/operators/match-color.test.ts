import { applyGrade, Histogram } from 'rxframes';
import { matchColor } from 'rxframes/operators';
import { frameSequence, meanLuma, paintFrame, pixelAt, solidFrame } from 'rxframes/testing';
import { map, of, Subject, tap } from 'rxjs';
import { describe, expect, it } from 'vitest';
import {
  measureDifference,
  reduceContrast,
  createFadeSequence,
  addLetterbox,
  createColorImage,
  recolorFrame,
  measureSampleDifference,
  runOperator,
  applyWarmCast,
} from '../color/grading/test-images.ts';
import { runMarbleTest } from '../support/marbles.ts';
import { itBehavesLikeAnOperator } from '../support/operator-contract.ts';

const format = 'yuv420p';
const reference = createColorImage({ seed: 9, change: applyWarmCast });
const scene = createColorImage({ format, change: reduceContrast });
const repeatFrame = (count, frame) => new Array(count).fill(frame);
const methods = ['histogram', 'reinhard', 'mkl'];

describe('matchColor', () => {
  itBehavesLikeAnOperator(
    () => matchColor(reference),
    frameSequence(
      [0, 4, 8].map((lift) =>
        createColorImage({
          format,
          width: 16,
          height: 12,
          change: (rgb) => reduceContrast(rgb).map((level) => level + lift),
        }),
      ),
    ),
  );

  it.each(['yuv420p', 'yuv420p10', 'rgb24'])(
    'gives %s frames the histograms of a reference of another size and format',
    (format) => {
      // A ramp breaks up the flat areas, whose pixels no curve could spread over several levels.
      const addRamp = (change) => (rgb, x, y) => change(rgb.map((level) => 0.7 * level + (x + y) / 2));
      const other = createColorImage({
        seed: 9,
        change: addRamp(applyWarmCast),
        width: 50,
        height: 70,
        format: 'rgba64',
      });
      const [result] = runOperator(matchColor(other), [
        createColorImage({ format, change: addRamp(reduceContrast) }),
      ]);
      const computeRgbHistogram = (frame) =>
        Histogram.of(
          paintFrame((x, y) => pixelAt(frame, x, y), {
            width: frame.width,
            height: frame.height,
            format: 'rgb24',
          }),
        );
      expect(result.format).toBe(format);
      expect(computeRgbHistogram(result).distance(computeRgbHistogram(other))).toBeLessThan(2);
    },
  );

  it('follows an observable of references, and unsubscribes from it', () => {
    const frames = frameSequence({
      a: solidFrame(100),
      b: solidFrame(100),
      c: solidFrame(100),
      d: solidFrame(100),
    });
    runMarbleTest(({ cold, expectObservable, expectSubscriptions }) => {
      const references = cold('--x---y----', { x: solidFrame(200), y: solidFrame(50) });
      const output = cold('-a-b-c-d-|', frames).pipe(matchColor(references, { smoothing: 0 }), map(meanLuma));
      expectObservable(output).toBe('-a-b-b-d-|', { a: 100, b: 200, d: 50 });
      expectSubscriptions(references.subscriptions).toBe('^--------!');
    });
  });

  it('fails when its references fail', () => {
    runMarbleTest(({ cold, expectObservable }) =>
      expectObservable(cold('-').pipe(matchColor(cold('--#')))).toBe('--#'),
    );
  });

  it('transitions smoothly to a new reference', () => {
    const references = new Subject();
    const emitReferences = tap(
      ({ index }) => index % 60 === 0 && references.next(solidFrame(index === 0 ? 200 : 100)),
    );
    const operator = (frames) => frames.pipe(emitReferences, matchColor(references, { smoothing: 0.25 }));
    const levels = runOperator(operator, frameSequence(repeatFrame(120, solidFrame(128)))).map(meanLuma);
    expect([levels[0], levels[59], levels[119]]).toEqual([200, 200, 100]);
    expect(levels[60]).toBeGreaterThan(180);
  });

  it.each(methods)('with %s keeps colours stable while a light blinks', (method) => {
    const lit = createColorImage({
      format,
      change: (rgb, x) => (x < 6 ? [255, 255, 255] : reduceContrast(rgb)),
    });
    const frames = frameSequence(Array.from({ length: 90 }, (_, index) => (index % 6 < 3 ? lit : scene)));
    const measurePumping = (smoothing) => {
      const levels = runOperator(matchColor(reference, { method, smoothing }), frames)
        .slice(60)
        .map((frame) => pixelAt(frame, 40, 20)[1]);
      return Math.max(...levels) - Math.min(...levels);
    };
    expect(measurePumping(undefined)).toBeLessThan(measurePumping(0) / 5);
  });

  it.each([{}, { tiles: 2 }, { method: 'mkl' }, { freeze: true }])('restarts at a cut with %j', (options) => {
    const next = createColorImage({ format, seed: 4, change: (rgb) => applyWarmCast(rgb).reverse() });
    const results = runOperator(
      matchColor(reference, options),
      frameSequence([...repeatFrame(10, scene), next]),
    );
    expect(measureSampleDifference(results[10], runOperator(matchColor(reference, options), [next])[0])).toBe(
      0,
    );
  });

  it("keeps a shot's first grade when frozen, and reports the grade that it used", () => {
    const brighter = createColorImage({
      format,
      change: (rgb) => reduceContrast(rgb).map((level) => level + 6),
    });
    const [first, second] = runOperator(
      matchColor(reference, { freeze: true }),
      frameSequence([scene, brighter]),
    );
    expect(measureSampleDifference(second, applyGrade(brighter, first.grade))).toBe(0);
    expect(meanLuma(second)).toBeGreaterThan(meanLuma(first) + 6);
  });

  it('leaves the pixels unchanged at strength 0, and goes half way at 0.5', () => {
    const [none, half, full] = [0, of(0.5), 1].map(
      (strength) => runOperator(matchColor(reference, { strength }), [scene])[0],
    );
    expect(none.planes).toBe(scene.planes);
    expect(none.grade).toBeNull();
    expect(measureDifference(half, scene).mean / measureDifference(full, scene).mean).toBeCloseTo(0.5, 1);
  });

  it.each(methods)('with %s preserves a fade', (method) => {
    const frames = createFadeSequence(
      createColorImage({ format, change: (rgb) => rgb.map((level) => 0.6 * level) }),
    );
    const levels = runOperator(matchColor(reference, { method }), frames).map(meanLuma);
    expect([levels[0], levels[10], levels[90]]).toEqual([0, meanLuma(frames[10]), 0]);
    expect(levels[65]).toBeGreaterThan(meanLuma(frames[65]) + 20);
    expect(levels[80] / levels[65]).toBeCloseTo(0.5, 1);
  });

  it('leaves a black title frame unchanged', () => {
    const titleFrame = recolorFrame(scene, (_, x, y) => (y > 20 && y < 26 && x % 4 === 0 ? 200 : 0));
    const results = runOperator(matchColor(reference), frameSequence([scene, scene, titleFrame, titleFrame]));
    expect(measureSampleDifference(results[3], titleFrame)).toBe(0);
  });

  it.each([...methods.map((method) => ({ method })), { tiles: 2 }])(
    'with %j keeps HDR below its peak',
    (options) => {
      const hdr = { colorTransfer: 'smpte2084', colorPrimaries: 'bt2020' };
      const source = {
        ...createColorImage({ format: 'rgb48', change: (rgb) => rgb.map((level) => 30 + 0.45 * level) }),
        ...hdr,
      };
      const [toStandard, toItself] = [reference, source].map(
        (target) => runOperator(matchColor(target, options), [source])[0],
      );
      // In PQ, 1000 nits is a signal of 0.752, and the middle tones of standard video lie near 0.43.
      const { data } = toStandard.planes[0];
      expect(Math.max(...data) / 65_535).toBeLessThan(0.753);
      expect(data.toSorted()[data.length / 2] / 65_535).toBeCloseTo(0.43, 1);
      expect(measureDifference(toItself, source).mean).toBeLessThan(0.5);
    },
  );

  it('measures a reference when it is received', () => {
    const mutableReference = solidFrame(200);
    const references = new Subject();
    const fixed = matchColor(mutableReference);
    const resend = tap(({ index }) => {
      mutableReference.planes[0].data.set(solidFrame(100 + 50 * index).planes[0].data);
      references.next(mutableReference);
    });
    const frames = frameSequence(repeatFrame(2, solidFrame(128)));
    const results = runOperator(
      (source) => source.pipe(resend, matchColor(references, { smoothing: 0 })),
      frames,
    );
    expect([...results, ...runOperator(fixed, frames)].map(meanLuma)).toEqual([100, 150, 200, 200]);
  });

  it.each([
    [{ top: 12 }, 'yuv420p', 1],
    [{ left: 10 }, 'rgb24', 2],
    [{ top: 8, left: 6 }, 'yuv444p10', 1],
  ])('keeps bars %j in %s black and out of the fit', (bars, format, tiles) => {
    const inner = createColorImage({ format, change: reduceContrast });
    const paleMatch = matchColor(
      createColorImage({ change: (rgb) => rgb.map((level) => 150 + 0.4 * level) }),
      { tiles },
    );
    const [result] = runOperator(paleMatch, [addLetterbox(inner, bars)]);
    expect(
      measureDifference(result, addLetterbox(runOperator(paleMatch, [inner])[0], bars)).largest,
    ).toBeLessThan(4);
  });

  it('does not mistake the dark surround of a lit subject for bars', () => {
    const moon = createColorImage({
      format,
      change: (rgb, x, y) => (Math.hypot(x - 32, y - 24) < 16 ? reduceContrast(rgb) : [0, 0, 0]),
    });
    const [result] = runOperator(matchColor(createColorImage({ change: reduceContrast })), [moon]);
    expect(pixelAt(result, 0, 0)).toEqual(pixelAt(result, 18, 10));
    expect(pixelAt(result, 0, 0)[1]).toBeGreaterThan(20);
  });

  it('measures only its region, and grades the whole frame', () => {
    const frame = paintFrame((x) => (x < 8 ? 100 : 120));
    const gradient = paintFrame((x) => 140 + 2 * x);
    const [result] = runOperator(
      matchColor(gradient, { region: { left: 0, top: 0, width: 8, height: 16 } }),
      [frame],
    );
    expect([pixelAt(result, 0, 0)[0], pixelAt(result, 15, 0)[0]]).toEqual([155, 168]);
  });

  it('checks its options when it is called', () => {
    expect(() => matchColor('look.png')).toThrow(/reference to be a frame/);
    expect(() => matchColor(undefined)).toThrow(/reference to be a frame/);
    expect(() => matchColor(reference, { method: 'lab' })).toThrow(/"histogram", "reinhard", "mkl"/);
    expect(() => matchColor(reference, { strength: 2 })).toThrow(/strength to be a number from 0 to 1/);
    expect(() => matchColor(reference, { tile: 2 })).toThrow(/option of matchColor/);
  });
});
