import { readFileSync } from 'node:fs';
import { ChannelHistogram, equalizeHistogram, matchHistogram } from 'rxframes';
import { describe, expect, it } from 'vitest';
import { getFixturePath } from '../../support/paths.ts';
import { matchPerPixel, readSamples } from './reference-matching.ts';

const files = ['histogram.json', 'histogram-edge.json'].map((name) =>
  JSON.parse(readFileSync(getFixturePath('ocean', name), 'utf8')),
);
const cases = files.flatMap(({ cases, references }) =>
  cases.map((testCase) => ({
    ...testCase,
    reference: references.find(({ name }) => name === testCase.reference),
  })),
);

const decodeBase64 = (base64) => [...Buffer.from(base64, 'base64')];
const createPlane = ({ width, height, channels, paddingElements, pixels }) => ({
  data: Uint8Array.from(decodeBase64(pixels)),
  stride: width * channels + paddingElements,
  width,
  height,
  channels,
});
const getBins = (table) => table.bins.map((bins) => [...bins]);

/**
 * Ocean's table with its two defects corrected: it gives 1 both for rank 0 (H2) and for ranks that level 0 reaches
 * (H1).
 */
function correctOceanTable(oceanTable, image) {
  const histogram = ChannelHistogram.of(createPlane(image));
  const ranks = histogram.integral().normalized().bins;
  return oceanTable.map((levels, channel) =>
    levels.map((level, rank) => (rank <= ranks[channel][0] ? histogram.occupiedRange(channel).first : level)),
  );
}

/** Checks a new image, a separate padded target and the source as its own target. */
function expectEveryOutput(image, change, expected, region = undefined) {
  const source = createPlane(image);
  expect(readSamples(change(source, {}), region)).toEqual(expected);
  expect(source).toEqual(createPlane(image));

  const stride = source.stride + 3;
  const separate = { ...source, stride, data: new Uint8Array(stride * source.height).fill(77) };
  for (const target of [separate, source]) {
    const before = target.data.slice();
    expect(change(source, { target })).toBe(target);
    expect(readSamples(target, region)).toEqual(expected);
    const { left, top, width, height } = region ?? { ...source, left: 0, top: 0 };
    const isOutside = (_, index) => {
      const [x, y] = [
        Math.floor((index % target.stride) / target.channels),
        Math.floor(index / target.stride),
      ];
      return x < left || x >= left + width || y < top || y >= top + height;
    };
    expect(target.data.filter(isOutside)).toEqual(before.filter(isOutside));
  }
}

describe.each(cases)("Ocean's results for $name", (image) => {
  const { region, reference } = image;

  it('has the same tables', () => {
    const histogram = ChannelHistogram.of(createPlane(image));
    expect(getBins(histogram)).toEqual(image.histogram);
    expect(getBins(ChannelHistogram.of(createPlane(image), { region }))).toEqual(image.regionHistogram);
    expect(getBins(histogram.integral())).toEqual(image.integral);
    expect(getBins(histogram.integral().normalized())).toEqual(image.normalizedIntegral);
    for (const testCase of [image, reference]) {
      const inverted = ChannelHistogram.of(createPlane(testCase)).integral().normalized().inverted();
      expect(getBins(inverted)).toEqual(correctOceanTable(testCase.invertedNormalizedIntegral, testCase));
    }
  });

  it('equalizes identically', () => {
    for (const { factor, pixels } of image.equalization) {
      expectEveryOutput(
        image,
        (plane, output) => equalizeHistogram(plane, { factor, ...output }),
        decodeBase64(pixels),
      );
    }
    const { factor, regionPixels } = image.regionEqualization;
    const normalized = ChannelHistogram.of(createPlane(image)).integral().normalized();
    for (const integral of [normalized, undefined]) {
      const change = (plane, output) => equalizeHistogram(plane, { factor, integral, region, ...output });
      expectEveryOutput(image, change, decodeBase64(regionPixels), region);
    }
  });

  // The reference implementation must give Ocean's bytes with the defects, and ours without them.
  it('matches a reference identically, except for the defects', () => {
    const runReference = (tiles, defects) =>
      matchPerPixel(createPlane(image), createPlane(reference), tiles, { defects });
    const inverted = ChannelHistogram.of(createPlane(reference)).integral().inverted();
    expect(readSamples(runReference([1, 1], true))).toEqual(decodeBase64(image.adjusted.pixels));
    expect(readSamples(runReference([1, 1], true), region)).toEqual(
      decodeBase64(image.regionAdjusted.regionPixels),
    );
    for (const matchTarget of [createPlane(reference), inverted]) {
      for (const part of [undefined, region]) {
        const change = (plane, output) => matchHistogram(plane, matchTarget, { region: part, ...output });
        expectEveryOutput(image, change, readSamples(runReference([1, 1], false), part), part);
      }
    }
    for (const { horizontalBins, verticalBins, pixels } of image.adjustedBinned) {
      const tiles = [horizontalBins, verticalBins];
      expect(readSamples(runReference(tiles, true))).toEqual(decodeBase64(pixels));
      const change = (plane, output) => matchHistogram(plane, createPlane(reference), { tiles, ...output });
      expectEveryOutput(image, change, readSamples(runReference(tiles, false)));
    }
  });
});

describe("Ocean's defects", () => {
  function compareWithOcean(name) {
    const image = cases.find((testCase) => testCase.name === name);
    const actual = readSamples(matchHistogram(createPlane(image), createPlane(image.reference)));
    return { ocean: decodeBase64(image.adjusted.pixels), actual };
  }

  it('keeps black at 0, where Ocean gives 1 (H1)', () => {
    const { ocean, actual } = compareWithOcean('all-black');
    expect([new Set(ocean), new Set(actual)]).toEqual([new Set([1]), new Set([0])]);
  });

  it("takes the darkest pixel to the reference's darkest, 180, where Ocean gives 1 (H2)", () => {
    const { ocean, actual } = compareWithOcean('one-dark-outlier-bright-reference');
    expect(
      ocean.flatMap((level, index) => (level === actual[index] ? [] : [[level, actual[index]]])),
    ).toEqual([[1, 180]]);
  });
});

describe("Ocean's argument checks", () => {
  const createBlankPlane = (width = 4, height = 4) => ({
    data: new Uint8Array(width * height),
    stride: width,
    width,
    height,
    channels: 1,
  });

  it.each(files[1].argumentChecks)(
    'agrees on %j',
    ({ call, result, width, height, factor, region, ...rest }) => {
      const runCall = () =>
        call === 'adjustedBinned'
          ? matchHistogram(
              createBlankPlane(width, height),
              createBlankPlane(rest.referenceWidth, rest.referenceHeight),
              {
                tiles: [rest.horizontalBins, rest.verticalBins],
              },
            )
          : equalizeHistogram(createBlankPlane(width, height), { factor, region });
      if (result) expect(runCall().data).toEqual(createBlankPlane(width, height).data);
      else expect(runCall).toThrow(/Expected (factor|region|tiles\[[01]\]) to be/);
    },
  );
});
