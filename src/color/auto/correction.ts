import {
  composeColorTransforms,
  lumaWeights,
  transformColor,
  type ColorTransform,
} from '../../image/color-space.ts';
import { clamp } from '../../support/numbers.ts';
import { toSignalCurves, type Transfer } from '../curves/hdr-tone-mapper.ts';
import { applyShoulder } from '../curves/shoulder.ts';
import { createCurve } from '../curves/tone-curve.ts';
import type { ColorGrade } from '../grading/color-grade.ts';
import type { CorrectionParts } from './options.ts';
import { computeLuma, type Rgb } from './rgb.ts';

/**
 * The controls of a correction in the order in which they apply, each with the option that enables it and its range.
 * 0 is the identity. A temperature raises red and lowers blue; a tint raises green and lowers the other two.
 */
export const controls = {
  /** The input value that maps to black, while white stays white. */
  blackPoint: { part: 'levels', min: 0, max: 0.6 },
  blackTemperature: { part: 'levels', min: -0.3, max: 0.3 },
  blackTint: { part: 'levels', min: -0.3, max: 0.3 },
  /** Natural logarithms of gains on the gamma-encoded values. */
  whiteGain: { part: 'levels', min: -0.2, max: 1 },
  exposureGain: { part: 'exposure', min: -0.2, max: 2.7 },
  gainTemperature: { part: 'whiteBalance', min: -1, max: 1 },
  gainTint: { part: 'whiteBalance', min: -0.6, max: 0.6 },
  /** Natural logarithms of factors on the odds `value / (1 - value)`, which keep black and white fixed. */
  midtones: { part: 'exposure', min: -1.2, max: 1.5 },
  midtoneTemperature: { part: 'whiteBalance', min: -1, max: 1 },
  midtoneTint: { part: 'whiteBalance', min: -0.6, max: 0.6 },
  /** 1 minus the exponent of a power curve with a linear toe. */
  shadows: { part: 'shadows', min: 0, max: 0.7 },
  /** The slope that an S-curve adds at mid grey. */
  contrast: { part: 'contrast', min: 0, max: 0.4 },
  /** The fraction of green added to a channel with too little signal to amplify (Ancuti et al., 2018). */
  redFromGreen: { part: 'whiteBalance', min: 0, max: 1 },
  blueFromGreen: { part: 'whiteBalance', min: 0, max: 1 },
  /** The natural logarithm of the gain in saturation, in addition to that of the curves. */
  saturation: { part: 'saturation', min: -0.4, max: 0.5 },
} as const satisfies Record<string, { part: keyof CorrectionParts; min: number; max: number }>;

export type ControlName = keyof typeof controls;
export type Correction = Readonly<Record<ControlName, number>>;

export const controlNames = Object.keys(controls) as ControlName[];

/** The values of the controls in the order of `controlNames`, for averaging. */
export function packCorrection(correction: Correction): Float64Array {
  return Float64Array.from(controlNames, (name) => correction[name]);
}

export function unpackCorrection(values: ArrayLike<number>): Correction {
  return Object.fromEntries(controlNames.map((name, index) => [name, values[index]])) as Correction;
}

export const identityCorrection = unpackCorrection(new Float64Array(controlNames.length));

export function interpolateCorrections(from: Correction, to: Correction, fraction: number): Correction {
  return unpackCorrection(controlNames.map((name) => from[name] + fraction * (to[name] - from[name])));
}

/** Whether `correction` changes no 8-bit level, so that the pass over the pixels can be skipped. */
export function isNegligible(correction: Correction): boolean {
  return controlNames.every((name) => Math.abs(correction[name]) < 0.001);
}

/** Highlights roll off above `highlightKnee`, and shadows below `shadowKnee`. */
const highlightKnee = 0.85;
const shadowKnee = 0.07;
/** The `shadows` curve is about linear below this value, which bounds its gain on noise. */
const shadowToe = 0.025;
const maxBlackPoint = 0.75;

function splitChannels(mean: number, temperature: number, tint: number): Rgb {
  return [mean + temperature - tint / 2, mean + tint / 2, mean - temperature - tint / 2];
}

/** The monotonic curves of red, green and blue. Each maps 0 to 0, and never exceeds 1. */
export function createChannelCurves(correction: Correction): ((value: number) => number)[] {
  const { blackPoint, whiteGain, exposureGain, midtones, shadows, contrast } = correction;
  const blacks = splitChannels(blackPoint, correction.blackTemperature, correction.blackTint);
  const gains = splitChannels(whiteGain + exposureGain, correction.gainTemperature, correction.gainTint).map(
    Math.exp,
  );
  const logOdds = splitChannels(midtones, correction.midtoneTemperature, correction.midtoneTint);
  // All channels share one roll-off, so that a neutral colour stays neutral within it.
  const peak = Math.max(gains[0], gains[1], gains[2]);
  return gains.map((gain, channel) => {
    const black = clamp(blacks[channel], 0, maxBlackPoint);
    const slope = gain / (1 - black);
    const odds = Math.exp(logOdds[channel]);
    return (input) => {
      let value = applyShoulder(slope * (input - black), highlightKnee, peak);
      value = clamp(1 - applyShoulder(1 - value, 1 - shadowKnee, 1 + slope * black), 0, 1);
      value = (odds * value) / (odds * value + (1 - value));
      if (shadows !== 0) value *= ((1 + shadowToe) / (value + shadowToe)) ** shadows;
      return value + 2 * contrast * value * (1 - value) * (2 * value - 1);
    };
  });
}

/** The channel mixer that follows the curves: three rows of three weights and an offset. */
function createChannelMix({ redFromGreen, blueFromGreen, saturation }: Correction): ColorTransform {
  const { red, blue } = lumaWeights.bt709;
  const gain = Math.exp(saturation);
  const [r, g, b] = [red, 1 - red - blue, blue].map((weight) => (1 - gain) * weight);
  return composeColorTransforms(
    [1, redFromGreen, 0, 0, 0, 1, 0, 0, 0, blueFromGreen, 1, 0],
    [r + gain, g, b, 0, r, g + gain, b, 0, r, g, b + gain, 0],
  );
}

/** `colors` after the curves and the channel mixer of `correction`, not clipped. */
export function correctColors(correction: Correction, colors: readonly Rgb[]): Rgb[] {
  const [red, green, blue] = createChannelCurves(correction);
  const mix = createChannelMix(correction);
  return colors.map((color) => transformColor(mix, [red(color[0]), green(color[1]), blue(color[2])]));
}

export function computeCorrectedLuma(correction: Correction, color: Rgb): number {
  const [[red, green, blue]] = correctColors(correction, [color]);
  return computeLuma(red, green, blue);
}

const knotCount = 256;

/** `correction` as a grade for frames with this `transfer` curve. */
export function createGrade(correction: Correction, transfer: Transfer): ColorGrade {
  const curves = toSignalCurves(
    createChannelCurves(correction).map((curve) => createCurve(knotCount, curve)),
    transfer,
  );
  const parameters = new Float64Array(3 * curves[0].length);
  curves.forEach((curve, channel) => parameters.set(curve, channel * curve.length));
  const hasMix = correction.saturation !== 0 || correction.redFromGreen + correction.blueFromGreen !== 0;
  return {
    method: 'histogram',
    tiles: [1, 1],
    area: { left: 0, top: 0, width: 1, height: 1 },
    parameters,
    ...(hasMix ? { mix: createChannelMix(correction) } : {}),
  };
}
