// The filters that act on one block of DCT coefficients. The coefficients are whitened: divided by the standard
// deviation of the noise at their frequency. Variances are in the same unit, so that of an unfiltered block is 1.
// The constants were found by a coordinate search for the best PSNR on two clips of the benchmark `denoise`.
import { blockBytes, columnBytes } from './dct';
import { addProduct, sumLanes } from './float-image';

/** The process noise that every coefficient gets, which bounds the number of frames that are averaged. */
const minProcessVariance: f32 = 0.005;
/** Innovation energy above these multiples of its expected value is attributed to a change of the signal. */
const blockThreshold: f32 = 0.6;
const localThreshold: f32 = 4.5;
/** The process noise per unit of that excess energy. */
const blockProcessGain: f32 = 0.4;
const localProcessGain: f32 = 1.5;
/** The same for a third term, which distributes the block's excess in proportion to the local energy. */
const shapedThreshold: f32 = 1.1;
const shapedProcessGain: f32 = 0.7;
/** Below this fraction of the expected innovation energy, two frames are taken to share part of their noise. */
const independenceThreshold: f32 = 0.5;
/** The weight of each of a coefficient's four neighbours in its local energy. */
const innovationNeighborWeight: f32 = 0.14;
const signalNeighborWeight: f32 = 0.2;
/** The multiple of the noise variance that is subtracted from the local energy to estimate that of the signal. */
const signalThreshold: f32 = 1.7;
/** What is added to that multiple for a block that no other frame has improved. */
const thresholdSlope: f32 = 0.7;
/** The factor on the noise variance in the Wiener gain. */
const wienerNoiseGain: f32 = 0.5;
/** The weight of the block's mean energy in the signal's, and the most that a coefficient adds, in variances. */
const blockEnergyWeight: f32 = 0.22;
const maxEnergyRatio: f32 = 24;

// The byte offsets of the blocks in a thread's workspace. Constant offsets let one pointer step through all of them.
const estimateOffset = 0;
const varianceOffset = blockBytes;
/** The input and output of the DCT, before whitening. */
export const operandOffset = 2 * blockBytes;
/** The factors that whiten the operand, followed by those that prepare the estimate for the inverse DCT. */
export const whiteningOffset = 3 * blockBytes;
const coloringOffset = 4 * blockBytes;
/** Followed by one more column, for the reflected neighbours of the last. */
const energyOffset = 5 * blockBytes;
export const blockWorkspaceBytes = 6 * blockBytes + 2 * columnBytes;

/** Starts the estimate from the operand, whose noise has `1 / scale` times the deviation of the whitening table. */
export function initializeEstimate(workspace: usize, scale: f32): void {
  const scales = f32x4.splat(scale);
  const ones = f32x4.splat(1);
  for (let cursor = workspace; cursor < workspace + blockBytes; cursor += 16) {
    v128.store(cursor, loadWhitened(cursor, scales), estimateOffset);
    v128.store(cursor, ones, varianceOffset);
  }
}

function loadWhitened(cursor: usize, scales: v128): v128 {
  return f32x4.mul(f32x4.mul(v128.load(cursor, operandOffset), v128.load(cursor, whiteningOffset)), scales);
}

/** Writes the estimate to the operand, with the whitening undone. */
export function exportEstimate(workspace: usize, deviation: f32): void {
  const deviations = f32x4.splat(deviation);
  for (let cursor = workspace; cursor < workspace + blockBytes; cursor += 16) {
    const colored = f32x4.mul(v128.load(cursor, estimateOffset), v128.load(cursor, coloringOffset));
    v128.store(cursor, f32x4.mul(colored, deviations), operandOffset);
  }
}

/** Replaces each energy by a weighted mean of itself and its four neighbours in frequency, reflected at the edges. */
function smoothEnergies(workspace: usize, neighborWeight: f32): void {
  const neighborWeights = f32x4.splat(neighborWeight);
  const ownWeights = f32x4.splat(1 - 4 * neighborWeight);
  const energies = workspace + energyOffset;
  v128.store(energies, v128.load(energies, 6 * columnBytes), blockBytes);
  v128.store(energies, v128.load(energies, 6 * columnBytes + 16), blockBytes + 16);
  let previousLow = v128.load(energies, columnBytes);
  let previousHigh = v128.load(energies, columnBytes + 16);
  for (let cursor = energies; cursor < energies + blockBytes; cursor += columnBytes) {
    const low = v128.load(cursor);
    const high = v128.load(cursor, 16);
    const lowSum = f32x4.add(
      f32x4.add(previousLow, v128.load(cursor, columnBytes)),
      f32x4.add(v128.shuffle<f32>(low, low, 1, 0, 1, 2), v128.shuffle<f32>(low, high, 1, 2, 3, 4)),
    );
    const highSum = f32x4.add(
      f32x4.add(previousHigh, v128.load(cursor, columnBytes + 16)),
      f32x4.add(v128.shuffle<f32>(low, high, 3, 4, 5, 6), v128.shuffle<f32>(high, high, 1, 2, 3, 2)),
    );
    v128.store(cursor, addProduct(f32x4.mul(low, ownWeights), lowSum, neighborWeights));
    v128.store(cursor, addProduct(f32x4.mul(high, ownWeights), highSum, neighborWeights), 16);
    previousLow = low;
    previousHigh = high;
  }
}

/**
 * A Kalman update of the estimate by the operand, which is the same block of another frame. The process noise is
 * estimated from the innovation, so a coefficient that the other frame does not explain keeps its value, and leaves no
 * ghost. `meanVariance` is the mean of the estimate's variances; the new mean is returned.
 */
export function mergeOperand(workspace: usize, scale: f32, operandVariance: f32, meanVariance: f32): f32 {
  const zeros = f32x4.splat(0);
  const scales = f32x4.splat(scale);
  let energySums = zeros;
  for (let cursor = workspace; cursor < workspace + blockBytes; cursor += 16) {
    const innovations = f32x4.sub(loadWhitened(cursor, scales), v128.load(cursor, estimateOffset));
    const energies = f32x4.mul(innovations, innovations);
    v128.store(cursor, innovations, operandOffset);
    v128.store(cursor, energies, energyOffset);
    energySums = f32x4.add(energySums, energies);
  }
  smoothEnergies(workspace, innovationNeighborWeight);

  const expectedEnergy = meanVariance + operandVariance;
  const energyRatios = f32x4.splat(sumLanes(energySums) / (64 * expectedEnergy));
  const blockExcess = f32x4.pmax(f32x4.sub(energyRatios, f32x4.splat(blockThreshold)), zeros);
  const blockProcess = addProduct(
    f32x4.splat(minProcessVariance),
    blockExcess,
    f32x4.splat(blockProcessGain * expectedEnergy),
  );
  const shapedGains = f32x4.mul(
    f32x4.pmax(f32x4.sub(f32x4.splat(1), f32x4.div(f32x4.splat(shapedThreshold), energyRatios)), zeros),
    f32x4.splat(shapedProcessGain),
  );
  const independence = f32x4.pmin(
    f32x4.mul(energyRatios, f32x4.splat(1 / independenceThreshold)),
    f32x4.splat(1),
  );
  const operandVariances = f32x4.splat(operandVariance);
  const thresholds = f32x4.splat(localThreshold);
  const processGains = f32x4.splat(localProcessGain);
  let varianceSums = zeros;
  for (let cursor = workspace; cursor < workspace + blockBytes; cursor += 16) {
    const variances = v128.load(cursor, varianceOffset);
    const energies = v128.load(cursor, energyOffset);
    const expected = f32x4.add(variances, operandVariances);
    const excess = f32x4.pmax(f32x4.sub(energies, f32x4.mul(expected, thresholds)), zeros);
    const processVariances = addProduct(
      addProduct(blockProcess, energies, shapedGains),
      excess,
      processGains,
    );
    const gains = f32x4.div(variances, f32x4.add(expected, processVariances));
    const updatedVariances = f32x4.sub(variances, f32x4.mul(f32x4.mul(variances, independence), gains));
    v128.store(
      cursor,
      addProduct(v128.load(cursor, estimateOffset), v128.load(cursor, operandOffset), gains),
      estimateOffset,
    );
    v128.store(cursor, updatedVariances, varianceOffset);
    varianceSums = f32x4.add(varianceSums, updatedVariances);
  }
  return sumLanes(varianceSums) / 64;
}

/** Applies an empirical Wiener filter to the estimate, for the variance that remains. The DC coefficient is kept. */
export function shrinkEstimate(workspace: usize, meanVariance: f32): void {
  const zeros = f32x4.splat(0);
  const lowest = v128.load(workspace, estimateOffset);
  // The DC coefficient says nothing about its neighbours' energy, so the next one stands in for it.
  v128.store(
    workspace,
    v128.shuffle<f32>(lowest, v128.load(workspace, estimateOffset + columnBytes), 4, 1, 2, 3),
    estimateOffset,
  );
  const maxEnergies = f32x4.splat(maxEnergyRatio * meanVariance);
  let energySums = zeros;
  for (let cursor = workspace; cursor < workspace + blockBytes; cursor += 16) {
    const estimates = v128.load(cursor, estimateOffset);
    const energies = f32x4.mul(estimates, estimates);
    v128.store(cursor, energies, energyOffset);
    energySums = f32x4.add(energySums, f32x4.pmin(energies, maxEnergies));
  }
  smoothEnergies(workspace, signalNeighborWeight);

  const blockEnergy = f32x4.splat((blockEnergyWeight / 64) * sumLanes(energySums));
  const thresholds = f32x4.splat(signalThreshold + thresholdSlope * meanVariance);
  const noiseGains = f32x4.splat(wienerNoiseGain);
  for (let cursor = workspace; cursor < workspace + blockBytes; cursor += 16) {
    const variances = v128.load(cursor, varianceOffset);
    const energies = f32x4.add(v128.load(cursor, energyOffset), blockEnergy);
    const signal = f32x4.pmax(f32x4.sub(energies, f32x4.mul(variances, thresholds)), zeros);
    const gains = f32x4.div(signal, addProduct(signal, variances, noiseGains));
    v128.store(cursor, f32x4.mul(v128.load(cursor, estimateOffset), gains), estimateOffset);
  }
  v128.store(
    workspace,
    v128.shuffle<f32>(lowest, v128.load(workspace, estimateOffset), 0, 5, 6, 7),
    estimateOffset,
  );
}
