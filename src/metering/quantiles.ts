import { kernels } from '../compute/generated/samples.ts';
import { withScratch } from '../compute/memory.ts';
import type { ChannelSamples } from './metering.ts';
import { normalizeSample } from '../image/color-space.ts';

/** How many samples have each intensity. Bin `b` is centred on the intensity `first + b * width`. */
export interface IntensityHistogram {
  readonly counts: Uint32Array;
  readonly total: number;
  readonly first: number;
  readonly width: number;
}

const maxBinCount = 1024;
/** A sample is weighted by its difference from its neighbour in 8-bit levels, clamped to the range from 1 to this. */
const maxDetailWeight = 4;

/** Counts sample values: a bin for each, but no more than 10 bits' worth. */
export function computeHistogram(channel: ChannelSamples): IntensityHistogram {
  return computeWeightedHistogram(channel, 1);
}

/** As {@link computeHistogram}, but smooth areas have less weight: stretching a sky brings out nothing but banding. */
export function computeDetailHistogram(channel: ChannelSamples): IntensityHistogram {
  return computeWeightedHistogram(channel, maxDetailWeight);
}

function computeWeightedHistogram(
  { samples, levels }: ChannelSamples,
  maxWeight: number,
): IntensityHistogram {
  const binCount = Math.min(levels.max + 1, maxBinCount);
  const valuesPerBin = (levels.max + 1) / binCount;
  const [binShift, byteShift] = [Math.log2(valuesPerBin), Math.log2((levels.max + 1) / 256)];
  const counts = withScratch((scratch) => {
    const sums = scratch.array(Uint32Array, binCount).fill(0);
    kernels.call.countSamples(
      scratch.copy(samples).byteOffset,
      samples.length,
      sums.byteOffset,
      binCount - 1,
      binShift,
      byteShift,
      maxWeight,
    );
    return sums.slice();
  });
  let total = 0;
  for (let bin = 0; bin < binCount; bin++) total += counts[bin];
  return {
    counts,
    total,
    first: normalizeSample((valuesPerBin - 1) / 2, levels),
    width: valuesPerBin / (levels.white - levels.black),
  };
}

/**
 * The mean intensity of each of `sliceCount` equal fractions of the samples, darkest first. These are quantiles, but
 * unlike the intensity at an exact rank they do not jump when the rank crosses a gap in the histogram.
 */
export function computeQuantiles(
  { counts, total, first, width }: IntensityHistogram,
  sliceCount: number,
): Float64Array {
  const quantiles = new Float64Array(sliceCount);
  // Counting each sample `sliceCount` times makes every slice a whole number of them.
  let bin = -1;
  let remainingInBin = 0;
  for (let slice = 0; slice < sliceCount; slice++) {
    let sum = 0;
    for (let remainingInSlice = total; remainingInSlice > 0;) {
      while (remainingInBin === 0) remainingInBin = counts[++bin] * sliceCount;
      const taken = Math.min(remainingInSlice, remainingInBin);
      sum += taken * bin;
      remainingInSlice -= taken;
      remainingInBin -= taken;
    }
    quantiles[slice] = first + (width * sum) / total;
  }
  return quantiles;
}

/** The intensity below which `fraction` (0 to 1) of the samples lie. */
export function computeQuantile(
  { counts, total, first, width }: IntensityHistogram,
  fraction: number,
): number {
  let bin = 0;
  for (let below = counts[0]; below < fraction * total;) below += counts[++bin];
  return first + bin * width;
}
