// Sets up and solves the equations of kernels/bundle/linearize.ts, where the method is described.
import { kernels } from '../../compute/generated/bundle.ts';
import type { Allocator } from '../../compute/memory.ts';
import { solveCholesky } from '../algebra/cholesky.ts';
import { composePoses, poseToVector, vectorToPose } from '../pose/pose.ts';
import type { Pose } from '../types.ts';
import type { Bundle, BundleSensor } from './bundle.ts';
import {
  blockSize,
  packPriors,
  packObservations,
  packSensor,
  packViews,
  recordSizes,
  sensorBlocks,
} from './records.ts';
import { createSensorParameters } from './sensor-model.ts';

/** The parameters of a bundle, with its points packed in kernel memory. */
export interface BundleEstimate extends Omit<Bundle, 'points'> {
  readonly points: Float64Array;
}

/** Added to the diagonal, so that an unconstrained view gets a zero step. */
const minInformation = 1e-6;
const maxInformation = 1e24;

/** The view after a step. The rotation is made orthonormal again, since rounding errors would compound. */
export function applyViewStep(camera_T_world: Pose, step: ArrayLike<number>): Pose {
  const change = vectorToPose([step[0], step[1], step[2], step[3], step[4], step[5]]);
  return vectorToPose(poseToVector(composePoses(change, camera_T_world)));
}

/** The normal equations of one bundle's structure, relinearized as its views and points are updated. */
export class BundleNormalEquations {
  readonly #scratch: Allocator;
  readonly #robustScale: number;
  /** The offset of each view's parameters, or −1 if it is fixed. */
  readonly #offsets: readonly number[];
  /** The sensor's parameters come last. */
  readonly #sensorOffset: number;
  /** The Schur complement, and its right-hand side. */
  readonly #matrix: Float64Array;
  readonly #rhs: Float64Array;
  readonly #address: number;

  /** `robustScale` is the error, in standard deviations, at which Cauchy's loss halves a weight. */
  constructor(scratch: Allocator, { views, points, sensor }: Bundle, robustScale: number) {
    let size = 0;
    this.#scratch = scratch;
    this.#robustScale = robustScale;
    this.#offsets = views.map(({ fixed }) => (fixed ? -1 : (size += blockSize) - blockSize));
    this.#sensorOffset = size;
    if (sensor) size += sensorBlocks * blockSize;
    this.#matrix = scratch.array(Float64Array, size * size);
    this.#rhs = scratch.array(Float64Array, size);

    const observations = packObservations(scratch, points);
    const maxCouplingCount = observations.length / recordSizes.observation + sensorBlocks * points.length;
    const fields = [
      points.length,
      packPriors(scratch, points).byteOffset,
      observations.byteOffset,
      size,
      this.#matrix.byteOffset,
      this.#rhs.byteOffset,
      scratch.array(Float64Array, recordSizes.pointBlock * points.length).byteOffset,
      scratch.array(Float64Array, recordSizes.coupling * maxCouplingCount).byteOffset,
      scratch.array(Float64Array, 2 * recordSizes.residual).fill(0).byteOffset,
    ];
    this.#address = scratch.copy(Uint32Array.from(fields)).byteOffset;
  }

  /** Linearizes at the estimate, with the diagonal scaled by 1 + `damping`. Returns the cost. */
  linearize({ views, points, sensor }: BundleEstimate, damping: number): number {
    this.#matrix.fill(0);
    this.#rhs.fill(0);
    for (let row = 0; row < this.#rhs.length; row++) this.#addToDiagonal(row, minInformation);
    const priorCost = sensor ? this.#addSensorPrior(sensor) : 0;
    const pointsCost = kernels.call.linearizeBundle(
      this.#address,
      packViews(this.#scratch, views, this.#offsets).byteOffset,
      points.byteOffset,
      sensor ? packSensor(this.#scratch, sensor.parameters).byteOffset : 0,
      this.#robustScale,
      damping,
    );
    return priorCost + pointsCost;
  }

  /** Keeps the sensor's parameters fixed in the next step. */
  fixSensor(): void {
    for (let row = this.#sensorOffset; row < this.#rhs.length; row++)
      this.#addToDiagonal(row, maxInformation);
  }

  /**
   * The last linearized estimate updated by the solution, or null if the equations are singular. It overwrites the
   * equations. The step is first scaled to limit the sensor's zoom to `maxZoomStep`, and then by `stepFraction`.
   */
  solveStep(
    { views, points, sensor }: BundleEstimate,
    { maxZoomStep = Infinity, stepFraction = 1 } = {},
  ): BundleEstimate | null {
    const steps = solveCholesky(this.#matrix, this.#rhs);
    if (!steps) return null;
    const stepScale =
      stepFraction * Math.min(1, sensor ? maxZoomStep / Math.abs(steps[this.#sensorOffset]) : 1);
    for (let row = 0; row < steps.length; row++) steps[row] *= stepScale;
    const updatedPoints = this.#scratch.copy(points);
    kernels.call.updatePoints(this.#address, steps.byteOffset, updatedPoints.byteOffset);
    return {
      views: views.map((view, index) =>
        view.fixed
          ? view
          : {
              camera_T_world: applyViewStep(view.camera_T_world, steps.subarray(this.#offsets[index])),
              fixed: false,
            },
      ),
      points: updatedPoints,
      sensor: sensor && {
        prior: sensor.prior,
        parameters: createSensorParameters(
          (index) => sensor.parameters[index] + steps[this.#sensorOffset + index],
        ),
        deviations: createSensorParameters((index) =>
          this.#computeStandardDeviation(this.#sensorOffset + index),
        ),
      },
    };
  }

  /** Once the matrix holds its Cholesky factor L, a parameter's standard deviation is the norm of its column of L⁻¹. */
  #computeStandardDeviation(parameterIndex: number): number {
    const size = this.#rhs.length;
    const column: number[] = [];
    for (let row = parameterIndex; row < size; row++) {
      const partialSum = column.reduce(
        (sum, value, offset) => sum + value * this.#matrix[row * size + parameterIndex + offset],
        0,
      );
      column.push((Number(row === parameterIndex) - partialSum) / this.#matrix[row * size + row]);
    }
    return Math.hypot(...column);
  }

  #addSensorPrior({ parameters, prior }: BundleSensor): number {
    let cost = 0;
    parameters.forEach((value, index) => {
      const information = 1 / prior.deviations[index] ** 2;
      const residual = value - prior.parameters[index];
      this.#addToDiagonal(this.#sensorOffset + index, information);
      this.#rhs[this.#sensorOffset + index] = -information * residual;
      cost += information * residual ** 2;
    });
    return cost;
  }

  #addToDiagonal(row: number, amount: number): void {
    this.#matrix[row * this.#rhs.length + row] += amount;
  }
}
