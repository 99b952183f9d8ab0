import { applyGrade, CorrectionFitter } from 'rxframes';
import { frameSequence, solidFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { applyDamage, damages } from '../../../bench/auto/damage.ts';
import { repeatFrame } from '../../support/luma-scenes.ts';
import { measureDifference } from '../grading/test-images.ts';
import { correctFrame, createGoodImage, size } from './scenes.ts';

const flat = applyDamage(createGoodImage(), damages.flat[0]);
const black = solidFrame(0, { ...size, format: 'rgb24' });
const fitGrade = (frames, options = {}) =>
  frameSequence(frames)
    .reduce((fitter, frame) => fitter.add(frame), new CorrectionFitter(options))
    .fit();

describe('CorrectionFitter', () => {
  it.each([{}, { levels: false }])(
    'fits what autoCorrect does with %j, and leaves black frames out',
    (options) => {
      const grade = fitGrade([...repeatFrame(flat, 3), ...repeatFrame(black, 5)], options);
      expect(measureDifference(applyGrade(flat, grade), correctFrame(flat, options)).mean).toBeLessThan(0.1);
    },
  );

  it('fits no change to a video that is all black', () => {
    expect(measureDifference(applyGrade(flat, fitGrade([black])), flat).mean).toBe(0);
  });

  it('rejects to fit nothing, and options that it does not have', () => {
    expect(() => new CorrectionFitter().fit()).toThrow('Add a frame first');
    expect(() => new CorrectionFitter({ strength: 1 })).toThrow('each option of CorrectionFitter');
  });
});
