import type { Frame } from '../../image/frame.ts';
import { checkFrame } from '../../image/check-frame.ts';
import { pixelFormats } from '../../image/pixel-format.ts';
import { checkRegion, cropPlane, getPlaneRegion, type Region } from '../../image/region.ts';
import { OptionError } from '../../support/errors.ts';
import { checkChoice, checkNumber, checkOptionNames } from '../../support/options.ts';
import { Binning, type HistogramBins } from './binning.ts';
import { countLevels } from '../../metering/count-levels.ts';
import { distances, histogramMetrics, type HistogramMetric } from './distances.ts';
import {
  pixelKindNames,
  getPixelKind,
  pixelKinds,
  type ChannelName,
  type Pixel,
  type PixelKind,
} from './pixel.ts';

/** A channel, by its name or its index. */
export type Channel<Kind extends PixelKind = PixelKind> = ChannelName<Kind> | number;

/** Options of {@link Histogram.distance}. */
export interface HistogramDistanceOptions<Name = ChannelName> {
  /** `earthMover` is in sample values; the others run from 0 to 1. Default: `earthMover`. */
  readonly metric?: HistogramMetric;
  /** Default: the mean over all channels. */
  readonly channel?: Name | number;
}

/**
 * How often each value occurs in each channel of one kind of pixel. Methods that take a channel use the first
 * (grey, red or luma) by default. Statistics are in sample values, and NaN while there are no pixels.
 */
export class Histogram<Kind extends PixelKind = PixelKind> {
  readonly kind: Kind;
  /** The names of the channels, in order. */
  readonly channels: readonly ChannelName<Kind>[];
  // No member is #private: deep equality in users' tests would miss it, and behind a Proxy, as in Vue, it would throw.
  private readonly binning: Binning;
  private readonly tables: readonly Float64Array[];

  /** An empty histogram. */
  constructor(kind: Kind, options: HistogramBins = {}) {
    this.kind = kind;
    this.channels = pixelKinds[checkChoice('kind', kind, pixelKindNames)].channels as ChannelName<Kind>[];
    this.binning = new Binning(kind, options);
    this.tables = this.channels.map(() => new Float64Array(this.binCount));
  }

  /** Counts every sample of a frame, or of a region of it. Subsampled chroma has fewer samples than luma. */
  static of(frame: Frame, options: { readonly region?: Region } = {}): Histogram {
    checkOptionNames('Histogram.of', options, ['region']);
    const levels = 2 ** pixelFormats[checkFrame('frame', frame).format].bitDepth;
    const region = options.region && checkRegion('region', options.region, frame);
    const counts = frame.planes.flatMap((plane) =>
      countLevels(region ? cropPlane(plane, getPlaneRegion(region, frame, plane)) : plane, { levels }),
    );
    const histogram = new Histogram(getPixelKind(frame.format));
    histogram.tables.forEach((table, channel) => table.set(counts[channel]));
    return histogram;
  }

  /** A histogram with a copy of the given counts, one list for each channel. */
  static fromCounts<Kind extends PixelKind>(
    kind: Kind,
    counts: readonly ArrayLike<number>[],
    { range }: Pick<HistogramBins, 'range'> = {},
  ): Histogram<Kind> {
    const histogram = new Histogram(kind, { bins: counts.at(0)?.length, range });
    const { tables, binCount } = histogram;
    if (counts.length !== tables.length || counts.some(({ length }) => length !== binCount)) {
      throw new OptionError('counts', `${tables.length} lists of equal length for ${kind} pixels`, counts);
    }
    tables.forEach((table, channel) => {
      table.set(counts[channel]);
      for (let bin = 0; bin < binCount; bin++) {
        if (table[bin] >= 0 && table[bin] < Infinity) continue;
        throw new OptionError(`counts[${channel}][${bin}]`, 'a number of at least 0', counts[channel][bin]);
      }
    });
    return histogram;
  }

  /** Bins in each channel. */
  get binCount(): number {
    return this.binning.count;
  }

  /** Counts a pixel of this histogram's kind, `weight` times. An invalid pixel throws, and changes nothing. */
  addPixel(pixel: Pixel<Kind>, weight = 1): this {
    const fields: Readonly<Record<string, unknown>> = { ...pixel };
    checkChoice('pixel.kind', fields.kind, [this.kind]);
    checkNumber('weight', weight, { min: 0 });
    const bins = this.channels.map((name) => this.binning.getBinIndex(`pixel.${name}`, fields[name]));
    bins.forEach((bin, channel) => (this.tables[channel][bin] += weight));
    return this;
  }

  /** A copy of the counts of a channel, one for each bin. */
  counts(channel: Channel<Kind> = 0): Float64Array {
    return this.getTable(channel).slice();
  }

  /** The count of the bin that holds `value`. */
  count(value: number, channel: Channel<Kind> = 0): number {
    return this.getTable(channel)[this.binning.getBinIndex('value', value)];
  }

  /** The number of samples counted. */
  total(channel: Channel<Kind> = 0): number {
    const table = this.getTable(channel);
    let sum = 0;
    for (let bin = 0; bin < table.length; bin++) sum += table[bin];
    return sum;
  }

  /** Each bin's fraction of the samples. The fractions sum to 1, or are all 0 while there are no pixels. */
  normalized(channel: Channel<Kind> = 0): Float64Array {
    const total = this.total(channel) || 1;
    const fractions = this.counts(channel);
    for (let bin = 0; bin < fractions.length; bin++) fractions[bin] /= total;
    return fractions;
  }

  /** The mean, with each sample taken to lie in the middle of its bin. */
  mean(channel: Channel<Kind> = 0): number {
    return this.computeMoments(channel).mean;
  }

  /** The population variance: the mean squared distance from the mean. */
  variance(channel: Channel<Kind> = 0): number {
    return this.computeMoments(channel).variance;
  }

  /** Shannon's entropy, in bits. */
  entropy(channel: Channel<Kind> = 0): number {
    const total = this.total(channel);
    const bits = this.getTable(channel).reduce(
      (sum, count) => (count > 0 ? sum + count * Math.log2(total / count) : sum),
      0,
    );
    return bits / total;
  }

  /** The lowest value that occurs and has `percent` (0 to 100) of the samples at or below it. */
  percentile(percent: number, channel: Channel<Kind> = 0): number {
    const targetRank = checkNumber('percent', percent, { min: 0, max: 100 }) * this.total(channel);
    const table = this.getTable(channel);
    let sum = 0;
    const bin = table.findIndex((count) => count > 0 && 100 * (sum += count) >= targetRank);
    return bin < 0 ? NaN : this.binning.getBinCenter(bin);
  }

  /** A new histogram of the pixels of both, which must have the same kind and bins. */
  merge(other: Histogram): Histogram<Kind> {
    this.checkCompatible(other);
    const sums = this.tables.map((table, channel) =>
      table.map((count, bin) => count + other.tables[channel][bin]),
    );
    return Histogram.fromCounts(this.kind, sums, this.binning.options);
  }

  /** The distance between two distributions, 0 for equal ones. Both must have the same kind and bins. */
  distance(other: Histogram, options: HistogramDistanceOptions<ChannelName<Kind>> = {}): number {
    checkOptionNames('distance', options, ['metric', 'channel']);
    this.checkCompatible(other);
    const computeDistance =
      distances[checkChoice('metric', options.metric ?? 'earthMover', histogramMetrics)];
    const channels =
      options.channel === undefined ? [...this.channels.keys()] : [this.getChannelIndex(options.channel)];
    const channelDistances = channels.map((channel) =>
      this.total(channel) > 0 && other.total(channel) > 0
        ? computeDistance(this.normalized(channel), other.normalized(channel), this.binning.width)
        : NaN,
    );
    return channelDistances.reduce((sum, distance) => sum + distance) / channelDistances.length;
  }

  /** Plain data, from which {@link Histogram.fromCounts} makes the histogram again. */
  toJSON(): { kind: Kind; counts: number[][]; range?: readonly [number, number] } {
    const { range } = this.binning.options;
    return {
      kind: this.kind,
      counts: this.tables.map((table) => Array.from(table)),
      ...(range && { range }),
    };
  }

  private getTable(channel: Channel<Kind>): Float64Array {
    return this.tables[this.getChannelIndex(channel)];
  }

  private getChannelIndex(channel: Channel<Kind>): number {
    return typeof channel === 'number'
      ? checkNumber('channel', channel, { min: 0, max: this.tables.length - 1, integer: true })
      : this.channels.indexOf(checkChoice('channel', channel, this.channels));
  }

  private computeMoments(channel: Channel<Kind>): { mean: number; variance: number } {
    const table = this.getTable(channel);
    const total = this.total(channel);
    let sum = 0;
    for (let bin = 0; bin < table.length; bin++) sum += table[bin] * bin;
    const meanBin = sum / total;
    let squares = 0;
    for (let bin = 0; bin < table.length; bin++) squares += table[bin] * (bin - meanBin) * (bin - meanBin);
    return {
      mean: this.binning.getBinCenter(meanBin),
      variance: (squares / total) * this.binning.width ** 2,
    };
  }

  private checkCompatible(other: Histogram): void {
    const received = other instanceof Histogram ? other.describeBins() : other;
    if (received !== this.describeBins())
      throw new OptionError('the other histogram', this.describeBins(), received);
  }

  private describeBins(): string {
    return `${this.kind} with ${this.binCount} bins from ${this.binning.range.join(' to ')}`;
  }
}
