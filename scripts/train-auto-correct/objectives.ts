import { decodeSrgb } from '../../bench/auto/damage.ts';
import { computeCiede2000, convertLinearRgbToLab } from '../../bench/grading/color-difference.ts';
import { controlNames, correctColors, unpackCorrection } from '../../src/color/auto/correction.ts';
import {
  constrainControls,
  createRegressorInput,
  degradationControls,
  degradationKinds,
  standardizeFeatures,
  type CorrectionModel,
  type DegradationKind,
} from '../../src/color/auto/model.ts';
import { computeSoftmax, type Network } from '../../src/color/auto/network.ts';
import type { Rgb } from '../../src/color/auto/rgb.ts';
import { clamp } from '../../src/support/numbers.ts';
import type { Random } from '../../src/support/random.ts';
import type { TrainingExample } from './examples.ts';
import { drawElement } from './image.ts';
import { trainNetwork } from './optimizer.ts';

export type FeatureScaling = Pick<CorrectionModel, 'featureMeans' | 'featureDeviations'>;

export function computeFeatureScaling(examples: readonly TrainingExample[]): FeatureScaling {
  const computeMean = (getValue: (features: Float64Array) => number): number =>
    examples.reduce((sum, { features }) => sum + getValue(features), 0) / examples.length;
  const featureMeans = examples[0].features.map((_, index) => computeMean((features) => features[index]));
  const featureDeviations = featureMeans.map((mean, index) =>
    Math.sqrt(computeMean((features) => (features[index] - mean) ** 2)),
  );
  return { featureMeans, featureDeviations };
}

/** Standardized features plus uniform noise, which makes the networks smooth and so stable from frame to frame. */
function drawNoisyScores(
  random: Random,
  scaling: FeatureScaling,
  features: Float64Array,
  amplitude: number,
): Float64Array {
  const scores = standardizeFeatures(scaling, features);
  for (let index = 0; index < scores.length; index++) scores[index] += random.uniform(-amplitude, amplitude);
  return scores;
}

/** Minimizes the cross-entropy. The numbers of examples of each kind are the classifier's priors. */
export function trainClassifier(
  examples: readonly TrainingExample[],
  scaling: FeatureScaling,
  seed: number,
): Network {
  return trainNetwork({
    layerSizes: [scaling.featureMeans.length, 48, 32, degradationKinds.length + 1],
    stepCount: 8000,
    weightDecay: 0.3,
    seed,
    drawSample(random) {
      const { kind, features } = drawElement(random, examples);
      const label = kind ? degradationKinds.indexOf(kind) : degradationKinds.length;
      return {
        input: drawNoisyScores(random, scaling, features, 0.35),
        computeGradient: (logits) =>
          computeSoftmax(logits).map((probability, index) => probability - Number(index === label)),
      };
    },
  });
}

/** Minimizes the CIEDE2000 between the corrected input and the target. */
export function trainRegressor(examples: readonly TrainingExample[], scaling: FeatureScaling): Network {
  const degraded = examples.flatMap(({ kind, ...example }) => (kind ? [{ kind, ...example }] : []));
  return trainNetwork({
    layerSizes: [scaling.featureMeans.length + degradationKinds.length, 64, 48, controlNames.length],
    stepCount: 12000,
    weightDecay: 0.05,
    seed: 2,
    drawSample(random) {
      const { kind, features, colorPairs } = drawElement(random, degraded);
      const offset = 6 * random.nextInt(colorPairs.length / 6 - pixelsPerSample + 1);
      return {
        input: createRegressorInput(drawNoisyScores(random, scaling, features, 0.1), kind),
        computeGradient: (output) =>
          computeControlGradient(output, kind, colorPairs.subarray(offset, offset + 6 * pixelsPerSample)),
      };
    },
  });
}

const pixelsPerSample = 8;
const finiteDifferenceStep = 0.001;
/** The weight of an L2 penalty on the controls. Of several corrections with the same effect, it picks the smallest. */
const controlPenalty = 0.5;
/** The weight of an L2 penalty on outputs outside a control's range, where the colour error has no gradient. */
const rangePenalty = 10;

const toLab = (color: Rgb): ReturnType<typeof convertLinearRgbToLab> =>
  convertLinearRgbToLab(
    decodeSrgb(clamp(color[0], 0, 1)),
    decodeSrgb(clamp(color[1], 0, 1)),
    decodeSrgb(clamp(color[2], 0, 1)),
  );

/** By the chain rule over finite differences, so that the product's own curves are what is differentiated. */
function computeControlGradient(
  output: Float64Array,
  kind: DegradationKind,
  colorPairs: Float32Array,
): Float64Array {
  const values = constrainControls(output, kind);
  const correction = unpackCorrection(values);
  const readColors = (offset: number): Rgb[] =>
    Array.from({ length: pixelsPerSample }, (_, pixel) =>
      [0, 1, 2].map((channel) => colorPairs[6 * pixel + offset + channel]),
    );
  const [inputs, targets] = [readColors(0), readColors(3)];
  const colors = correctColors(correction, inputs);
  const colorGradients = colors.map((color, pixel) => {
    const target = toLab(targets[pixel]);
    const error = computeCiede2000(toLab(color), target);
    return color.map(
      (value, channel) =>
        (computeCiede2000(toLab(color.with(channel, value + finiteDifferenceStep)), target) - error) /
        finiteDifferenceStep,
    );
  });
  const gradient = new Float64Array(output.length);
  for (const name of degradationControls[kind]) {
    const index = controlNames.indexOf(name);
    let errorChange = 0;
    correctColors({ ...correction, [name]: values[index] + finiteDifferenceStep }, inputs).forEach(
      (color, pixel) => {
        for (let channel = 0; channel < 3; channel++)
          errorChange += colorGradients[pixel][channel] * (color[channel] - colors[pixel][channel]);
      },
    );
    const slope = errorChange / (finiteDifferenceStep * colors.length) + 2 * controlPenalty * values[index];
    const excess = output[index] - values[index];
    gradient[index] = (slope * excess < 0 ? 0 : slope) + 2 * rangePenalty * excess;
  }
  return gradient;
}
