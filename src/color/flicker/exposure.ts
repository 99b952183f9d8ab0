import type { Metering, IntensityChannels } from '../../metering/metering.ts';
import { computeHistogram, computeQuantiles } from '../../metering/quantiles.ts';
import type { FrameSignature } from '../../shots/frame-signature.ts';
import { estimateExposureChange } from './exposure-change.ts';

/** Quantiles in each channel. */
export const quantileCount = 32;
/** A quantile above this has probably been clipped. */
export const clippingThreshold = 0.99;
/** Frames that differ by more than either of these are not compared sample by sample. */
const maxStructureChange = 0.4;
const maxBrightnessChange = 0.15;

/** How bright a frame is. Each array holds the quantiles of one channel after those of another. */
export interface FrameExposure {
  readonly time: number;
  /** The median intensity. */
  readonly brightness: number;
  readonly quantiles: Float64Array;
  /** The motion-compensated quantiles: what they would be if nothing had moved since the start of the shot. */
  readonly compensated: Float64Array;
}

/**
 * Measures a frame, given the one before it in its shot. Bars are counted too: black maps to black anyway,
 * and leaving out dark edges in some frames only would look like flicker.
 */
export function measureExposure(
  signature: FrameSignature,
  channels: IntensityChannels,
  previous: { readonly signature: FrameSignature; readonly exposure: FrameExposure } | undefined,
): FrameExposure {
  const quantiles = computeChannelQuantiles(signature.fullMetering, channels);
  const { time, brightness } = signature;
  if (!previous) return { time, brightness, quantiles, compensated: quantiles };

  const correspondences = isComparable(signature, previous.signature)
    ? signature.getCorrespondingSamples(previous.signature, channels)
    : null;
  const changes = correspondences?.map(([before, after]) => estimateExposureChange(before, after));
  const compensated = previous.exposure.compensated.map((quantile, index) => {
    const before = previous.exposure.quantiles[index];
    const isClipped = Math.max(before, quantiles[index]) > clippingThreshold;
    const after =
      changes && !isClipped ? changes[Math.floor(index / quantileCount)](before) : quantiles[index];
    return quantile + after - before;
  });
  return { time, brightness, quantiles, compensated };
}

/** The quantiles of one channel after those of another. */
export function computeChannelQuantiles(metering: Metering, channels: IntensityChannels): Float64Array {
  const channelSamples = metering.getChannelSamples(channels);
  const quantiles = new Float64Array(quantileCount * channelSamples.length);
  channelSamples.forEach((samples, channel) =>
    quantiles.set(computeQuantiles(computeHistogram(samples), quantileCount), quantileCount * channel),
  );
  return quantiles;
}

function isComparable(signature: FrameSignature, previous: FrameSignature): boolean {
  const brightnessChange = Math.abs(signature.brightness - previous.brightness);
  return brightnessChange < maxBrightnessChange && signature.measureChange(previous) < maxStructureChange;
}
