import { applyGrade, convertFrame, fitGrade, gradeToCube, resizeFrame, ShotFitter } from 'rxframes';
import { applyLut, matchColor } from 'rxframes/operators';
import { frameSequence, paintFrame, pixelAt } from 'rxframes/testing';
import { concatWith, from, NEVER } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { cropFrame } from '../../src/image/resize.ts';
import {
  measureDifference,
  createColorImage,
  recolorFrame,
  measureSampleDifference,
  runOperator,
  applyWarmCast,
} from '../color/grading/test-images.ts';
import { renderRoom, getWalkPose } from '../support/room.ts';

const size = { width: 240, height: 180 };
// Its middle is darker and bluer than the rest, so a close-up's statistics are not the whole's.
const wide = createColorImage({
  ...size,
  change: (rgb, x, y) =>
    rgb.map((level, index) => level * Math.min(1, 0.4 + 0.15 * index + Math.hypot(x - 120, y - 90) / 200)),
});
const closeUp = resizeFrame(cropFrame(wide, { left: 70, top: 50, width: 100, height: 75 }), size);
const other = createColorImage({ ...size, seed: 7 });
const warmCloseUp = recolorFrame(closeUp, applyWarmCast);

const features = { method: 'features', onWarning: ({ message }) => expect.fail(message) };
const measureGradeError = (source, reference, truth, options = features) =>
  measureDifference(applyGrade(source, fitGrade(source, reference, options)), truth).mean;

describe('the features method', () => {
  it.each(['rgb24', 'yuv444p10', 'gray'])(
    'matches a close-up in %s to its wide shot, which statistics cannot',
    (format) => {
      const [source, truth] = [
        recolorFrame(closeUp, (rgb) =>
          format === 'gray' ? rgb.map((level) => 0.6 * level) : applyWarmCast(rgb),
        ),
        closeUp,
      ].map((frame) => convertFrame(frame, { format }));
      expect(measureGradeError(source, wide, truth)).toBeLessThan(2);
      expect(measureGradeError(source, wide, truth, { method: 'mkl' })).toBeGreaterThan(10);
    },
  );

  it('extends to the colours of a wide shot that its close-up lacks', () => {
    const tinted = recolorFrame(wide, ([red, green, blue]) => [red, 0.85 * green, 0.65 * blue]);
    expect(measureGradeError(tinted, closeUp, wide)).toBeLessThan(3);
    const greys = paintFrame((x) => x, { width: 256, height: 1, format: 'rgb48' });
    const graded = applyGrade(greys, fitGrade(tinted, closeUp, features)).planes[0].data;
    const slopes = Array.from(graded.subarray(3), (value, index) => (value - graded[index]) / 257);
    expect([Math.min(...slopes) >= 0, Math.max(...slopes) < 2]).toEqual([true, true]);
  });

  it('works with parallax', () => {
    const [sourceView, referenceView] = [0, 12].map((step) =>
      convertFrame(renderRoom(getWalkPose(step)), { format: 'rgb24' }),
    );
    expect(
      measureGradeError(recolorFrame(sourceView, applyWarmCast), referenceView, sourceView),
    ).toBeLessThan(2);
  });

  it('ignores content that only one camera sees', () => {
    const occluded = recolorFrame(warmCloseUp, (rgb, x) => (x < 60 ? [110, 100, 70] : rgb));
    expect(
      measureDifference(applyGrade(warmCloseUp, fitGrade(occluded, wide, features)), closeUp).mean,
    ).toBeLessThan(2.5);
  });

  it('finds which reference image shows the scene', () => {
    expect(measureGradeError(warmCloseUp, [other, wide], closeUp)).toBeLessThan(2);
  });

  it('gives a LUT that does the same', () => {
    const grade = fitGrade(warmCloseUp, wide, features);
    const [lutResult] = runOperator(applyLut(gradeToCube(grade, { size: 33 })), [warmCloseUp]);
    expect(measureDifference(lutResult, applyGrade(warmCloseUp, grade)).mean).toBeLessThan(0.1);
  });

  it.each([
    ['nothing', other],
    ['only a logo', recolorFrame(other, (rgb, x, y) => (x < 80 && y < 60 ? pixelAt(wide, x, y) : rgb))],
    ['a single pixel', paintFrame(() => [90, 80, 70], { width: 1, height: 1, format: 'rgb24' })],
  ])('leaves frames unchanged, with one warning, if the images share %s', (_, source) => {
    const onWarning = vi.fn();
    const frames = frameSequence([source, source]);
    const [, result] = runOperator(matchColor(wide, { method: 'features', onWarning }), frames);
    expect(result.planes).toBe(frames[1].planes);
    expect(result.grade).toBeNull();
    expect(onWarning.mock.calls).toMatchObject([
      [{ code: 'nothing-shared', message: expect.stringContaining('unchanged'), startTime: 0 }],
    ]);
  });

  it('fits a grade that changes nothing if there is no overlap', () => {
    const onWarning = vi.fn();
    const grade = fitGrade(other, wide, { method: 'features', onWarning });
    expect(measureSampleDifference(applyGrade(other, grade), other)).toBe(0);
    expect(onWarning).toHaveBeenCalledOnce();
  });

  it.each(['smoothing', 'freeze', 'ShotFitter'])(
    'with %s, reuses the last grade for shots without overlap, and reports their times',
    (mode) => {
      const warmOther = recolorFrame(other, applyWarmCast);
      const shots = [warmOther, warmCloseUp, warmOther, warmOther];
      const frames = shots.map((frame, index) => ({ ...frame, index, time: index, duration: 1, cut: true }));
      const onWarning = vi.fn();
      const options = { method: 'features', onWarning };
      const freeze =
        mode === 'ShotFitter'
          ? frames.reduce((fitter, frame) => fitter.add(frame), new ShotFitter(wide, options)).fit()
          : mode === 'freeze';
      const results = runOperator(matchColor(wide, { ...options, freeze }), frames);
      expect(results[0].planes).toBe(warmOther.planes);
      expect(results[3].grade).toEqual(results[1].grade);
      expect(measureDifference(results[3], other).mean).toBeLessThan(
        measureDifference(warmOther, other).mean / 3,
      );
      expect(onWarning.mock.calls.flat()).toMatchObject([
        { startTime: 0, endTime: 1, message: expect.stringMatching(/from 0.00 s to 1.00 s.*unchanged/) },
        { startTime: 2, endTime: 4, message: expect.stringMatching(/from 2.00 s to 4.00 s.*reused/) },
      ]);
    },
  );

  it('warns before the end of a stream that never overlaps', () => {
    const onWarning = vi.fn();
    const frames = from([0, 10].map((time) => ({ ...other, time }))).pipe(concatWith(NEVER));
    const subscription = frames.pipe(matchColor(wide, { method: 'features', onWarning })).subscribe();
    expect(onWarning.mock.calls).toMatchObject([[{ startTime: 0 }]]);
    subscription.unsubscribe();
  });

  it('transitions smoothly when the overlap comes into view, and keeps its grade when it leaves', () => {
    const sources = [other, other, ...new Array(10).fill(warmCloseUp), ...new Array(6).fill(other)];
    const frames = frameSequence(sources, { frameRate: 4 }).map((frame) => ({ ...frame, cut: false }));
    const results = runOperator(matchColor(wide, { method: 'features', onWarning: () => undefined }), frames);
    const errors = results.map(
      ({ grade }) => measureDifference(grade ? applyGrade(warmCloseUp, grade) : warmCloseUp, closeUp).mean,
    );
    expect(errors[4]).toBeGreaterThan(errors[3] / 3);
    expect(Math.max(errors[11], errors[17])).toBeLessThan(2.5);
  });
});
