import type { Frame } from '../../image/frame.ts';
import type { Region } from '../../image/region.ts';
import { meterFrame } from '../../metering/metering.ts';
import { smoothstep } from '../../support/numbers.ts';
import { toSdrRgb } from '../curves/hdr-tone-mapper.ts';
import { findOverlayMask } from './overlay-mask.ts';
import type { Rgb } from './rgb.ts';
import {
  countSamples,
  findQuantiles,
  summarizeSamples,
  type SampleHistograms,
  type SampleSummary,
} from './sample-summary.ts';
import {
  computeChromaFeatures,
  computeDetailFeatures,
  computeGradientFeatures,
  computeMeanColor,
  computeRegionFeatures,
  estimateNoiseLevel,
  toLogChromaticity,
  toLogValue,
} from './thumbnail-features.ts';

/** What a correction is computed from. Overlays, lamps and letterbox bars are excluded. */
export interface FrameStatistics {
  /** The input of the model. Any change to these needs new weights from scripts/train-auto-correct. */
  readonly features: Float64Array;
  /** Typical colours from the shadows to the highlights: the 10th, 30th … 90th percentile of each channel. */
  readonly quantileColors: readonly Rgb[];
  /** The mean difference between nearby samples in the smoothest parts, which is an upper bound on the noise. */
  readonly noiseLevel: number;
  /** From 0 for a slide, a screen recording or a bare surface, to 1 for a camera's image of a scene. */
  readonly sceneConfidence: number;
}

/** Measures `frame`, or a `region` of it. */
export function measureFrame(frame: Frame, region: Region | undefined): FrameStatistics {
  const metering = meterFrame(frame, region);
  const samples = { columns: metering.columns, rows: metering.rows, rgb: toSdrRgb(metering.getRgb(), frame) };
  const { isMasked, highlights } = findOverlayMask(samples);
  const summary = summarizeSamples(samples, isMasked);
  const { histograms, thumbnail } = summary;
  const meanColor = computeMeanColor(thumbnail);
  return {
    features: Float64Array.from([
      ...computeHistogramFeatures(histograms),
      toLogValue(highlights.cellFraction),
      highlights.meanY,
      highlights.meanSquaredRadius,
      ...toLogChromaticity(meanColor),
      ...computeRegionFeatures(thumbnail, meanColor),
      ...computeChromaFeatures(thumbnail, meanColor),
      ...computeDetailFeatures(thumbnail, meanColor),
      ...[1, 4].flatMap((distance) => computeGradientFeatures(thumbnail, meanColor, distance)),
    ]),
    quantileColors: findQuantileColors(histograms, [0.1, 0.3, 0.5, 0.7, 0.9]),
    noiseLevel: estimateNoiseLevel(thumbnail),
    sceneConfidence: estimateSceneConfidence(summary),
  };
}

function findQuantileColors({ red, green, blue }: SampleHistograms, fractions: readonly number[]): Rgb[] {
  const channels = [red, green, blue].map((histogram) => findQuantiles(histogram, fractions));
  return fractions.map((_, index) => channels.map((values) => values[index]));
}

function computeHistogramFeatures(histograms: SampleHistograms): number[] {
  const { luma, minChannel, maxChannel, maskedLuma } = histograms;
  const quantiles = [
    ...findQuantiles(luma, [0.004, 0.05, 0.25, 0.5, 0.75, 0.95, 0.998]),
    ...findQuantiles(minChannel, [0.004, 0.1, 0.97]),
    ...findQuantiles(maxChannel, [0.03, 0.9, 0.998]),
  ];
  const colors = findQuantileColors(histograms, [0.005, 0.1, 0.9, 0.995]);
  // The mask also covers a window or the lights of a night scene, which decide how a dark frame is corrected.
  const unmaskedLuma = luma.map((count, level) => count + maskedLuma[level]);
  return [
    ...quantiles,
    ...quantiles.map(toLogValue),
    ...colors.flatMap(toLogChromaticity),
    // Haze and water add their colour to the shadows, so its difference matters as well as its ratio.
    ...colors.slice(0, 2).flatMap(([r, g, b]) => [r - b, g - (r + b) / 2]),
    ...findQuantiles(unmaskedLuma, [0.9, 0.96]),
    countSamples(maskedLuma) / countSamples(unmaskedLuma),
  ];
}

function estimateSceneConfidence({ histograms, constantFraction }: SampleSummary): number {
  const { luma, minChannel, maxChannel, maskedLuma } = histograms;
  const [black] = findQuantiles(minChannel, [0.004]);
  const [white] = findQuantiles(maxChannel, [0.998]);
  const [low, high] = findQuantiles(luma, [0.05, 0.95]);
  // A very dark scene spans as few levels as a bare wall, but the ratio of its extremes is large.
  const hasContent = Math.max(
    smoothstep(high - low, 0.07, 0.14),
    smoothstep(high - low, 0.018, 0.033) * smoothstep(low / high, 0.55, 0.35),
  );
  const isGraphic = Math.max(
    smoothstep(computeSpikeFraction(luma), 0.38, 0.55),
    smoothstep(constantFraction, 0.7, 0.85),
  );
  // A slide has something bright, and is not all in middle greys. Otherwise the graphic has lost contrast since.
  const isDegraded =
    countSamples(maskedLuma) > 0
      ? 0
      : Math.max(smoothstep(white, 0.62, 0.54), smoothstep(white, 0.86, 0.8) * smoothstep(black, 0.18, 0.24));
  return hasContent * (1 - isGraphic * (1 - isDegraded));
}

/** The shadows of an underexposed frame accumulate in the bins below this. */
const minSpikeLevel = 8;

/** The fraction of the samples in spikes: bins far fuller than those 3 levels away. Photographs have none. */
function computeSpikeFraction(histogram: Uint32Array): number {
  const getCount = (level: number): number => (level < 0 || level > 255 ? 0 : histogram[level]);
  const spikeCount = histogram.reduce(
    (sum, count, level) =>
      level < minSpikeLevel
        ? sum
        : sum + Math.max(count - 2 * Math.max(getCount(level - 3), getCount(level + 3)), 0),
    0,
  );
  return spikeCount / countSamples(histogram);
}
