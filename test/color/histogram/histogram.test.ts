import * as fc from 'fast-check';
import { Histogram, pixelFormats } from 'rxframes';
import { paintFrame, texturedFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { getChannelLayouts } from '../../../src/image/channels.ts';

const createGrayHistogram = (values, kind = 'gray8', options = {}) =>
  values.reduce((histogram, value) => histogram.addPixel({ kind, value }), new Histogram(kind, options));
const levelLists = fc.array(fc.nat(255), { minLength: 1, maxLength: 40 });
const metrics = ['earthMover', 'hellinger', 'chiSquare', 'intersection'];

describe('Histogram', () => {
  it('counts grey pixels', () => {
    const histogram = createGrayHistogram([100, 120, 100, 150, 200, 100]);
    expect([100, 120, 150, 200, 7].map((value) => histogram.count(value))).toEqual([3, 1, 1, 1, 0]);
    expect([histogram.total(), histogram.normalized()[100]]).toEqual([6, 0.5]);
  });

  it('keeps channels apart', () => {
    const histogram = new Histogram('rgb8');
    for (const [r, g, b] of [
      [255, 0, 0],
      [0, 255, 0],
      [0, 0, 255],
      [255, 0, 0],
    ])
      histogram.addPixel({ kind: 'rgb8', r, g, b });
    expect(['r', 'g', 2].map((channel) => histogram.count(255, channel))).toEqual([2, 1, 1]);
  });

  describe.each(['gray', 'rgb', 'rgba', 'yuv', 'yuva'])('of %s pixels', (model) => {
    it.each([
      ['8', 50],
      ['10', 250],
      ['16', 16_000],
      ['Float', 0.2],
    ])('takes %s samples', (type, step) => {
      const histogram = new Histogram(model + type);
      const values = histogram.channels.map((name, channel) => [name, (channel + 1) * step]);
      histogram.addPixel({ kind: model + type, ...Object.fromEntries(values) }, 2);
      for (const [name, value] of values) {
        expect(histogram.count(value, name)).toBe(2);
        expect(histogram.mean(name)).toBeCloseTo(value, 2);
      }
    });
  });

  it('has the statistics of its values', async () => {
    await fc.assert(
      fc.property(levelLists, fc.nat(100), (values, percent) => {
        const histogram = createGrayHistogram(values);
        const computeMean = (term) => values.reduce((sum, value) => sum + term(value), 0) / values.length;
        const mean = computeMean((value) => value);
        const sorted = values.toSorted((one, other) => one - other);
        expect(histogram.mean()).toBeCloseTo(mean, 9);
        expect(histogram.variance()).toBeCloseTo(
          computeMean((value) => (value - mean) ** 2),
          7,
        );
        expect(histogram.percentile(percent)).toBe(
          sorted[Math.max(Math.ceil((percent * values.length) / 100) - 1, 0)],
        );
      }),
    );
    expect([createGrayHistogram([9, 9]).entropy(), createGrayHistogram([1, 1, 2, 3]).entropy()]).toEqual([
      0, 1.5,
    ]);
  });

  it('has no statistics while it is empty', () => {
    const empty = createGrayHistogram([]);
    expect([
      empty.mean(),
      empty.variance(),
      empty.entropy(),
      empty.percentile(50),
      empty.distance(createGrayHistogram([1])),
    ]).toEqual(new Array(5).fill(NaN));
    expect(empty.normalized()).toEqual(new Float64Array(256));
  });

  it('groups values into bins', () => {
    const coarse = createGrayHistogram([0, 63, 64, 255], 'gray8', { bins: 4 });
    expect([[...coarse.counts()], coarse.percentile(0)]).toEqual([[2, 1, 0, 1], 31.5]);
    expect([
      ...createGrayHistogram([-5, -0.1, 0, 3, 99], 'grayFloat', { bins: 2, range: [-3, 3] }).counts(),
    ]).toEqual([2, 3]);
  });

  it('merges into the histogram of both, and changes neither', async () => {
    await fc.assert(
      fc.property(levelLists, levelLists, (first, second) => {
        const one = createGrayHistogram(first);
        expect(one.merge(createGrayHistogram(second))).toEqual(createGrayHistogram([...first, ...second]));
        expect(one).toEqual(createGrayHistogram(first));
      }),
    );
    expect(createGrayHistogram([1])).not.toEqual(createGrayHistogram([2]));
  });

  it('measures distances', async () => {
    const actual = metrics.map((metric) =>
      createGrayHistogram([10, 20]).distance(createGrayHistogram([20]), { metric }),
    );
    [5, Math.sqrt(1 - Math.SQRT1_2), 1 / 3, 0.5].forEach((expected, index) =>
      expect(actual[index]).toBeCloseTo(expected, 12),
    );
    await fc.assert(
      fc.property(levelLists, levelLists, fc.constantFrom(...metrics), (first, second, metric) => {
        const [one, other] = [createGrayHistogram(first), createGrayHistogram(second)];
        expect(one.distance(one.merge(one), { metric })).toBe(0);
        expect(one.distance(other, { metric })).toBeCloseTo(other.distance(one, { metric }), 9);
      }),
    );
  });

  it.each(Object.keys(pixelFormats))('counts every sample of a %s frame', (format) => {
    const frame = texturedFrame({ format, width: 31, height: 17 });
    const histogram = Histogram.of(frame);
    const { color, alpha } = getChannelLayouts(frame);
    [...color, ...(alpha ? [alpha] : [])].forEach(({ plane, offset }, channel) => {
      const expected = new Float64Array(histogram.binCount);
      for (let index = offset; index < plane.data.length; index += plane.channels)
        expected[plane.data[index]]++;
      expect(histogram.counts(channel).every((count, bin) => count === expected[bin])).toBe(true);
    });
  });

  it('counts a region', () => {
    const frame = paintFrame((x, y) => (x >= 4 && y >= 2 ? 255 : 0), { format: 'yuv420p' });
    const histogram = Histogram.of(frame, { region: { left: 2, top: 2, width: 6, height: 4 } });
    expect([histogram.count(16), histogram.count(235), histogram.total('u')]).toEqual([8, 16, 6]);
  });

  it('round-trips through JSON', () => {
    const histogram = createGrayHistogram([1, 7], 'grayFloat', { bins: 5, range: [0, 10] });
    const { kind, counts, range } = JSON.parse(JSON.stringify(histogram));
    expect(Histogram.fromCounts(kind, counts, { range }).mean()).toBe(4);
  });

  it('rejects invalid input, and stays unchanged', () => {
    const histogram = new Histogram('rgb8');
    expect(() => histogram.addPixel({ kind: 'gray8', value: 1 })).toThrow(/pixel.kind to be one of "rgb8"/);
    expect(() => histogram.addPixel({ kind: 'rgb8', r: 1, g: 1, b: 256 })).toThrow(
      /pixel.b to be a whole number from 0 to 255/,
    );
    expect(histogram.total()).toBe(0);
    expect(() => createGrayHistogram([NaN], 'grayFloat')).toThrow(/pixel.value/);
    expect(() => histogram.mean('y')).toThrow(/channel to be one of "r", "g", "b"/);
    expect(() => histogram.merge(new Histogram('rgb8', { bins: 16 }))).toThrow(/rgb8 with 256 bins/);
    expect(() => Histogram.fromCounts('gray8', [[1, -1]])).toThrow(/counts\[0\]\[1\]/);
  });
});
