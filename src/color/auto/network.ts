/** A multilayer perceptron with ReLU hidden layers and a linear output layer. */
export interface Network {
  /** The number of inputs, of units in each hidden layer, and of outputs. */
  readonly layerSizes: readonly number[];
  /** For each layer: its biases, then one row of weights for each of its inputs. */
  readonly weights: Float64Array;
}

/** The activations of every layer, from `input` to the output. */
export function computeActivations({ layerSizes, weights }: Network, input: Float64Array): Float64Array[] {
  const activations = [input];
  let offset = 0;
  for (let layer = 1; layer < layerSizes.length; layer++) {
    const size = layerSizes[layer];
    const previous = activations[layer - 1];
    const sums = weights.slice(offset, (offset += size));
    for (let row = 0; row < previous.length; row++, offset += size) {
      const value = previous[row];
      if (value !== 0) for (let unit = 0; unit < size; unit++) sums[unit] += value * weights[offset + unit];
    }
    if (layer < layerSizes.length - 1)
      for (let unit = 0; unit < size; unit++) sums[unit] = Math.max(sums[unit], 0);
    activations.push(sums);
  }
  return activations;
}

export function evaluateNetwork(network: Network, input: Float64Array): Float64Array {
  return computeActivations(network, input)[network.layerSizes.length - 1];
}

/** The mean output of `networks`, which have the same inputs and outputs. */
export function evaluateEnsemble(networks: readonly Network[], input: Float64Array): Float64Array {
  const outputs = networks.map((network) => evaluateNetwork(network, input));
  return outputs[0].map((_, unit) => outputs.reduce((sum, output) => sum + output[unit], 0) / outputs.length);
}

export function computeSoftmax(logits: Float64Array): Float64Array {
  const maxLogit = Math.max(...logits);
  const exponentials = logits.map((logit) => Math.exp(logit - maxLogit));
  const sum = exponentials.reduce((total, value) => total + value);
  return exponentials.map((value) => value / sum);
}
