// A mixture of experts. A classifier gives the probability of each kind of degradation, and a regressor gives the
// correction that would suit the frame if it had that kind. scripts/train-auto-correct trains both.
import { clamp } from '../../support/numbers.ts';
import { controlNames, controls, unpackCorrection, type ControlName, type Correction } from './correction.ts';
import { computeSoftmax, evaluateEnsemble, evaluateNetwork, type Network } from './network.ts';

export interface CorrectionModel {
  readonly featureMeans: Float64Array;
  readonly featureDeviations: Float64Array;
  /** An ensemble, from standardized features to a logit for each of `degradationKinds` and one for no degradation. */
  readonly classifiers: readonly Network[];
  /** From standardized features and a one-hot degradation kind to the controls. */
  readonly regressor: Network;
}

const gainBalance = ['gainTemperature', 'gainTint'] as const;
const midtoneBalance = ['midtoneTemperature', 'midtoneTint'] as const;
const levels = ['blackPoint', 'whiteGain', 'midtones', 'contrast', 'saturation'] as const;
const veilColor = ['blackTemperature', 'blackTint'] as const;

/** The controls that correct each kind of degradation. The others stay 0, so that each option keeps its meaning. */
export const degradationControls = {
  underexposure: ['exposureGain', 'midtones', ...gainBalance, 'saturation'],
  overexposure: ['exposureGain', 'midtones', 'contrast', 'saturation'],
  backlight: ['exposureGain', 'shadows', 'saturation'],
  haze: [...levels, ...veilColor, ...midtoneBalance],
  warmCast: ['exposureGain', ...gainBalance, ...midtoneBalance, 'blueFromGreen', 'saturation'],
  coolCast: ['exposureGain', ...gainBalance, ...midtoneBalance, 'saturation'],
  underwater: [...levels, ...veilColor, ...gainBalance, ...midtoneBalance, 'redFromGreen'],
  logCurve: levels,
  lowContrast: ['blackPoint', 'exposureGain', 'midtones', 'contrast', ...gainBalance, 'saturation'],
} as const satisfies Record<string, readonly ControlName[]>;

export type DegradationKind = keyof typeof degradationControls;
export const degradationKinds = Object.keys(degradationControls) as DegradationKind[];

/** In standard deviations. It bounds the extrapolation on frames unlike any in the training set. */
const maxFeatureScore = 4;

export function standardizeFeatures(
  { featureMeans, featureDeviations }: Pick<CorrectionModel, 'featureMeans' | 'featureDeviations'>,
  features: Float64Array,
): Float64Array {
  return features.map((value, index) =>
    clamp((value - featureMeans[index]) / featureDeviations[index], -maxFeatureScore, maxFeatureScore),
  );
}

export function createRegressorInput(scores: Float64Array, kind: DegradationKind): Float64Array {
  const input = new Float64Array(scores.length + degradationKinds.length);
  input.set(scores);
  input[scores.length + degradationKinds.indexOf(kind)] = 1;
  return input;
}

/** The regressor's `output` for `kind`, limited to that kind's controls and to their ranges. */
export function constrainControls(output: Float64Array, kind: DegradationKind): Float64Array {
  const activeControls: readonly ControlName[] = degradationControls[kind];
  return output.map((value, index) => {
    const name = controlNames[index];
    return activeControls.includes(name) ? clamp(value, controls[name].min, controls[name].max) : 0;
  });
}

export interface Prediction {
  /** The logarithm of the odds that the frame has any degradation. */
  readonly logOdds: number;
  /** The weight of each of `degradationKinds`, given that it has. They sum to 1. */
  readonly kindWeights: Float64Array;
  /** The correction that suits the frame if it has. */
  readonly correction: Correction;
}

/** The prediction for a frame with these `features`. It is continuous in them. */
export function predictCorrection(model: CorrectionModel, features: Float64Array): Prediction {
  const scores = standardizeFeatures(model, features);
  const logits = evaluateEnsemble(model.classifiers, scores);
  const goodProbability = computeSoftmax(logits)[degradationKinds.length];
  // A softmax temperature of 0.5 suppresses the unlikely kinds, for which the regressor extrapolates.
  const kindWeights = computeSoftmax(logits.slice(0, -1).map((logit) => 2 * logit));
  const values = new Float64Array(controlNames.length);
  degradationKinds.forEach((kind, kindIndex) => {
    const weight = kindWeights[kindIndex];
    if (weight < 0.001) return;
    const output = evaluateNetwork(model.regressor, createRegressorInput(scores, kind));
    constrainControls(output, kind).forEach((value, index) => (values[index] += weight * value));
  });
  return { logOdds: Math.log(1 / goodProbability - 1), kindWeights, correction: unpackCorrection(values) };
}
