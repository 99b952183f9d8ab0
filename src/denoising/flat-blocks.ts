// Measures noise in the flattest blocks of one range of luma, in the manner of Ponomarenko et al. (2007) and Colom et
// al. (2015). The difference between two frames tells noise from texture.
import { bandCount, slotSizes, type NoiseSamples } from './noise-samples.ts';

/** The noise in the blocks of one range of luma. */
export interface LevelBin {
  /** The mean luma, in 8-bit levels. */
  readonly level: number;
  readonly blockCount: number;
  /** The noise variance in each frequency band. */
  readonly variances: readonly number[];
  /** The fraction of the flattest blocks' low-frequency energy that is noise, and not texture. */
  readonly noiseFraction: number;
}

export const minBlocksPerBin = 12;
/** The bands below this one are those that texture affects most. */
export const firstHighBand = 3;
/** Keeps whitened coefficients within the precision of 32-bit floats. */
export const minVariance = 1e-3;
/** A block with less energy is synthetic or clipped, such as a letterbox bar, and says nothing about the noise. */
const minBlockEnergy = 1e-4;
/**
 * Up to this variance, the energy of flat blocks is noise even if it is uneven or does not change between frames, since
 * encoders make weak noise both. If it is texture after all, little is lost.
 */
const maxUnverifiedVariance = 3;
/** The fractions of the blocks that count as flat, within a frame and in the difference of two. */
const [spatialFlatFraction, temporalFlatFraction] = [0.2, 0.35];
/** For each of the lowest bands, the highest ratio of its variance to that of the next band. */
const maxBandRatios = [1.4, 1.6, 2.1];
/** The highest ratio of the fine detail of the flatter 60% of the blocks to that of the flattest 10% in pure noise. */
const maxNoiseSpread = 1.6;

export const sumValues = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0);

/** The energy of each of `blocks` in one set of coefficients, or Infinity if it has none. */
function scoreBlocks(energies: Float32Array, blocks: readonly number[], set: number): Float32Array {
  const scores = new Float32Array(blocks.length);
  for (let index = 0; index < blocks.length; index++) {
    const start = (2 * blocks[index] + set) * bandCount;
    let score = 0;
    for (let band = 0; band < bandCount; band++) score += energies[start + band];
    scores[index] = score > minBlockEnergy ? score : Infinity;
  }
  return scores;
}

/** The mean energy in each band of the flattest `fraction` of `blocks`, or undefined if too few have any energy. */
function measureFlatBlocks(
  energies: Float32Array,
  blocks: readonly number[],
  fraction: number,
): number[] | undefined {
  const sums = new Float64Array(bandCount);
  const counts = new Float64Array(bandCount);
  for (const measuredSet of [0, 1]) {
    const scores = scoreBlocks(energies, blocks, 1 - measuredSet);
    const sorted = scores.toSorted();
    const usableCount = sorted.findLastIndex(Number.isFinite) + 1;
    if (usableCount < Math.max(minBlocksPerBin, blocks.length / 4)) return undefined;
    const maxScore = sorted[Math.floor(fraction * usableCount)];
    blocks.forEach((block, index) => {
      if (scores[index] > maxScore) return;
      for (let band = 0; band < bandCount; band++) {
        sums[band] += energies[(2 * block + measuredSet) * bandCount + band];
        counts[band] += slotSizes[measuredSet * bandCount + band];
      }
    });
  }
  return Array.from(sums, (sum, band) => sum / counts[band]);
}

/**
 * Limits how steeply `variances` rise towards low frequencies. The spectrum of noise levels off there, even if it is
 * spatially correlated, while that of an image keeps rising.
 */
function limitSpectralSlope(variances: readonly number[]): number[] {
  const limited = [...variances];
  for (let band = maxBandRatios.length - 1; band >= 0; band--)
    limited[band] = Math.min(limited[band], maxBandRatios[band] * limited[band + 1]);
  return limited;
}

/**
 * From 1, if most of `blocks` have about as much fine detail as the flattest, towards 0. Noise is a floor that all
 * blocks share, while texture varies widely. In a single image, nothing else tells the two apart.
 */
function measureUniformity(energies: Float32Array, blocks: readonly number[]): number {
  const [flattest, flatter] = [0.1, 0.6].map((fraction) =>
    sumValues(measureFlatBlocks(energies, blocks, fraction)?.slice(firstHighBand) ?? []),
  );
  return Math.min(1, (maxNoiseSpread * flattest) / Math.max(flatter, minVariance)) ** 2;
}

/** `blocks` are indices into `samples`. Returns undefined if too few of them have any noise. */
export function measureLevelBin(samples: NoiseSamples, blocks: readonly number[]): LevelBin | undefined {
  const spatial = measureFlatBlocks(samples.spatialEnergies, blocks, spatialFlatFraction);
  if (!spatial) return undefined;
  const temporal = measureFlatBlocks(samples.temporalEnergies, blocks, temporalFlatFraction);
  const uniformity = temporal ? 1 : measureUniformity(samples.spatialEnergies, blocks);
  const variances = limitSpectralSlope(spatial).map((limited, band) =>
    Math.max(
      temporal ? Math.min(temporal[band], spatial[band]) : limited * uniformity,
      Math.min(limited, maxUnverifiedVariance),
      minVariance,
    ),
  );
  return {
    level: sumValues(blocks.map((block) => samples.levels[block])) / blocks.length,
    blockCount: blocks.length,
    variances,
    noiseFraction: variances[1] / spatial[1],
  };
}
