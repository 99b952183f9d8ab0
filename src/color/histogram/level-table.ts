import { OptionError } from '../../support/errors.ts';
import { checkNumber, checkOptionNames } from '../../support/options.ts';

/** Options of `normalized`. */
export interface NormalizeOptions {
  /** What the highest bin becomes: a whole number of at least 1. Default: 255. */
  readonly maximum?: number;
  /** Whether each channel is scaled by its own highest bin, not by the highest of all. Default: false. */
  readonly perChannel?: boolean;
}

/** An integer for each of the 256 levels of each channel of an 8-bit image. */
export abstract class LevelTable {
  /** `bins[channel][level]`. They are doubles, which count exactly far beyond 32 bits. */
  readonly bins: readonly Readonly<Float64Array>[];

  /** Copies 256 bins for each channel. */
  constructor(bins: readonly ArrayLike<number>[]) {
    if (bins.length === 0 || bins.some(({ length }) => length !== 256)) {
      throw new OptionError('bins', '256 numbers for each of one or more channels', bins);
    }
    this.bins = bins.map((channel) => new Float64Array(channel));
    this.checkBins(Number.MAX_SAFE_INTEGER);
  }

  /** The number of channels. */
  get channels(): number {
    return this.bins.length;
  }

  /** Whether every bin is 0. */
  get isEmpty(): boolean {
    return this.highest() === 0;
  }

  /** The highest bin of one channel, or of all. */
  highest(channel?: number): number {
    const channels = channel === undefined ? this.bins : [this.binsOf(channel)];
    return Math.max(...channels.map((bins) => bins.reduce((highest, bin) => Math.max(highest, bin))));
  }

  /** The first and last level of a channel whose bin is not 0, or null if there is none. */
  occupiedRange(channel = 0): { first: number; last: number } | null {
    const bins = this.binsOf(channel);
    const first = bins.findIndex((bin) => bin > 0);
    return first < 0 ? null : { first, last: bins.findLastIndex((bin) => bin > 0) };
  }

  protected binsOf(channel: number): Readonly<Float64Array> {
    return this.bins[checkNumber('channel', channel, { min: 0, max: this.channels - 1, integer: true })];
  }

  protected checkBins(max: number): void {
    this.bins.forEach((bins, channel) => {
      const level = bins.findIndex((bin) => !(Number.isInteger(bin) && bin >= 0 && bin <= max));
      if (level >= 0) checkNumber(`bins[${channel}][${level}]`, bins[level], { min: 0, max, integer: true });
    });
  }

  protected normalizedBins(options: NormalizeOptions): Float64Array[] {
    checkOptionNames('normalized', options, ['maximum', 'perChannel']);
    const maximum = checkNumber('maximum', options.maximum ?? 255, { min: 1, integer: true });
    return this.bins.map((bins, channel) => {
      const highest = this.highest(options.perChannel ? channel : undefined);
      return bins.map((bin) => scaleBin(bin, highest, maximum));
    });
  }
}

/** `bin` on a scale where `highest` becomes `maximum`, rounded to nearest. */
export function scaleBin(bin: number, highest: number, maximum: number): number {
  return highest === 0 ? 0 : Math.floor((maximum * bin + Math.floor(highest / 2)) / highest);
}
