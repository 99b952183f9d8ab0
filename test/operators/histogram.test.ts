import { Histogram } from 'rxframes';
import { equalize, histogram } from 'rxframes/operators';
import { frameSequence, paintFrame, solidFrame } from 'rxframes/testing';
import { map } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { runMarbleTest } from '../support/marbles.ts';
import { itBehavesLikeAnOperator } from '../support/operator-contract.ts';
import { createGrayScene, applyOperators } from '../support/luma-scenes.ts';

describe('histogram', () => {
  itBehavesLikeAnOperator(() => histogram(), frameSequence([10, 20, 30].map((level) => solidFrame(level))));

  it('adds the histogram of each frame as it comes', () => {
    runMarbleTest(({ cold, expectObservable }) => {
      const frames = cold('a-b|', frameSequence({ a: solidFrame(10), b: solidFrame(200) }));
      const means = frames.pipe(
        histogram(),
        map((frame) => frame.histogram.mean()),
      );
      expectObservable(means).toBe('a-b|', { a: 10, b: 200 });
    });
  });

  it('counts each channel, at the depth of the frame', () => {
    const frames = [solidFrame([1, 2, 3], { format: 'rgb24' }), solidFrame(255, { format: 'yuv420p10' })];
    const [rgb, yuv] = applyOperators(frames, histogram()).map((frame) => frame.histogram);
    expect([rgb.count(1, 'r'), rgb.count(2, 'g'), rgb.count(3, 'b')]).toEqual([256, 256, 256]);
    expect([yuv.count(940, 'y'), yuv.count(512, 'u')]).toEqual([256, 64]);
  });

  it('counts only a region', () => {
    const region = { left: 7, top: 2, width: 3, height: 5 };
    const [result] = applyOperators([paintFrame((x) => (x < 8 ? 0 : 99))], histogram({ region }));
    expect([result.histogram.count(0), result.histogram.count(99)]).toEqual([5, 10]);
  });

  it('counts what an earlier operator made', () => {
    const [frame] = applyOperators([createGrayScene(1, 80, 160)], equalize(), histogram());
    expect(frame.histogram).toEqual(Histogram.of(structuredClone({ ...frame, histogram: null })));
    expect(frame.histogram.percentile(99)).toBeGreaterThan(230);
  });

  it('rejects an invalid region immediately, and one outside the frame at the first frame', () => {
    const region = { left: 10, top: 0, width: 10, height: 1 };
    expect(() => histogram({ region: { ...region, width: 0 } })).toThrow('at least one pixel wide and high');
    expect(() => histogram({ area: region })).toThrow('each option of histogram');
    expect(() => applyOperators([solidFrame(0)], histogram({ region }))).toThrow('inside the 16×16 frame');
  });
});
