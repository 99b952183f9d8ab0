import { runRansac } from '../../geometry/robust/ransac.ts';
import type { Vector2 } from '../../geometry/types.ts';
import {
  applyField,
  modeCount,
  modeKinds,
  evaluateModes,
  createZeroField,
  type DisplacementField,
  type ModeKind,
} from '../displacement-field.ts';
import { NormalEquations } from '../../geometry/algebra/normal-equations.ts';

/** A weighted point correspondence between two frames. */
export interface FlowCorrespondence {
  readonly from: Vector2;
  readonly to: Vector2;
  readonly weight: number;
}

interface FittedField {
  readonly field: DisplacementField;
  /** The weighted median residual of the inliers. */
  readonly noise: number;
}

/** The noise floor of point tracking. */
export const minResidualPixels = 0.02;

const minCorrespondenceCount = 8;
/** The RANSAC threshold. It is loose, since a similarity does not model rolling-shutter wobble. */
const similarityThresholdPixels = 1.5;
/** Correspondences with a larger residual are outliers, however many they are. */
const outlierThresholdPixels = 4;
const reweightingIterations = 4;
/** On the sensor axes: a fourteenth of the frame's longer side. */
const cellSize = 1 / 7;

/** The prior standard deviation of each mode, per unit of shift and roll. Wobble is caused by the camera's rotation. */
const priorStandardDeviations: Record<ModeKind, number> = {
  shift: 100,
  roll: 1,
  zoom: 0.5,
  skew: 1,
  perspective: 0.2,
  bend: 1.5,
  wave: 3,
};

/**
 * Fits a field robustly: a RANSAC similarity, refined by iteratively reweighted least squares with Geman-McClure
 * weights. Returns undefined if there is no consensus. `pixelSize` is a pixel's side on the sensor axes.
 */
export function fitField(
  correspondences: readonly FlowCorrespondence[],
  pixelSize: number,
): FittedField | undefined {
  // The initial estimate uses only the highest-weighted points, even where others outnumber them.
  const sortedWeights = correspondences.map(({ weight }) => weight).sort((first, second) => second - first);
  const minWeight = 0.3 * sortedWeights[Math.min(3 * minCorrespondenceCount, correspondences.length - 1)];
  let field = estimateSimilarity(
    selectOnePerCell(correspondences.filter(({ weight }) => weight >= minWeight)),
    similarityThresholdPixels * pixelSize,
  );
  if (!field) return undefined;
  let noise = 0;
  for (let iteration = 0; iteration < reweightingIterations; iteration++) {
    const residuals = computeResiduals(field, correspondences);
    noise = Math.max(
      computeWeightedMedian(residuals, correspondences, outlierThresholdPixels * pixelSize),
      minResidualPixels * pixelSize,
    );
    const robustScale = 3 * noise;
    const weights = correspondences.map(
      ({ weight }, index) => weight / (1 + (residuals[index] / robustScale) ** 2) ** 2,
    );
    field = refitField(field, correspondences, weights, noise, pixelSize);
  }
  return { field, noise };
}

/** The distance from each point's position as predicted by `field` to its observed position. */
export function computeResiduals(
  field: DisplacementField,
  correspondences: readonly FlowCorrespondence[],
): number[] {
  return correspondences.map(({ from, to }) => {
    const predicted = applyField(field, from[0], from[1]);
    return Math.sqrt((predicted[0] - to[0]) ** 2 + (predicted[1] - to[1]) ** 2);
  });
}

/** The weighted median of the `values` up to `maxValue`. */
function computeWeightedMedian(
  values: readonly number[],
  correspondences: readonly FlowCorrespondence[],
  maxValue: number,
): number {
  const order = values.map((_, index) => index).filter((index) => values[index] <= maxValue);
  order.sort((first, second) => values[first] - values[second]);
  let remainingWeight =
    0.5 * order.reduce((weightSum, index) => weightSum + correspondences[index].weight, 0);
  const medianIndex = order.find((index) => (remainingWeight -= correspondences[index].weight) <= 0);
  return medianIndex === undefined ? maxValue : values[medianIndex];
}

/**
 * Keeps one correspondence per grid cell, so that a highly textured subject does not outvote a plain background. If too
 * few would remain, all are kept.
 */
function selectOnePerCell(correspondences: readonly FlowCorrespondence[]): readonly FlowCorrespondence[] {
  const getCellKey = ({ from }: FlowCorrespondence): number =>
    100 * Math.floor(from[0] / cellSize) + Math.floor(from[1] / cellSize);
  const selected = new Map(
    correspondences.map((correspondence) => [getCellKey(correspondence), correspondence]),
  );
  return selected.size >= 5 * minCorrespondenceCount ? [...selected.values()] : correspondences;
}

/** A similarity has too few degrees of freedom to fit both the background and a moving foreground object. */
function estimateSimilarity(
  correspondences: readonly FlowCorrespondence[],
  threshold: number,
): DisplacementField | undefined {
  return runRansac<DisplacementField>(
    {
      count: correspondences.length,
      sampleSize: 2,
      solve: (sample) => [solveSimilarity(correspondences[sample[0]], correspondences[sample[1]])],
      computeSquaredErrors(field, errors) {
        correspondences.forEach(({ from, to }, index) => {
          const residualU = from[0] + field[0] - field[2] * from[1] + field[3] * from[0] - to[0];
          const residualV = from[1] + field[1] + field[2] * from[0] + field[3] * from[1] - to[1];
          errors[index] = residualU * residualU + residualV * residualV;
        });
      },
    },
    { threshold, minIterations: 40, maxIterations: 200, minInliers: minCorrespondenceCount },
  )?.model;
}

function solveSimilarity(first: FlowCorrespondence, second: FlowCorrespondence): DisplacementField {
  const [[u, v], [toU, toV]] = [first.from, first.to];
  const [beforeU, beforeV] = [second.from[0] - u, second.from[1] - v];
  const [afterU, afterV] = [second.to[0] - toU, second.to[1] - toV];
  const squaredLength = beforeU * beforeU + beforeV * beforeV;
  const roll = (beforeU * afterV - beforeV * afterU) / squaredLength;
  const zoom = (beforeU * afterU + beforeV * afterV) / squaredLength - 1;
  const field = createZeroField();
  field.set([toU - u + roll * v - zoom * u, toV - v - roll * u - zoom * v, roll, zoom]);
  return field;
}

function refitField(
  field: DisplacementField,
  correspondences: readonly FlowCorrespondence[],
  weights: readonly number[],
  noise: number,
  pixelSize: number,
): DisplacementField {
  const equations = new NormalEquations(modeCount);
  const [basisU, basisV] = [createZeroField(), createZeroField()];
  const [weightSum, squaredWeightSum] = [1, 2].map((power) =>
    weights.reduce((total, weight) => total + weight ** power, 0),
  );
  correspondences.forEach(({ from, to }, index) => {
    evaluateModes(from[0], from[1], basisU, basisV);
    equations.addResidual(basisU, to[0] - from[0], weights[index]);
    equations.addResidual(basisV, to[1] - from[1], weights[index]);
  });
  const speed = Math.hypot(field[0], field[1], field[2]) + 0.3 * pixelSize;
  // The errors of neighbouring points are correlated, so the variance is inflated.
  const variance = (4 * noise ** 2 * squaredWeightSum) / weightSum;
  modeKinds.forEach((kind, mode) =>
    equations.addPrior(mode, 0, variance / (priorStandardDeviations[kind] * speed) ** 2),
  );
  return equations.solve() ?? field;
}
