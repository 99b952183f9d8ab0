import { computeActivations, type Network } from '../../src/color/auto/network.ts';
import { Random } from '../../src/support/random.ts';

export interface TrainingSample {
  readonly input: Float64Array;
  /** The gradient of the loss with respect to the network's `output`. */
  readonly computeGradient: (output: Float64Array) => Float64Array;
}

export interface TrainingOptions {
  readonly layerSizes: readonly number[];
  readonly stepCount: number;
  readonly weightDecay: number;
  readonly seed: number;
  readonly drawSample: (random: Random) => TrainingSample;
}

const batchSize = 64;
const peakLearningRate = 0.004;
const warmUpStepCount = 100;

/** Trains a network with AdamW (Loshchilov and Hutter, 2019) and a linearly decaying learning rate. */
export function trainNetwork({
  layerSizes,
  stepCount,
  weightDecay,
  seed,
  drawSample,
}: TrainingOptions): Network {
  const random = new Random(seed);
  const network = createNetwork(random, layerSizes);
  const { weights } = network;
  const [gradients, means, variances] = [0, 1, 2].map(() => new Float64Array(weights.length));
  for (let step = 1; step <= stepCount; step++) {
    gradients.fill(0);
    for (let index = 0; index < batchSize; index++) backpropagate(network, drawSample(random), gradients);
    const learningRate = peakLearningRate * Math.min(step / warmUpStepCount, 1 - step / stepCount);
    const [meanBias, varianceBias] = [1 - 0.9 ** step, 1 - 0.99 ** step];
    for (let index = 0; index < weights.length; index++) {
      means[index] += 0.1 * (gradients[index] - means[index]);
      variances[index] += 0.01 * (gradients[index] * gradients[index] - variances[index]);
      const update = means[index] / meanBias / (Math.sqrt(variances[index] / varianceBias) + 1e-8);
      weights[index] -= learningRate * (update + weightDecay * weights[index]);
    }
  }
  return network;
}

/** He initialization, with an output layer of zeros. */
function createNetwork(random: Random, layerSizes: readonly number[]): Network {
  const weights = layerSizes.slice(1).flatMap((size, layer) => {
    const deviation = layer === layerSizes.length - 2 ? 0 : Math.sqrt(2 / layerSizes[layer]);
    return Array.from({ length: size * (layerSizes[layer] + 1) }, (_, index) =>
      index < size ? 0 : deviation * random.gaussian(),
    );
  });
  return { layerSizes, weights: Float64Array.from(weights) };
}

/** Adds the gradient of the loss of `sample` to `gradients`. */
function backpropagate(network: Network, sample: TrainingSample, gradients: Float64Array): void {
  const { layerSizes, weights } = network;
  const activations = computeActivations(network, sample.input);
  let errors = sample.computeGradient(activations[layerSizes.length - 1]);
  let layerOffset = weights.length;
  for (let layer = layerSizes.length - 1; layer > 0; layer--) {
    const size = layerSizes[layer];
    const inputs = activations[layer - 1];
    layerOffset -= size * (inputs.length + 1);
    for (let unit = 0; unit < size; unit++) gradients[layerOffset + unit] += errors[unit];
    const inputErrors = new Float64Array(inputs.length);
    for (let row = 0, offset = layerOffset + size; row < inputs.length; row++, offset += size) {
      const value = inputs[row];
      if (value === 0) continue;
      for (let unit = 0; unit < size; unit++) gradients[offset + unit] += value * errors[unit];
      if (layer > 1)
        for (let unit = 0; unit < size; unit++) inputErrors[row] += weights[offset + unit] * errors[unit];
    }
    errors = inputErrors;
  }
}
