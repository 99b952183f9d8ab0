import { clamp, smoothstep } from '../support/numbers.ts';
import {
  firstHighBand,
  measureLevelBin,
  minBlocksPerBin,
  minVariance,
  sumValues,
  type LevelBin,
} from './flat-blocks.ts';
import { bandCount, coefficientBands, type NoiseSamples } from './noise-samples.ts';

/** The noise variance of a DCT coefficient is `spectrum[coefficient] × levelGains[luma]`, in squared 8-bit levels. */
export interface NoiseModel {
  readonly spectrum: Float32Array;
  /** For each of the 256 levels. */
  readonly levelGains: Float32Array;
}

/** The model that leaves an image as it is. */
export const negligibleNoise: NoiseModel = {
  spectrum: new Float32Array(64).fill(minVariance / 1000),
  levelGains: new Float32Array(256).fill(1),
};

const binCount = 12;
const minLevelGain = 0.05;
/**
 * The quantile over the bins that gives the spectrum. Bins below it may be clipped or synthetic, and those above it
 * textured, which is more likely in a single image.
 */
const [videoQuantile, imageQuantile] = [0.35, 0.2];
/**
 * Noise that a camera or an encoder has processed, which its falling spectrum reveals, varies from block to block, so
 * the flattest blocks understate it. Its variance is raised by up to these factors. Chroma has less detail to lose.
 */
const maxMargins = { luma: 1.6, chroma: 2.4 };

/** From 0, for a bin whose flattest blocks are texture, to 1. */
const getConfidence = (noiseFraction: number): number => smoothstep(noiseFraction, 0.1, 0.5);

/** The variance in `band` that `fraction` of the blocks of `bins` do not exceed. */
function getBandQuantile(bins: readonly LevelBin[], band: number, fraction: number): number {
  const sorted = bins.toSorted((first, second) => first.variances[band] - second.variances[band]);
  let remainingCount = fraction * sumValues(bins.map(({ blockCount }) => blockCount));
  return sorted[sorted.findIndex(({ blockCount }) => (remainingCount -= blockCount) <= 0)].variances[band];
}

/** The factor from the `typical` variances to those of `bin`. Texture adds more to low bands than to high ones. */
function getLevelGain(
  { variances, blockCount, noiseFraction }: LevelBin,
  typical: readonly number[],
): number {
  const ratios = variances.map((variance, band) => variance / typical[band]);
  const [low, high] = [ratios.slice(0, firstHighBand), ratios.slice(firstHighBand)].map(
    (bands) => sumValues(bands) / bands.length,
  );
  const gain = low > high && high > 1 ? Math.max(1, (high * high) / low) : Math.min(low, high);
  // A bin may have up to 3 times the typical variance if it is half noise, and up to 12 times if it is nothing else.
  const maxGain = 3 ** getConfidence(noiseFraction) * 4 ** smoothstep(noiseFraction, 0.5, 0.8);
  return clamp(gain, minLevelGain, maxGain) ** (blockCount / (blockCount + minBlocksPerBin));
}

/** Returns undefined if the image is flat. */
export function estimateNoise(samples: NoiseSamples, channel: 'luma' | 'chroma'): NoiseModel | undefined {
  const blocksByBin = Array.from({ length: binCount }, (): number[] => []);
  // Noise changes fastest with the luma in the shadows, so the bins are narrower there.
  samples.levels.forEach((level, block) =>
    blocksByBin[Math.floor(binCount * Math.sqrt(clamp(level, 0, 255) / 256))].push(block),
  );
  const bins = blocksByBin.flatMap((blocks) => measureLevelBin(samples, blocks) ?? []);
  if (bins.length === 0) return undefined;

  const fraction = samples.temporalEnergies.some((energy) => energy > 0) ? videoQuantile : imageQuantile;
  const typical = Array.from({ length: bandCount }, (_, band) => getBandQuantile(bins, band, fraction));
  const margin = maxMargins[channel] ** smoothstep(typical[1] / typical[bandCount - 2], 1.5, 6);
  const gains = bins.map((bin) => getLevelGain(bin, typical) * margin ** getConfidence(bin.noiseFraction));
  const levelGains = new Float32Array(256).map((_, level) => {
    const upper = bins.findIndex((bin) => bin.level > level);
    if (upper <= 0) return gains[upper === 0 ? 0 : gains.length - 1];
    const weight = (level - bins[upper - 1].level) / (bins[upper].level - bins[upper - 1].level);
    return gains[upper - 1] + weight * (gains[upper] - gains[upper - 1]);
  });
  return { spectrum: Float32Array.from(coefficientBands, (band) => typical[band]), levelGains };
}

/** Moves `model` towards `measurement` by `weight`, from 0 to 1. */
export function blendNoiseModels(model: NoiseModel, measurement: NoiseModel, weight: number): NoiseModel {
  const blendTable = (name: keyof NoiseModel): Float32Array =>
    model[name].map((value, index) => value + weight * (measurement[name][index] - value));
  return { spectrum: blendTable('spectrum'), levelGains: blendTable('levelGains') };
}
