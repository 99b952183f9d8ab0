// The computation of kernels/denoise/filter.ts in plain TypeScript, with the DCT as a matrix product.
import { getPixel } from './float-images.ts';

const indices = Array.from({ length: 64 }, (_, index) => index);
const getBasis = (frequency, position) =>
  (frequency ? 0.5 : Math.sqrt(1 / 8)) * Math.cos(((2 * position + 1) * frequency * Math.PI) / 16);
/** `basis[coefficient][pixel]`. Both indices are `8 × horizontal + vertical`. */
const basis = indices.map((k) => indices.map((p) => getBasis(k >> 3, p >> 3) * getBasis(k & 7, p & 7)));
const synthesisWindow = [0.2, 0.42, 0.58, 0.8, 0.8, 0.58, 0.42, 0.2];
const computeMean = (values) => values.reduce((sum, value) => sum + value) / values.length;

function smoothEnergies(energies, weight) {
  const reflectIndex = (frequency) => (frequency === 8 ? 6 : Math.abs(frequency));
  const getEnergy = (u, v) => energies[8 * reflectIndex(u) + reflectIndex(v)];
  return energies.map((energy, index) => {
    const [u, v] = [index >> 3, index & 7];
    const neighbors = getEnergy(u - 1, v) + getEnergy(u + 1, v) + getEnergy(u, v - 1) + getEnergy(u, v + 1);
    return (1 - 4 * weight) * energy + weight * neighbors;
  });
}

function mergeBlock({ values, variances }, other, otherVariance) {
  const squares = other.map((value, index) => (value - values[index]) ** 2);
  const expectedEnergy = computeMean(variances) + otherVariance;
  const ratio = computeMean(squares) / expectedEnergy;
  const gains = smoothEnergies(squares, 0.14).map((energy, index) => {
    const expected = variances[index] + otherVariance;
    const processVariance =
      0.005 +
      0.4 * expectedEnergy * Math.max(0, ratio - 0.6) +
      0.7 * energy * Math.max(0, 1 - 1.1 / ratio) +
      1.5 * Math.max(0, energy - 4.5 * expected);
    return variances[index] / (expected + processVariance);
  });
  return {
    values: values.map((value, index) => value + gains[index] * (other[index] - value)),
    variances: variances.map((variance, index) => variance * (1 - gains[index] * Math.min(1, ratio / 0.5))),
  };
}

function shrinkBlock({ values, variances }) {
  const meanVariance = computeMean(variances);
  const squares = values.with(0, values[8]).map((value) => value ** 2);
  const blockEnergy = 0.22 * computeMean(squares.map((square) => Math.min(square, 24 * meanVariance)));
  return smoothEnergies(squares, 0.2).map((energy, index) => {
    const signal = Math.max(0, energy + blockEnergy - (1.7 + 0.7 * meanVariance) * variances[index]);
    return index === 0 ? values[0] : (values[index] * signal) / (signal + 0.5 * variances[index]);
  });
}

/** Returns the output and the history, each as `rows[y][x]`. */
export function filterByReference({ image, spectrum, noiseGains }, { past, future }) {
  const [output, history] = [0, 1].map(() =>
    Array.from({ length: image.height }, () => Array(image.width).fill(0)),
  );
  for (let row = 0; row < noiseGains.height; row++) {
    for (let column = 0; column < noiseGains.width; column++) {
      const positions = indices.map((p) => [4 * column - 4 + (p >> 3), 4 * row - 4 + (p & 7)]);
      const deviations = spectrum.map((variance) => Math.sqrt(variance * getPixel(noiseGains, column, row)));
      const transformBlock = (source) =>
        basis.map(
          (vector, k) =>
            positions.reduce((sum, [x, y], p) => sum + vector[p] * getPixel(source, x, y), 0) / deviations[k],
        );
      const addBlock = (rows, values) =>
        positions.forEach(([x, y], p) => {
          if (rows[y]?.[x] === undefined) return;
          const pixel = values.reduce((sum, value, k) => sum + value * deviations[k] * basis[k][p], 0);
          rows[y][x] += pixel * synthesisWindow[p >> 3] * synthesisWindow[p & 7];
        });
      let estimate = { values: transformBlock(image), variances: indices.map(() => 1) };
      if (past)
        estimate = mergeBlock(estimate, transformBlock(past.image), getPixel(past.variances, column, row));
      addBlock(history, estimate.values);
      if (future) estimate = mergeBlock(estimate, transformBlock(future), 1);
      addBlock(output, shrinkBlock(estimate));
    }
  }
  return { output, history };
}
