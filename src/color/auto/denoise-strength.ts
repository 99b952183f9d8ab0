import { smoothstep } from '../../support/numbers.ts';
import { computeCorrectedLuma, identityCorrection, type Correction } from './correction.ts';
import type { FrameStatistics } from './frame-statistics.ts';

const byteLevel = 1 / 255;
/** The gains in brightness at which denoising starts, and at which it is complete. */
const gainRamp = [1.5, 2.2] as const;
/** The same for the noise after that gain. */
const noiseRamp = [1.5 * byteLevel, 3 * byteLevel] as const;
/** The rounding of 8-bit samples, which shows after a large gain even if the frame is smooth. */
const minNoiseLevel = 0.5 * byteLevel;

/** From 0 to 1: how far `correction`, applied at `strength`, brightens a frame with these `statistics` into visible noise. */
export function chooseDenoiseStrength(
  correction: Correction,
  { quantileColors, noiseLevel }: FrameStatistics,
  strength: number,
): number {
  // At the 30th percentile and the median, raised by one level so that black has a gain too.
  const gains = quantileColors.slice(1, 3).map((color) => {
    const raised = color.map((value) => value + byteLevel);
    return computeCorrectedLuma(correction, raised) / computeCorrectedLuma(identityCorrection, raised);
  });
  const gain = 1 + strength * (Math.max(...gains) - 1);
  return smoothstep(gain, ...gainRamp) * smoothstep(gain * Math.max(noiseLevel, minNoiseLevel), ...noiseRamp);
}
