import { computeQuantiles } from '../../metering/quantiles.ts';
import { matchQuantiles, type ToneMap } from './tone-map.ts';

const quantileCount = 16;
const iterationCount = 2;
/** A pair's weight has fallen to a quarter at this many times the median residual. */
const scalePerMedianError = 3;

/** Intensities are quantized to 10 bits, with margins below black and above white. */
const binCount = 1280;
const binsInRange = 1024;
const blackBin = 96;
/** Weights are integers, as counts are. */
const fullWeight = 256;

/**
 * The tone map between corresponding samples of two frames. The pairs' quantiles are matched, and then again with
 * outliers down-weighted, such as a lamp that came on, or an occluding object.
 */
export function estimateExposureChange(before: Float32Array, after: Float32Array): ToneMap {
  const [binsBefore, binsAfter] = [quantizeToBins(before), quantizeToBins(after)];
  const weights = new Uint16Array(before.length).fill(fullWeight);
  const fitToneMap = (): ToneMap =>
    matchQuantiles(
      computeWeightedQuantiles(binsBefore, weights),
      computeWeightedQuantiles(binsAfter, weights),
    );
  let change = fitToneMap();
  for (let iteration = 0; iteration < iterationCount; iteration++) {
    updateRobustWeights(weights, computeResiduals(change, binsBefore, binsAfter));
    change = fitToneMap();
  }
  return change;
}

function quantizeToBins(intensities: Float32Array): Uint16Array {
  const binned = new Uint16Array(intensities.length);
  for (let index = 0; index < intensities.length; index++)
    binned[index] = intensities[index] * binsInRange + blackBin + 0.5;
  return binned;
}

function computeWeightedQuantiles(binned: Uint16Array, weights: Uint16Array): Float64Array {
  const counts = new Uint32Array(binCount);
  let total = 0;
  for (let index = 0; index < binned.length; index++) {
    counts[binned[index]] += weights[index];
    total += weights[index];
  }
  return computeQuantiles(
    { counts, total, first: -blackBin / binsInRange, width: 1 / binsInRange },
    quantileCount,
  );
}

/** In bins. */
function computeResiduals(change: ToneMap, before: Uint16Array, after: Uint16Array): Uint16Array {
  const expected = new Float32Array(binCount).fill(NaN);
  const residuals = new Uint16Array(before.length);
  for (let index = 0; index < residuals.length; index++) {
    const bin = before[index];
    if (Number.isNaN(expected[bin]))
      expected[bin] = change((bin - blackBin) / binsInRange) * binsInRange + blackBin;
    residuals[index] = Math.min(Math.abs(after[index] - expected[bin]) + 0.5, binCount - 1);
  }
  return residuals;
}

/** The weights of Geman and McClure's estimator. */
function updateRobustWeights(weights: Uint16Array, residuals: Uint16Array): void {
  const counts = new Uint32Array(binCount);
  for (let index = 0; index < residuals.length; index++) counts[residuals[index]]++;
  let median = 0;
  for (let cumulativeCount = counts[0]; 2 * cumulativeCount < residuals.length;)
    cumulativeCount += counts[++median];
  const scale = scalePerMedianError * (median + 1);
  for (let index = 0; index < residuals.length; index++) {
    const denominator = 1 + (residuals[index] * residuals[index]) / (scale * scale);
    weights[index] = fullWeight / (denominator * denominator);
  }
}
