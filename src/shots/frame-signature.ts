import { normalizeSample } from '../image/color-space.ts';
import type { Frame } from '../image/frame.ts';
import type { Region } from '../image/region.ts';
import {
  meterWithBars,
  type Metering,
  type IntensityChannels,
  type ChannelSamples,
} from '../metering/metering.ts';
import { computeHistogram, computeQuantiles } from '../metering/quantiles.ts';
import { measureBlankness, type Blankness } from './blank.ts';
import type { LevelChange } from './fade-gain.ts';
import { correlateFineDetail } from './fine-detail.ts';
import { matchThumbnails, type BlockMatch } from './block-matching.ts';
import { blockSide, createThumbnail, thumbnailMax, thumbnailSide } from './thumbnail.ts';

const quantileCount = 16;
/** Two frames without detail that differ by half the range count as completely different. */
export const changePerIntensity = 2;
/** A frame whose quantiles span less than this is uniform. */
const blankSpread = 0.02;
const overexposedThreshold = 0.97;
/** Below this intensity no content is visible. */
export const darkThreshold = 0.03;

/** A summary of a frame, in as much detail as shot tracking needs. */
export class FrameSignature {
  readonly time: number;
  /** All samples, and those inside any letterbox bars. */
  readonly fullMetering: Metering;
  readonly activeMetering: Metering;
  readonly blankness: Blankness;
  /** Quantiles of the active area's luma, darkest first. */
  readonly lumaQuantiles: Float64Array;
  /** Weak, or each signature would keep all earlier ones alive. */
  readonly #matches = new WeakMap<FrameSignature, BlockMatch | null>();
  readonly #thumbnails = new Map<string, ChannelSamples[]>();
  #cachedColorQuantiles: Float64Array[] | undefined;

  constructor(frame: Frame, region: Region | undefined) {
    this.time = frame.time;
    this.fullMetering = meterWithBars(frame, region);
    this.blankness = measureBlankness(this.fullMetering);
    // The black around a title is no letterbox.
    this.activeMetering = this.blankness.score === 1 ? this.fullMetering : this.fullMetering.cropBars();
    this.lumaQuantiles = computeQuantiles(
      computeHistogram(this.#getThumbnails(this, 'luma')[0]),
      quantileCount,
    );
  }

  /** The median intensity, from 0 (black) to 1 (white). */
  get brightness(): number {
    return (this.lumaQuantiles[quantileCount / 2 - 1] + this.lumaQuantiles[quantileCount / 2]) / 2;
  }

  /** The mean intensity of the brightest sixteenth. */
  get highlights(): number {
    return this.lumaQuantiles[quantileCount - 1];
  }

  get isDark(): boolean {
    return this.highlights < darkThreshold;
  }

  get isBlank(): boolean {
    return this.lumaQuantiles[quantileCount - 1] - this.lumaQuantiles[0] < blankSpread;
  }

  /** Whether half of the active area or more is white. */
  get isOverexposed(): boolean {
    return this.lumaQuantiles[quantileCount / 2] > overexposedThreshold;
  }

  /** The dissimilarity to `other`, from 0 to 1: by block matching, or by colour where there is no detail. */
  measureChange(other: FrameSignature): number {
    return (
      this.#getBlockMatch(other)?.change ??
      Math.min(1, changePerIntensity * this.#computeColorDistance(other))
    );
  }

  /** The correlation of the fine detail with that of `other`, up to 1. */
  correlateDetail(other: FrameSignature): number {
    return correlateFineDetail(...this.#getLumaThumbnails(other));
  }

  /** The colour distance from `other`, as a fraction of the colours' own spread, up to 1. */
  measurePaletteChange(other: FrameSignature): number {
    const spread = (this.#computeColorSpread() + other.#computeColorSpread()) / 2;
    return Math.min(1, this.#computeColorDistance(other) / Math.max(spread, blankSpread));
  }

  /** For each channel, the intensities of matched blocks in `other` and in this. Null if there is no match. */
  getCorrespondingSamples(
    other: FrameSignature,
    channels: IntensityChannels,
  ): [others: Float32Array, own: Float32Array][] | null {
    const match = this.#getBlockMatch(other);
    if (!match) return null;
    const others = other.#readBlocks(match.second.positions, this, channels);
    const own = this.#readBlocks(match.first.positions, other, channels);
    return own.map((intensities, channel) => [others[channel], intensities]);
  }

  /** Compares corresponding blocks where possible, so that a pan into the shade is not detected as a fade. */
  measureLevelChange(previous: FrameSignature): LevelChange {
    const seconds = this.time - previous.time;
    const match = this.#getBlockMatch(previous);
    if (!match) return { before: [...previous.lumaQuantiles], after: [...this.lumaQuantiles], seconds };
    return {
      before: previous.#normalizeCells(match.second.means),
      after: this.#normalizeCells(match.first.means),
      seconds,
    };
  }

  /** The luma thumbnail, including any bars. */
  getFullThumbnail(): ChannelSamples {
    return this.#getAreaThumbnails(this.fullMetering.area, 'luma')[0];
  }

  #normalizeCells(values: readonly number[]): number[] {
    const { levels } = this.fullMetering;
    return values.map((value) => normalizeSample((value * levels.max) / thumbnailMax, levels));
  }

  #getBlockMatch(other: FrameSignature): BlockMatch | null {
    let match = this.#matches.get(other);
    if (match === undefined) {
      // A watermark is all the detail that a blank frame has, and the adjacent content has the same watermark.
      const isOnlyOneBlank = Math.abs(this.blankness.score - other.blankness.score) === 1;
      match = isOnlyOneBlank ? null : matchThumbnails(...this.#getLumaThumbnails(other));
      this.#matches.set(other, match);
    }
    return match;
  }

  #getLumaThumbnails(other: FrameSignature): [own: Uint16Array, others: Uint16Array] {
    return [this.#getThumbnails(other, 'luma')[0].samples, other.#getThumbnails(this, 'luma')[0].samples];
  }

  #readBlocks(
    positions: readonly number[],
    other: FrameSignature,
    channels: IntensityChannels,
  ): Float32Array[] {
    return this.#getThumbnails(other, channels).map(({ samples, levels: { black, white } }) => {
      const gain = 1 / (white - black);
      const intensities = new Float32Array(positions.length * blockSide ** 2);
      let index = 0;
      for (const position of positions) {
        for (let row = position; row < position + blockSide * thumbnailSide; row += thumbnailSide) {
          for (let cell = row; cell < row + blockSide; cell++)
            intensities[index++] = gain * (samples[cell] - black);
        }
      }
      return intensities;
    });
  }

  /** Dark edges are detected as bars in one frame and not in the next, so both are cropped to their common area. */
  #getThumbnails(other: FrameSignature, channels: IntensityChannels): ChannelSamples[] {
    const isSameGrid =
      this.fullMetering.columns === other.fullMetering.columns &&
      this.fullMetering.rows === other.fullMetering.rows;
    const area =
      (isSameGrid ? intersectRegions(this.activeMetering.area, other.activeMetering.area) : null) ??
      this.activeMetering.area;
    return this.#getAreaThumbnails(area, channels);
  }

  #getAreaThumbnails(area: Region, channels: IntensityChannels): ChannelSamples[] {
    const key = [channels, area.left, area.top, area.width, area.height].join();
    const thumbnails =
      this.#thumbnails.get(key) ??
      this.fullMetering.getChannelSamples(channels).map((channel) => createThumbnail(channel, area));
    this.#thumbnails.set(key, thumbnails);
    return thumbnails;
  }

  /** The earth mover's distance in the RGB channel where it is largest. */
  #computeColorDistance(other: FrameSignature): number {
    const others = other.#getColorQuantiles();
    const distances = this.#getColorQuantiles().map((quantiles, channel) =>
      quantiles.reduce((sum, quantile, slice) => sum + Math.abs(quantile - others[channel][slice]), 0),
    );
    return Math.max(...distances) / quantileCount;
  }

  #computeColorSpread(): number {
    return Math.max(
      ...this.#getColorQuantiles().map((quantiles) => quantiles[quantileCount - 2] - quantiles[1]),
    );
  }

  #getColorQuantiles(): Float64Array[] {
    return (this.#cachedColorQuantiles ??= this.activeMetering
      .getChannelSamples('rgb')
      .map((channel) => computeQuantiles(computeHistogram(channel), quantileCount)));
  }
}

function intersectRegions(first: Region, second: Region): Region | null {
  const left = Math.max(first.left, second.left);
  const top = Math.max(first.top, second.top);
  const width = Math.min(first.left + first.width, second.left + second.width) - left;
  const height = Math.min(first.top + first.height, second.top + second.height) - top;
  return width > 0 && height > 0 ? { left, top, width, height } : null;
}
