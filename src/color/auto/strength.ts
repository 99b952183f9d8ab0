// A dim, warm or pale frame may be meant to look so. It gets a limited correction while the classifier is uncertain, and
// the full one once it is sure.
import { smoothstep } from '../../support/numbers.ts';
import { correctColors, identityCorrection, interpolateCorrections, type Correction } from './correction.ts';
import { degradationKinds, type DegradationKind, type Prediction } from './model.ts';
import { computeLuma, type Rgb } from './rgb.ts';

interface StrengthSchedule {
  /** The log odds around which the limited correction fades in. */
  readonly limitedLogOdds: number;
  /** The largest mean colour change of the limited correction, in about the units of CIEDE2000. */
  readonly maxLimitedChange: number;
  /** The log odds around which the limit is lifted. */
  readonly fullLogOdds: number;
}

/** Bold where a missed degradation costs most, and cautious where good images often resemble the degradation. */
const schedules: Record<DegradationKind, StrengthSchedule> = {
  underexposure: { limitedLogOdds: -0.2, maxLimitedChange: 12, fullLogOdds: 0.8 },
  overexposure: { limitedLogOdds: 0, maxLimitedChange: 4, fullLogOdds: 1.5 },
  backlight: { limitedLogOdds: -1, maxLimitedChange: 13, fullLogOdds: 1.2 },
  haze: { limitedLogOdds: 0, maxLimitedChange: 4, fullLogOdds: 0.7 },
  warmCast: { limitedLogOdds: -0.9, maxLimitedChange: 3.6, fullLogOdds: 1.9 },
  coolCast: { limitedLogOdds: -0.7, maxLimitedChange: 3.8, fullLogOdds: 0.3 },
  underwater: { limitedLogOdds: 0, maxLimitedChange: 4, fullLogOdds: 2.5 },
  logCurve: { limitedLogOdds: 0.2, maxLimitedChange: 4, fullLogOdds: 1 },
  lowContrast: { limitedLogOdds: -1, maxLimitedChange: 3.8, fullLogOdds: 2 },
};
/** Half the width of each transition, in log odds. */
const transitionRadius = 0.9;

/** The fraction (0 to 1) of the predicted correction to apply to a frame with these typical `colors`. */
export function computeStrength(
  { logOdds, kindWeights, correction }: Prediction,
  colors: readonly Rgb[],
): number {
  const blendSchedules = (key: keyof StrengthSchedule): number =>
    degradationKinds.reduce((sum, kind, index) => sum + kindWeights[index] * schedules[kind][key], 0);
  const [limitedWeight, fullWeight] = [blendSchedules('limitedLogOdds'), blendSchedules('fullLogOdds')].map(
    (threshold) => smoothstep(logOdds, threshold - transitionRadius, threshold + transitionRadius),
  );
  if (limitedWeight === 0 || fullWeight === 1) return fullWeight;
  const limitedStrength =
    limitedWeight * findMaxStrength(correction, colors, blendSchedules('maxLimitedChange'));
  return limitedStrength + (1 - limitedStrength) * fullWeight;
}

/** The strength at which `correction` moves `colors` by `maxChange`. The change grows faster than the strength. */
function findMaxStrength(correction: Correction, colors: readonly Rgb[], maxChange: number): number {
  let strength = 1;
  for (let iteration = 0; iteration < 4; iteration++) {
    const change = computeMeanChange(
      interpolateCorrections(identityCorrection, correction, strength),
      colors,
    );
    strength = Math.min(strength * (maxChange / change) ** 0.7, 1);
  }
  return strength;
}

/** The mean distance by which `correction` moves `colors`, with luma and chroma weighted about as in CIEDE2000. */
function computeMeanChange(correction: Correction, colors: readonly Rgb[]): number {
  const changes = correctColors(correction, colors).map((color, index) => {
    const [red, green, blue] = color.map((value, channel) => value - colors[index][channel]);
    return Math.hypot(90 * computeLuma(red, green, blue), 45 * (red - blue), 70 * (green - (red + blue) / 2));
  });
  return changes.reduce((sum, change) => sum + change) / changes.length;
}
