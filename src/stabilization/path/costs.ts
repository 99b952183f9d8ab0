// The cost terms of a path, as sums over time in units of squared acceleration. With a settling time τ, the three terms
// are a² + 3 v² / τ² + c² / τ⁴, where a and v are the output's acceleration and velocity and c is the correction. That
// is an overdamped spring, so the view does not overshoot at the end of a pan.
import {
  applyField,
  modeCount,
  modeKinds,
  evaluateModes,
  createZeroField,
  applyInverseField,
  zoomMode,
  type DisplacementField,
  type ModeKind,
} from '../displacement-field.ts';
import { NormalEquations } from '../../geometry/algebra/normal-equations.ts';
import type { SensorBounds } from '../sensor-axes.ts';

/** The background's motion from one frame to the next, and the interval in seconds. */
export interface MotionStep {
  readonly motion: DisplacementField;
  readonly duration: number;
}

/** In seconds. Modes that change the image's scale or shape must decay quickly, or it would look elastic. */
const settlingTimes: Partial<Record<ModeKind, number>> = {
  zoom: 0.3,
  skew: 0.2,
  perspective: 0.25,
  bend: 0.09,
  wave: 0.06,
};
/** The shortest settling time. */
const minSettlingSeconds = 0.012;
/** The zoom's rest value is slightly negative, since it may not exceed 0. */
const restingField = createZeroField().fill(-0.005, zoomMode, zoomMode + 1);
/** The approximate mean square of each mode over a frame. */
const meanSquares = [1, 1, 0.4, 0.4, 0.4, 0.4, 0.1, 0.04, 0.01, 0.01, 0.03, 0.07, 0.001, 0.001];
const gridSize = 4;

/**
 * The acceleration of a grid of scene points in the output: what a viewer perceives, and one scale for all kinds of
 * motion. The unknowns are three frames' corrections.
 */
export function createAccelerationCost(
  before: MotionStep,
  after: MotionStep,
  { lower, upper }: SensorBounds,
): NormalEquations {
  const cost = new NormalEquations(3 * modeCount);
  const duration = (before.duration + after.duration) / 2;
  const [previousWeight, nextWeight] = [1 / before.duration / duration, 1 / after.duration / duration];
  const differenceWeights = [previousWeight, -previousWeight - nextWeight, nextWeight];
  const jacobians = [new Float64Array(3 * modeCount), new Float64Array(3 * modeCount)];
  const basis = [createZeroField(), createZeroField()];
  for (let cell = 0; cell < gridSize ** 2; cell++) {
    const u = lower[0] + ((upper[0] - lower[0]) * ((cell % gridSize) + 0.5)) / gridSize;
    const v = lower[1] + ((upper[1] - lower[1]) * (Math.floor(cell / gridSize) + 0.5)) / gridSize;
    const positions = [applyInverseField(before.motion, u, v), [u, v], applyField(after.motion, u, v)];
    positions.forEach((position, frame) => {
      evaluateModes(position[0], position[1], basis[0], basis[1]);
      for (let axis = 0; axis < 2; axis++)
        for (let mode = 0; mode < modeCount; mode++)
          jacobians[axis][frame * modeCount + mode] = differenceWeights[frame] * basis[axis][mode];
    });
    for (let axis = 0; axis < 2; axis++) {
      const acceleration = positions.reduce(
        (sum, position, frame) => sum + differenceWeights[frame] * position[axis],
        0,
      );
      cost.addResidual(jacobians[axis], -acceleration, duration / gridSize ** 2);
    }
  }
  return cost;
}

/** How far the output's shift and roll differ from those intended. The unknowns are two frames' corrections. */
export function createVelocityCost(
  { motion, duration }: MotionStep,
  intended: DisplacementField,
  smoothing: number,
): NormalEquations {
  const cost = new NormalEquations(2 * modeCount);
  const jacobian = new Float64Array(2 * modeCount);
  for (let mode = 0; mode < zoomMode; mode++) {
    jacobian.fill(0);
    jacobian[mode] = -1;
    jacobian[modeCount + mode] = 1;
    const weight = (3 * meanSquares[mode]) / Math.max(smoothing, minSettlingSeconds) ** 2 / duration;
    cost.addResidual(jacobian, intended[mode] - motion[mode], weight);
  }
  return cost;
}

/** The magnitude of one frame's correction. */
export function createOffsetCost(duration: number, smoothing: number): NormalEquations {
  return createPriorCost(restingField, duration, (kind) =>
    Math.min(settlingTimes[kind] ?? Infinity, smoothing),
  );
}

/** How far one frame's correction is from the one that locks the view. */
export function createLockCost(duration: number, lock: DisplacementField): NormalEquations {
  return createPriorCost(lock, duration, () => 3 * minSettlingSeconds);
}

/** How far one frame's correction is from `target`, in the modes that bend straight lines. */
export function createBendingCost(duration: number, target: DisplacementField): NormalEquations {
  return createPriorCost(target, duration, (kind) =>
    kind === 'bend' || kind === 'wave' ? minSettlingSeconds : Infinity,
  );
}

function createPriorCost(
  target: DisplacementField,
  duration: number,
  getSettlingTime: (kind: ModeKind) => number,
): NormalEquations {
  const cost = new NormalEquations(modeCount);
  modeKinds.forEach((kind, mode) =>
    cost.addPrior(
      mode,
      target[mode],
      (meanSquares[mode] * duration) / Math.max(getSettlingTime(kind), minSettlingSeconds) ** 4,
    ),
  );
  return cost;
}
