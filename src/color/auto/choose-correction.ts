import {
  computeCorrectedLuma,
  controlNames,
  controls,
  identityCorrection,
  interpolateCorrections,
  unpackCorrection,
  type Correction,
} from './correction.ts';
import type { FrameStatistics } from './frame-statistics.ts';
import { applyGrayWorld } from './gray-world.ts';
import { decodeModel } from './model-encoding.ts';
import { predictCorrection, type CorrectionModel } from './model.ts';
import type { CorrectionParts } from './options.ts';
import type { Rgb } from './rgb.ts';
import { computeStrength } from './strength.ts';
import { encodedModel } from './weights.ts';

/** Noise is not amplified beyond this fraction of the range. */
const maxNoiseLevel = 0.07;
/** Fine texture passes for noise, so this much amplification is always allowed. */
const minSlopeLimit = 2.5;

let model: CorrectionModel | undefined;

/** The correction for a frame with these `statistics`, made of the `parts` that are enabled. */
export function chooseCorrection(statistics: FrameStatistics, parts: CorrectionParts): Correction {
  const { features, quantileColors, sceneConfidence, noiseLevel } = statistics;
  const prediction = predictCorrection((model ??= decodeModel(encodedModel)), features);
  // The controls are logarithmic, so the slope at a given strength is about the full slope to that power.
  const fullSlope = Math.max(computeSlope(prediction.correction, quantileColors[2]), 1);
  const noiseLimit = Math.log(Math.max(maxNoiseLevel / noiseLevel, minSlopeLimit)) / Math.log(fullSlope);
  const strength = sceneConfidence * Math.min(computeStrength(prediction, quantileColors), noiseLimit);
  let correction = selectParts(
    interpolateCorrections(identityCorrection, prediction.correction, strength),
    parts,
  );
  if (parts.whiteBalance === 'full') correction = applyGrayWorld(correction, quantileColors);
  if (parts.saturation) return correction;
  // The curves multiply chroma by their slope, which this cancels.
  return { ...correction, saturation: -Math.log(Math.max(computeSlope(correction, quantileColors[2]), 1)) };
}

/** `correction` with the controls of disabled `parts` at 0. */
function selectParts(correction: Correction, parts: CorrectionParts): Correction {
  const selected = unpackCorrection(
    controlNames.map((name) => (parts[controls[name].part] ? correction[name] : 0)),
  );
  if (selected.saturation >= 0) return selected;
  // Desaturation offsets the chroma that the other controls add, so it shrinks with them.
  const [selectedSum, totalSum] = [selected, correction].map((each) =>
    controlNames.reduce((sum, name) => (name === 'saturation' ? sum : sum + Math.abs(each[name])), 0),
  );
  return { ...selected, saturation: totalSum > 0 ? (selected.saturation * selectedSum) / totalSum : 0 };
}

/** The derivative of the corrected luma with respect to the input's, at `color`. */
function computeSlope(correction: Correction, color: Rgb): number {
  const step = 0.01;
  const darker = color.map((value) => Math.min(value, 1 - step));
  const brighter = darker.map((value) => value + step);
  return (computeCorrectedLuma(correction, brighter) - computeCorrectedLuma(correction, darker)) / step;
}
