import { applyGrade, fitGrade, ShotFitter } from 'rxframes';
import { matchColor } from 'rxframes/operators';
import { frameSequence, solidFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import {
  measureDifference,
  reduceContrast,
  createFadeSequence,
  createColorImage,
  recolorFrame,
  runOperator,
  applyWarmCast,
} from '../color/grading/test-images.ts';

const scene = createColorImage();
const black = solidFrame(0, { format: 'rgb24', width: 64, height: 48 });
const repeatFrame = (count, frame) => new Array(count).fill(frame);

describe('fitGrade', () => {
  it('leaves out black frames and fades', () => {
    const source = recolorFrame(scene, applyWarmCast);
    expect(
      measureDifference(applyGrade(source, fitGrade(createFadeSequence(source), scene)), scene).mean,
    ).toBeLessThan(1.5);
  });

  it('pools the reference images, except black ones', () => {
    const [dark, light] = [60, 180].map((level) => solidFrame(level, { format: 'rgb24' }));
    const result = applyGrade(scene, fitGrade(scene, [black, dark, light], { method: 'mkl' }));
    const { data } = result.planes[0];
    expect(data.reduce((sum, level) => sum + level, 0) / data.length).toBeCloseTo(120, -0.5);
    expect(() => fitGrade(scene, [])).toThrow(/list of at least one/);
  });
});

describe('ShotFitter', () => {
  const createLiftedFrame = (lift) =>
    recolorFrame(scene, (rgb) => reduceContrast(rgb).map((level) => level + lift));
  const first = [0, 2, 4, 6, 8, 10].map(createLiftedFrame);
  const second = repeatFrame(6, createColorImage({ seed: 4, change: applyWarmCast }));
  const fitShots = (frames) =>
    frames.reduce((fitter, frame) => fitter.add(frame), new ShotFitter(scene)).fit();

  it('fits each shot as a whole, and matchColor applies those grades', () => {
    const frames = frameSequence([...first, ...second, ...first, ...second]);
    const shots = fitShots(frames);
    expect(shots.map(({ time }) => Math.round(30 * time))).toEqual([0, 6, 12, 18]);
    expect(shots[2].grade).toEqual(fitGrade(frames.slice(12, 18), scene));
    const used = runOperator(matchColor(scene, { freeze: shots }), frames).map(({ grade }) => grade);
    expect(used).toEqual(shots.flatMap(({ grade }) => repeatFrame(6, grade)));
  });

  it('does not treat a flash as a shot, and excludes it from the fit', () => {
    const shots = fitShots(
      frameSequence([...repeatFrame(6, first[0]), createLiftedFrame(70), ...repeatFrame(6, first[0])]),
    );
    expect(shots).toHaveLength(1);
    expect(measureDifference(applyGrade(first[0], shots[0].grade), scene).mean).toBeLessThan(1);
  });

  it('finds no shot in black', () => {
    const frames = frameSequence(repeatFrame(3, black));
    expect(runOperator(matchColor(scene, { freeze: fitShots(frames) }), frames)[2].planes).toBe(black.planes);
  });
});
