import { clamp } from '../../support/numbers.ts';
import { correctColors, type Correction } from './correction.ts';
import { computeLuma, type Rgb } from './rgb.ts';

/** A larger gain would amplify only the noise of a channel that had no light. */
const maxLogGain = Math.log(2.5);
/** The curves are not linear, so the gains are found by fixed-point iteration. */
const iterationCount = 5;

/**
 * Adds the white balance with which `correction` makes the mean of `colors` neutral, whatever the cause of its hue.
 * Red that no gain can restore is taken from green, after Ancuti et al., "Color balance and fusion for underwater
 * image enhancement", 2018.
 */
export function applyGrayWorld(correction: Correction, colors: readonly Rgb[]): Correction {
  let balanced = correction;
  let logGains = [0, 0, 0];
  for (let iteration = 0; iteration < iterationCount; iteration++) {
    const mean = computeCorrectedMean(balanced, colors);
    const luma = computeLuma(mean[0], mean[1], mean[2]);
    logGains = logGains.map((logGain, channel) =>
      clamp(logGain + Math.log(luma / mean[channel]), -maxLogGain, maxLogGain),
    );
    const [red, green, blue] = logGains;
    const tint = green - (red + blue) / 2;
    balanced = {
      ...correction,
      exposureGain: correction.exposureGain + green - tint / 2,
      gainTemperature: correction.gainTemperature + (red - blue) / 2,
      gainTint: correction.gainTint + tint,
    };
  }
  const [red, green] = computeCorrectedMean(balanced, colors);
  return { ...balanced, redFromGreen: balanced.redFromGreen + Math.max(1 - red / green, 0) };
}

/** With a small offset, which keeps the ratios of the channels finite. */
function computeCorrectedMean(correction: Correction, colors: readonly Rgb[]): Rgb {
  const corrected = correctColors(correction, colors);
  return [0, 1, 2].map(
    (channel) =>
      0.005 + corrected.reduce((sum, color) => sum + Math.max(color[channel], 0), 0) / colors.length,
  );
}
