import { kernels } from '../compute/generated/cuts.ts';
import { withScratch } from '../compute/memory.ts';
import { getSamplesToRgbTransform } from '../image/color-space.ts';
import type { Frame } from '../image/frame.ts';
import { pixelFormats } from '../image/pixel-format.ts';
import { clamp } from '../support/numbers.ts';
import { matchThumbnails } from './block-matching.ts';
import { correlateFineDetail } from './fine-detail.ts';
import { changePerIntensity, type FrameSignature } from './frame-signature.ts';
import { createThumbnail, thumbnailMax, thumbnailSide } from './thumbnail.ts';

const layoutSide = 12;
/** Along each of red, green and blue. */
const histogramSide = 5;
/** The histogram is padded with zeros, for the kernels' SIMD lanes. */
export const summaryLengths = {
  layout: 3 * layoutSide ** 2,
  histogram: 4 * Math.ceil(histogramSide ** 3 / 4),
};
/** In bytes, within `FrameSummary.data`. */
export const summaryOffsets = {
  thumbnail: 0,
  layout: 2 * thumbnailSide ** 2,
  histogram: 2 * thumbnailSide ** 2 + 4 * summaryLengths.layout,
};
/** How far the cells of a blank frame may be from black or white. */
const maxBlankOffset = 0.05;
/** Of the fine detail of two shots. It allows for an overlay that they share. */
const maxUnrelatedCorrelation = 0.15;

/** The 7 kB of a {@link FrameSignature} that are kept for some seconds, to find gradual transitions and posters. */
export interface FrameSummary {
  readonly index: number;
  readonly time: number;
  readonly isCut: boolean;
  /** Whether it is black or white, with or without text. */
  readonly isBlank: boolean;
  /** The median and the mean intensity, without any bars. */
  readonly brightness: number;
  readonly meanIntensity: number;
  /** The memory of the next three arrays. */
  readonly data: Uint8Array;
  /** Of luma, including any bars. */
  readonly thumbnail: Uint16Array;
  /** Red, green and blue of each of 12 × 12 cells, from 0 to 1. Motion affects it little. */
  readonly layout: Float32Array;
  /** Of the layout's colours. It sums to 1. */
  readonly histogram: Float32Array;
  /** The mean absolute gradient of the thumbnail. */
  readonly detail: number;
}

export function summarizeFrame(frame: Frame, signature: FrameSignature, isCut: boolean): FrameSummary {
  const data = new Uint8Array(summaryOffsets.histogram + 4 * summaryLengths.histogram);
  const thumbnail = new Uint16Array(data.buffer, summaryOffsets.thumbnail, thumbnailSide ** 2);
  const layout = new Float32Array(data.buffer, summaryOffsets.layout, summaryLengths.layout);
  const histogram = new Float32Array(data.buffer, summaryOffsets.histogram, summaryLengths.histogram);
  thumbnail.set(signature.getFullThumbnail().samples);
  writeLayout(frame, signature, layout);
  writeColorHistogram(layout, histogram);
  const gradientSum = withScratch((scratch) => kernels.call.sumGradients(scratch.copy(thumbnail).byteOffset));
  return {
    index: frame.index,
    time: frame.time,
    isCut,
    isBlank: signature.blankness.score > 0.5 || isClipped(layout),
    brightness: signature.brightness,
    meanIntensity:
      signature.lumaQuantiles.reduce((sum, value) => sum + value) / signature.lumaQuantiles.length,
    data,
    thumbnail,
    layout,
    histogram,
    detail: gradientSum / (thumbnail.length * thumbnailMax),
  };
}

/** The mean absolute difference of two layouts or histograms. */
export function measureDistance(first: Float32Array, second: Float32Array): number {
  let sum = 0;
  for (let index = 0; index < first.length; index++) sum += Math.abs(first[index] - second[index]);
  return sum / first.length;
}

/** The fraction of the colours that two histograms do not share. */
export function measureHistogramChange(first: Float32Array, second: Float32Array): number {
  return (measureDistance(first, second) * first.length) / 2;
}

/**
 * The dissimilarity from 0 to 1, as for a cut: by block matching, or by colour where there is no detail. It is 0 for one
 * scene under two illuminations.
 */
export function measureStructureChange(first: FrameSummary, second: FrameSummary): number {
  const change =
    matchThumbnails(first.thumbnail, second.thumbnail)?.change ??
    Math.min(1, changePerIntensity * measureDistance(first.layout, second.layout));
  return correlateFineDetail(first.thumbnail, second.thumbnail) > maxUnrelatedCorrelation ? 0 : change;
}

/** The middle of a fade may lie outside the legal range, where its samples still differ. */
function isClipped(layout: Float32Array): boolean {
  return (
    layout.every((value) => value < maxBlankOffset) || layout.every((value) => value > 1 - maxBlankOffset)
  );
}

function writeLayout(frame: Frame, { fullMetering: metering }: FrameSignature, layout: Float32Array): void {
  const { columns, rows, levels, area, luma } = metering;
  const isGray = pixelFormats[frame.format].family === 'gray';
  const [first, second, third] = [0, 1, 2].map((channel) => {
    const samples = isGray ? luma : metering.getChannel(channel);
    return createThumbnail({ samples, columns, rows, levels }, area, layoutSide).samples;
  });
  const toRgb = getSamplesToRgbTransform(frame);
  const scale = levels.max / thumbnailMax;
  for (let cell = 0; cell < layoutSide ** 2; cell++) {
    for (let row = 0; row < 3; row++) {
      const mixed =
        toRgb[4 * row] * first[cell] + toRgb[4 * row + 1] * second[cell] + toRgb[4 * row + 2] * third[cell];
      layout[3 * cell + row] = clamp(scale * mixed + toRgb[4 * row + 3], 0, 1);
    }
  }
}

/** Each colour is split between the eight nearest bins, so that a small change of colour is a small distance. */
function writeColorHistogram(layout: Float32Array, histogram: Float32Array): void {
  // The scale keeps the upper of the two nearest bins within the histogram.
  const scale = histogramSide - 1.000_001;
  for (let offset = 0; offset < layout.length; offset += 3) {
    const red = scale * layout[offset];
    const green = scale * layout[offset + 1];
    const blue = scale * layout[offset + 2];
    for (let redBin = red | 0, lastRedBin = redBin + 1; redBin <= lastRedBin; redBin++) {
      for (let greenBin = green | 0, lastGreenBin = greenBin + 1; greenBin <= lastGreenBin; greenBin++) {
        const weight = ((1 - Math.abs(red - redBin)) * (1 - Math.abs(green - greenBin))) / layoutSide ** 2;
        const bin = (redBin * histogramSide + greenBin) * histogramSide + (blue | 0);
        const upperWeight = weight * (blue - (blue | 0));
        histogram[bin] += weight - upperWeight;
        histogram[bin + 1] += upperWeight;
      }
    }
  }
}
