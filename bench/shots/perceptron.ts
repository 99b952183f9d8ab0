import { applyWeights } from '../../src/shots/transition-model.ts';
import { Random } from '../../src/support/random.ts';

/** `outputIndex` is the output that should be high, or -1 for none. */
export interface TrainingExample {
  readonly inputs: readonly number[];
  readonly outputIndex: number;
}

const [hiddenCount, outputCount] = [24, 2];
const stepCount = 1_500_000;
const initialLearningRate = 0.01;
/** Weight decay, and noise on the standardized inputs, keep the model from memorizing the few clips. */
const weightDecay = 1e-4;
const inputNoise = 0.1;

/** Minimizes the softmax cross-entropy by stochastic gradient descent. The logit of "none" is fixed at 0. */
export function fitPerceptron(
  examples: readonly TrainingExample[],
): Record<'hiddenWeights' | 'outputWeights', number[][]> {
  const random = new Random(1);
  const computeMean = (getValue: (inputs: readonly number[]) => number): number =>
    examples.reduce((sum, { inputs }) => sum + getValue(inputs), 0) / examples.length;
  const means = examples[0].inputs.map((_, index) => computeMean((inputs) => inputs[index]));
  const deviations = means.map((mean, index) =>
    Math.sqrt(computeMean((inputs) => (inputs[index] - mean) ** 2)),
  );
  const createLayer = (unitCount: number, inputCount: number): Float64Array[] =>
    Array.from({ length: unitCount }, () =>
      Float64Array.from({ length: inputCount + 1 }, () => 0.2 * random.gaussian()),
    );
  const [hiddenLayer, outputLayer] = [
    createLayer(hiddenCount, means.length),
    createLayer(outputCount, hiddenCount),
  ];
  const noise = Float64Array.from({ length: 65_536 + means.length }, () => inputNoise * random.gaussian());
  const [inputs, hidden] = [new Float64Array(means.length), new Float64Array(hiddenCount)];
  for (let step = 0; step < stepCount; step++) {
    const learningRate = initialLearningRate * (1 - step / stepCount);
    const example = examples[random.nextInt(examples.length)];
    const noiseOffset = random.nextInt(65_536);
    for (let index = 0; index < inputs.length; index++)
      inputs[index] = (example.inputs[index] - means[index]) / deviations[index] + noise[noiseOffset + index];
    for (let unit = 0; unit < hiddenCount; unit++)
      hidden[unit] = Math.max(0, applyWeights(hiddenLayer[unit], inputs));
    const odds = outputLayer.map((weights) => Math.exp(applyWeights(weights, hidden)));
    const errors = odds.map(
      (value, output) => value / (1 + odds[0] + odds[1]) - Number(output === example.outputIndex),
    );
    for (let unit = 0; unit < hiddenCount; unit++) {
      const error = errors[0] * outputLayer[0][unit] + errors[1] * outputLayer[1][unit];
      updateWeights(hiddenLayer[unit], inputs, hidden[unit] > 0 ? error : 0, learningRate);
    }
    outputLayer.forEach((weights, output) => updateWeights(weights, hidden, errors[output], learningRate));
  }
  const roundWeights = (weights: Iterable<number>): number[] =>
    Array.from(weights, (weight) => Number(weight.toFixed(3)));
  const standardizedZeros = means.map((mean, index) => -mean / deviations[index]);
  return {
    hiddenWeights: hiddenLayer.map((weights) =>
      roundWeights([
        ...deviations.map((deviation, index) => weights[index] / deviation),
        applyWeights(weights, standardizedZeros),
      ]),
    ),
    outputWeights: outputLayer.map(roundWeights),
  };
}

function updateWeights(
  weights: Float64Array,
  inputs: Float64Array,
  error: number,
  learningRate: number,
): void {
  for (let index = 0; index < inputs.length; index++)
    weights[index] -= learningRate * (error * inputs[index] + weightDecay * weights[index]);
  weights[inputs.length] -= learningRate * error;
}
