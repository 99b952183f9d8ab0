// Integrating frame-to-frame changes accumulates their errors too, especially with a moving camera. But flicker has low
// rank: one mode for a lamp, two for rolling bands. So the measured illumination is projected on to the principal
// components of the neighbouring frames' high-passed changes, as far as those exceed the noise.
import { kernels } from '../../../compute/generated/light.ts';
import { withScratch } from '../../../compute/memory.ts';
import { solveCholesky } from '../../../geometry/algebra/cholesky.ts';
import { clamp, median } from '../../../support/numbers.ts';
import { gridSide } from './grid.ts';
import type { IlluminationChange } from './illumination-change.ts';
import { cellsPerSide, fieldLength, mixFields, type IlluminationField } from './illumination-field.ts';

/** One frame's observation of the flicker's spatial modes. */
export interface FlickerObservation extends Pick<
  IlluminationChange,
  'confidence' | 'motion' | 'flowDeviation' | 'rmsResidual' | 'localFraction'
> {
  /** Its illumination, less the moving average of the last few frames. */
  readonly highPass: IlluminationField;
  /** The root mean square of that. */
  readonly rms: number;
}

/** With the measured field itself, the count is a multiple of 4. */
export const maxObservationCount = 31;
/** A change must show in more than half of this many frames, at the least. */
const minObservationCount = 5;
/** A frame's RMS is clipped to this many times the median, so that a single event is not mistaken for flicker. */
const maxRmsOverMedian = 3;
/**
 * The error of the illumination estimate: its floor, and its growth with the residual, the motion and the flow
 * deviation.
 */
const errorModel = { min: 0.004, perResidual: 0.5, perMotion: 0.5, perFlowDeviation: 2.5 };
/** The ranges over which the correction ramps in: the first mode's RMS over the error, and the local fraction. */
const onset = { prominence: [1.1, 1.6], localFraction: [0.2, 0.4] } as const;
/** Changes whose median RMS is under this fraction of the error contain no such mode, and are skipped. */
const minRmsOverError = 0.9;
/** A mode whose RMS is this fraction of the error is shrunk by half. */
const halfGainRmsOverError = 0.7;

/** The fraction of the frame that each value of a field covers. */
const areas = Float32Array.from({ length: fieldLength }, (_, index) =>
  index < 2 * gridSide ? 1 / gridSide : 1 / cellsPerSide ** 2,
);

export function createFlickerObservation(
  highPass: IlluminationField,
  { confidence, motion, flowDeviation, rmsResidual, localFraction }: IlluminationChange,
): FlickerObservation {
  let squares = 0;
  for (let index = 0; index < fieldLength; index++) squares += areas[index] * highPass[index] ** 2;
  return { highPass, rms: Math.sqrt(squares), confidence, motion, flowDeviation, rmsResidual, localFraction };
}

/**
 * The part of the measured field that lies in the flicker subspace of the neighbouring frames. Null if there is none.
 */
export function projectOntoFlickerSubspace(
  observations: readonly FlickerObservation[],
  getMeasuredField: () => IlluminationField,
): IlluminationField | null {
  const computeMedian = (key: 'rms' | 'motion' | 'flowDeviation' | 'rmsResidual' | 'localFraction'): number =>
    median(
      Array.from(
        { length: Math.max(observations.length, minObservationCount) },
        (_, index) => observations.at(index)?.[key] ?? 0,
      ),
    );
  const error = Math.hypot(
    errorModel.min,
    errorModel.perResidual * computeMedian('rmsResidual'),
    errorModel.perMotion * computeMedian('motion'),
    errorModel.perFlowDeviation * computeMedian('flowDeviation'),
  );
  const [rms, locality] = [
    computeMedian('rms'),
    evaluateRamp(computeMedian('localFraction'), onset.localFraction),
  ];
  if (locality === 0 || rms < minRmsOverError * error) return null;

  const fields = observations.map((observation) =>
    observation.rms > maxRmsOverMedian * rms
      ? mixFields(observation.highPass, (maxRmsOverMedian * rms) / observation.rms)
      : observation.highPass,
  );
  // The measured field is an observation too, at half amplitude, so that a clear mode that the others lack is not lost.
  fields.push(mixFields(getMeasuredField(), 0.5));
  const gramMatrix = computeGramMatrix(fields, computeMetric(observations));
  const prominence =
    Math.sqrt(computeLargestEigenvalue(gramMatrix.slice(0, -1)) / observations.length) / error;
  const correctionWeight = locality * evaluateRamp(prominence, onset.prominence);
  const coefficients =
    correctionWeight > 0
      ? solveShrinkageCoefficients(gramMatrix, fields.length * (halfGainRmsOverError * error) ** 2)
      : null;
  return coefficients && sumWeightedFields(fields, (index) => 2 * correctionWeight * coefficients[index]);
}

function sumWeightedFields(
  fields: readonly IlluminationField[],
  getWeight: (index: number) => number,
): IlluminationField {
  const sum = new Float32Array(fieldLength);
  fields.forEach((field, fieldIndex) => {
    const weight = getWeight(fieldIndex);
    for (let index = 0; index < fieldLength; index++) sum[index] += weight * field[index];
  });
  return sum;
}

function evaluateRamp(value: number, [from, to]: readonly [number, number]): number {
  return clamp((value - from) / (to - from), 0, 1);
}

/** The weight of each value of a field in the inner product: its area, reduced where the confidence is low. */
function computeMetric(observations: readonly FlickerObservation[]): Float32Array {
  const confidence = sumWeightedFields(
    observations.map((observation) => observation.confidence),
    () => 1 / observations.length,
  );
  return confidence.map((weight, index) => (2 * weight * areas[index]) / (weight + areas[index]));
}

/** The inner product of each field with each. */
function computeGramMatrix(fields: readonly IlluminationField[], metric: Float32Array): Float32Array[] {
  const stride = maxObservationCount + 1;
  return withScratch((scratch) => {
    const [rows, columns] = [0, 1].map(() => scratch.array(Float32Array, stride * fieldLength).fill(0));
    fields.forEach((field, row) => {
      rows.set(field, row * fieldLength);
      for (let index = 0; index < fieldLength; index++)
        columns[index * stride + row] = field[index] * metric[index];
    });
    const gramMatrix = scratch.array(Float32Array, stride * stride);
    kernels.call.multiplyMatrices(
      rows.byteOffset,
      columns.byteOffset,
      fields.length,
      fieldLength,
      stride,
      gramMatrix.byteOffset,
    );
    return fields.map((_, row) => gramMatrix.slice(row * stride, row * stride + fields.length));
  });
}

/** Over the length of `first`. */
function computeDot(first: ArrayLike<number>, second: ArrayLike<number>): number {
  let sum = 0;
  for (let index = 0; index < first.length; index++) sum += first[index] * second[index];
  return sum;
}

/** By the power method, of the square part of `rows`. */
function computeLargestEigenvalue(rows: readonly Float32Array[]): number {
  let vector = rows.map((row, index) => row[index]);
  let length = 0;
  for (let iteration = 0; iteration < 8; iteration++) {
    const image = rows.map((row) => computeDot(vector, row));
    length = Math.sqrt(computeDot(image, image));
    vector = image.map((value) => value / (length || 1));
  }
  return length;
}

/**
 * The linear combination of all fields that equals the last one, with each principal component of variance λ shrunk by
 * λ² / (λ² + noise²).
 */
function solveShrinkageCoefficients(gramMatrix: readonly Float32Array[], noise: number): Float64Array | null {
  const count = gramMatrix.length;
  const squared = new Float64Array(count * count);
  for (let row = 0; row < count; row++)
    for (let column = 0; column <= row; column++)
      squared[row * count + column] = squared[column * count + row] = computeDot(
        gramMatrix[row],
        gramMatrix[column],
      );
  const rightHandSide = squared.slice(-count);
  for (let index = 0; index < count; index++) squared[index * count + index] += noise ** 2;
  return solveCholesky(squared, rightHandSide);
}
