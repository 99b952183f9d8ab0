import * as fc from 'fast-check';
import {
  ChannelHistogram,
  equalizeHistogram,
  IntegralHistogram,
  LookupTable,
  matchHistogram,
  setThreadCount,
} from 'rxframes';
import { solidFrame, texturedFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { Random } from '../../../src/support/random.ts';
import { matchPerPixel, readSamples } from './reference-matching.ts';

function createNoisePlane({ width, height, channels, padding = 0, seed = 0 }) {
  const random = new Random(seed);
  const stride = width * channels + padding;
  return {
    data: new Uint8Array(stride * height).map(() => random.nextInt(256)),
    stride,
    width,
    height,
    channels,
  };
}
const side = fc.integer({ min: 3, max: 14 });
const shapes = fc.record({ width: side, height: side, padding: fc.nat(5), seed: fc.nat() });
const createBins = (entries) => Object.assign(new Array(256).fill(0), entries);

describe('matchHistogram', () => {
  it('agrees with the reference implementation for any channels, padding and tiles', async () => {
    const count = fc.integer({ min: 1, max: 3 });
    await fc.assert(
      fc.property(
        shapes,
        shapes,
        fc.integer({ min: 1, max: 7 }),
        fc.tuple(count, count),
        (one, other, channels, tiles) => {
          const [image, reference] = [one, other].map((shape) => createNoisePlane({ ...shape, channels }));
          expect(readSamples(matchHistogram(image, reference, { tiles }))).toEqual(
            readSamples(matchPerPixel(image, reference, tiles)),
          );
        },
      ),
      { numRuns: 40 },
    );
  });

  it('gives the same bytes on any number of threads', () => {
    const [image, reference] = [1, 2].map((seed) =>
      createNoisePlane({ width: 641, height: 483, channels: 3, seed }),
    );
    const results = [1, 3].map((threads) => {
      setThreadCount(threads);
      return Buffer.concat([1, 5].map((tiles) => matchHistogram(image, reference, { tiles }).data));
    });
    expect(results[0].equals(results[1])).toBe(true);
  });

  it.each(['gray', 'rgb24', 'rgba', 'yuv420p'])('takes %s frames, and keeps their other fields', (format) => {
    const reference = solidFrame([200, 90, 40], { format, width: 8, height: 6 });
    const frame = texturedFrame({ format, width: 33, height: 21, time: 4 });
    for (const tiles of [1, 2]) {
      expect(matchHistogram(frame, reference, { tiles })).toEqual(
        solidFrame([200, 90, 40], { format, width: 33, height: 21, time: 4 }),
      );
    }
  });

  it('names the invalid argument', () => {
    const image = createNoisePlane({ width: 4, height: 4, channels: 3 });
    expect(() => matchHistogram(image, createNoisePlane({ width: 4, height: 4, channels: 1 }))).toThrow(
      /reference to be an image with 3 channels/,
    );
    expect(() =>
      matchHistogram(image, image, { target: createNoisePlane({ width: 5, height: 4, channels: 3 }) }),
    ).toThrow(/target to be 4×4 with 3 channels/);
    expect(() => matchHistogram({ ...image, height: 5 }, image)).toThrow(/image.data.length to be .* 60/);
    expect(() => matchHistogram(solidFrame(0, { format: 'gray10' }), image)).toThrow(
      /8-bit frame .* "gray10"/,
    );
    expect(() => matchHistogram(image, new LookupTable([createBins({})]))).toThrow(/channels/);
  });
});

describe('equalizeHistogram', () => {
  it('is right above 16.8 megapixels, where 255 times the count overflows 32 bits', () => {
    const [width, height] = [6000, 4000];
    const data = new Uint8Array(width * height).fill(10).fill(20, (width * height) / 4);
    const result = equalizeHistogram({ data, stride: width, width, height, channels: 1 });
    expect([result.data[0], result.data.at(-1)]).toEqual([64, 255]);
  });

  it('gives a result that no longer depends on its source', () => {
    const image = createNoisePlane({ width: 4, height: 4, channels: 1 });
    const expected = readSamples(image);
    const result = equalizeHistogram(image, { factor: 0 });
    image.data.fill(0);
    expect(readSamples(result)).toEqual(expected);
  });
});

describe('the tables', () => {
  const histogram = new ChannelHistogram([
    createBins({ 3: 10, 9: 5 }),
    createBins({ 200: 40 }),
    createBins({}),
  ]);

  it('report their extremes', () => {
    expect([histogram.highest(), histogram.highest(0), histogram.total(0), histogram.isEmpty]).toEqual([
      40,
      10,
      15,
      false,
    ]);
    expect([0, 2].map((channel) => histogram.occupiedRange(channel))).toEqual([{ first: 3, last: 9 }, null]);
  });

  it('normalize over all channels or each alone, rounding to nearest', () => {
    const pickBins = ({ bins }) => [bins[0][3], bins[0][9], bins[1][200], bins[2][0]];
    expect(pickBins(histogram.normalized())).toEqual([64, 32, 255, 0]);
    expect(pickBins(histogram.normalized({ maximum: 99, perChannel: true }))).toEqual([99, 50, 99, 0]);
  });

  it('merge by adding', () => expect(histogram.merge(histogram).bins[0][9]).toBe(10));

  it('remember the darkest level when normalizing rounds its count away', () => {
    const integral = new ChannelHistogram([createBins({ 5: 1, 100: 10_000 })]).integral().normalized();
    expect([integral.bins[0][5], integral.inverted().bins[0][0]]).toEqual([0, 5]);
  });

  it('reject invalid bins', () => {
    expect(() => new ChannelHistogram([[1, 2]])).toThrow(/256 numbers/);
    expect(() => new ChannelHistogram([createBins({ 7: -1 })])).toThrow(/bins\[0\]\[7\]/);
    expect(() => new LookupTable([createBins({ 7: 256 })])).toThrow(/from 0 to 255/);
    expect(() => new IntegralHistogram([createBins({ 7: 1 })])).toThrow(/never fall/);
  });
});
