import { OptionError } from '../../support/errors.ts';
import { checkNumber } from '../../support/options.ts';
import { LevelTable, scaleBin, type NormalizeOptions } from './level-table.ts';
import { LookupTable } from './lookup-table.ts';

/** How many pixels have each level or a lower one, in each channel. */
export class IntegralHistogram extends LevelTable {
  /** Each channel's darkest level. Normalizing can round its bin to 0, and inverting still needs it. */
  #minLevel = this.bins.map((_, channel) => this.occupiedRange(channel)?.first ?? 0);

  /** Copies 256 non-decreasing cumulative sums for each channel. */
  constructor(bins: readonly ArrayLike<number>[]) {
    super(bins);
    if (this.bins.some((sums) => sums.some((sum, level) => level > 0 && sum < sums[level - 1]))) {
      throw new OptionError('bins', 'running sums, which never fall', bins);
    }
  }

  /** A copy that is scaled so that its highest bin is `maximum`, with the bins rounded to whole numbers. */
  normalized(options: NormalizeOptions = {}): IntegralHistogram {
    const normalized = new IntegralHistogram(this.normalizedBins(options));
    normalized.#minLevel = this.#minLevel;
    return normalized;
  }

  /** For each rank from 0 to 255, the darkest level that occurs and whose normalized sum reaches that rank. */
  inverted(): LookupTable {
    return new LookupTable(
      this.bins.map((sums, channel) => invertRanks(computeRanks(sums), this.#minLevel[channel])),
    );
  }

  /**
   * The lookup table that equalizes the image. `factor` runs from 0, for no change, to 1, for full equalization, and is
   * rounded down to a multiple of 1/256.
   */
  equalizer(factor = 1): LookupTable {
    const weight = Math.floor(256 * checkNumber('factor', factor, { min: 0, max: 1 }));
    return new LookupTable(
      this.bins.map((sums) =>
        computeRanks(sums).map((rank, level) => (weight * rank + (256 - weight) * level) >> 8),
      ),
    );
  }
}

/** One channel's running sums, normalized to 255. */
export function computeRanks(sums: ArrayLike<number>, ranks = new Uint8Array(256)): Uint8Array {
  for (let level = 0; level < 256; level++) ranks[level] = scaleBin(sums[level], sums[255], 255);
  return ranks;
}

/** For each rank, the first level from `minLevel` on that reaches it. */
export function invertRanks(ranks: Uint8Array, minLevel: number, levels = new Uint8Array(256)): Uint8Array {
  for (let rank = 0, level = minLevel; rank < 256; rank++) {
    while (ranks[level] < rank && ranks[level] < ranks[255]) level++;
    levels[rank] = level;
  }
  return levels;
}
