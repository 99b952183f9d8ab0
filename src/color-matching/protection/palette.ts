// A grade is monotonic in each channel. So the joint distribution of the ranks of red, green and blue, their copula,
// describes an image's content regardless of its grade and its framing.
import type { Colors } from '../../color/grading/color-stages.ts';

/** Bins for the rank of green, and for how far those of red and of blue are from it. */
const greenBinCount = 6;
const differenceBinCount = 7;
/** Ranks this far apart fall half way to the outermost bin. Most are near, as most colours are near grey. */
const compandingScale = 0.06;

/** The normalized histogram of the colours' ranks. */
export function computePalette(colors: Colors): Float64Array {
  const [red, green, blue] = colors.map(computeRanks);
  const histogram = new Float64Array(greenBinCount * differenceBinCount * differenceBinCount);
  const sampleWeight = 1 / green.length;
  for (let index = 0; index < green.length; index++) {
    const row = getBinPosition(red[index] - green[index]);
    const column = getBinPosition(blue[index] - green[index]);
    const bin =
      (((green[index] * greenBinCount) | 0) * differenceBinCount + (row | 0)) * differenceBinCount +
      (column | 0);
    const fractionY = row - (row | 0);
    const fractionX = column - (column | 0);
    histogram[bin] += sampleWeight * (1 - fractionY) * (1 - fractionX);
    histogram[bin + 1] += sampleWeight * (1 - fractionY) * fractionX;
    histogram[bin + differenceBinCount] += sampleWeight * fractionY * (1 - fractionX);
    histogram[bin + differenceBinCount + 1] += sampleWeight * fractionY * fractionX;
  }
  return histogram;
}

/**
 * The histogram intersection of two palettes: about 0.4 for unrelated images, and from 0.65 to 1 for takes of one
 * scene.
 */
export function computePaletteOverlap(first: Float64Array, second: Float64Array): number {
  let sum = 0;
  for (let bin = 0; bin < first.length; bin++) sum += Math.min(first[bin], second[bin]);
  return sum;
}

function getBinPosition(difference: number): number {
  return ((1 + difference / (Math.abs(difference) + compandingScale)) * (differenceBinCount - 1)) / 2;
}

/** Between 0 and 1. Values of one 8-bit level share their middle rank. */
function computeRanks(values: Float32Array): Float32Array {
  const table = new Float32Array(256);
  for (let index = 0; index < values.length; index++) table[(values[index] * 255 + 0.5) | 0]++;
  for (let level = 0, below = 0; level < 256; level++) {
    const count = table[level];
    table[level] = (below + count / 2) / values.length;
    below += count;
  }
  const ranks = new Float32Array(values.length);
  for (let index = 0; index < values.length; index++) ranks[index] = table[(values[index] * 255 + 0.5) | 0];
  return ranks;
}
