import { modeCount, createZeroField, type DisplacementField } from '../displacement-field.ts';
import type { NormalEquations } from '../../geometry/algebra/normal-equations.ts';
import { smoothstep } from '../../support/numbers.ts';
import { BandedSystem } from './banded-system.ts';
import {
  createAccelerationCost,
  createBendingCost,
  createLockCost,
  createOffsetCost,
  createVelocityCost,
  type MotionStep,
} from './costs.ts';
import { IntendedMotionEstimator } from './intended-motion.ts';
import type { CorrectionConstraints } from './constraints.ts';
import { SwayEstimator } from './sway-estimator.ts';
import { solveQuadraticProgram } from './quadratic-program.ts';

/** What the planner needs to know of the constraints on a frame's correction. */
export type PathConstraints = Pick<CorrectionConstraints, keyof CorrectionConstraints>;

/** The measurements of one frame. */
interface PathObservation {
  /** From the frame before. Undefined if it could not be measured. */
  readonly motion: DisplacementField | undefined;
  /** Seconds since the frame before. */
  readonly duration: number;
  readonly constraints: PathConstraints;
  /** The correction that would hold the view still, in tripod mode. */
  readonly lock?: DisplacementField;
}

interface PathNode extends MotionStep, Pick<PathObservation, 'constraints' | 'lock'> {
  /** The acceleration cost at the previous frame, whose neighbours are this frame and the one before it. */
  readonly acceleration: NormalEquations | undefined;
  readonly isFirst: boolean;
  correction: DisplacementField;
}

/**
 * The path is extrapolated beyond the last frame with the intended motion, so that it does not head into a constraint.
 */
const extrapolationStepsSeconds = [0.05, 0.1, 0.15, 0.2, 0.25, 0.3];
/** The smoothing that even the fastest pan gets. */
const minPanSmoothingSeconds = 0.15;
/**
 * Without lookahead, smoothing cannot remove slow sway. It only delays it until the margin runs out, and the abrupt stop
 * there adds shake. So as the sway fraction rises over this range, smoothing falls to what removes tremor alone.
 */
const swayLimit = { fraction: [0.09, 0.22], smoothingSeconds: 0.025, maxLookAheadSeconds: 0.2 } as const;
const penaltyStiffness = 300;
/**
 * One solution is used for this fraction of the pending frames, since a few more frames of lookahead would hardly
 * change it.
 */
const commitFraction = 0.07;

/** Plans the corrections of one shot by receding-horizon optimization over the frames added so far. */
export class PathPlanner {
  readonly #intendedMotion = new IntendedMotionEstimator();
  readonly #sway: SwayEstimator | undefined;
  /** The frames whose corrections have not been committed. */
  readonly #pending: (PathNode & { readonly crossingTime: number })[] = [];
  #last: PathNode | undefined;
  /** The last two committed corrections, concatenated. */
  #committed: number[] = [];
  #extrapolated: DisplacementField[] = [];
  /** How many more corrections may be committed before replanning. */
  #commitsUntilReplan = 0;

  /** `limitsSway` reduces the smoothing of slow motion when there is no lookahead; see `swayLimit`. */
  constructor({ limitsSway = true } = {}) {
    this.#sway = limitsSway ? new SwayEstimator() : undefined;
  }

  addFrame(observation: PathObservation): void {
    const { duration } = observation;
    this.#intendedMotion.update(this.#last && observation.motion, duration);
    this.#sway?.update(this.#last && observation.motion, duration);
    const motion = observation.motion ?? this.#intendedMotion.predictStep(duration).motion;
    const crossingTime = this.#intendedMotion.getCrossingTime(observation.constraints.travelRange);
    const node = { ...createNextNode(this.#last, { ...observation, motion }), crossingTime };
    this.#pending.push((this.#last = node));
  }

  /**
   * Commits and returns the correction of the oldest pending frame. `hasEnded` means that the shot has no more frames.
   */
  commitCorrection(smoothing: number, hasEnded: boolean): DisplacementField {
    if (this.#commitsUntilReplan === 0) this.#planPath(smoothing, hasEnded);
    this.#commitsUntilReplan--;
    const [{ constraints, correction }] = this.#pending.splice(0, 1);
    const constrained = constraints.constrainCorrection(correction);
    this.#committed = [...this.#committed.slice(-modeCount), ...constrained];
    return constrained;
  }

  #planPath(smoothing: number, hasEnded: boolean): void {
    const pending = this.#pending;
    const last = pending[pending.length - 1];
    const nodes = hasEnded || last.lock ? pending : [...pending, ...this.#extrapolateNodes(last)];
    // A heavily smoothed path cannot stop within the margin after a fast pan, and would overshoot its end.
    const maxSmoothing = Math.max(
      minPanSmoothingSeconds,
      Math.min(...pending.map(({ crossingTime }) => crossingTime)),
    );
    const limited = Math.min(smoothing, maxSmoothing);
    const lookAhead = hasEnded ? Infinity : (pending.length - 1) * last.duration;
    const reduction =
      smoothstep(this.#sway?.swayFraction ?? 0, ...swayLimit.fraction) *
      smoothstep(lookAhead, swayLimit.maxLookAheadSeconds, 0);
    const reduced = limited - reduction * Math.max(0, limited - swayLimit.smoothingSeconds);
    const corrections = solveConstrained(this.#buildCost(nodes, reduced), nodes);
    pending.forEach((node, frame) => (node.correction = corrections[frame]));
    this.#extrapolated = corrections.slice(pending.length);
    this.#commitsUntilReplan = hasEnded
      ? pending.length
      : Math.max(1, Math.floor(commitFraction * pending.length));
  }

  #buildCost(nodes: readonly PathNode[], smoothing: number): BandedSystem {
    const cost = new BandedSystem(nodes.length * modeCount, 3 * modeCount);
    nodes.forEach((node, frame) => {
      const { duration, lock, acceleration, isFirst } = node;
      cost.addBlock(
        lock ? createLockCost(duration, lock) : createOffsetCost(duration, smoothing),
        frame * modeCount,
      );
      if (acceleration) cost.addBlock(acceleration, (frame - 2) * modeCount, this.#committed);
      if (isFirst || lock) return;
      const intended = this.#intendedMotion.predictStep(duration).motion;
      cost.addBlock(createVelocityCost(node, intended, smoothing), (frame - 1) * modeCount, this.#committed);
    });
    return cost;
  }

  #extrapolateNodes(last: PathNode): PathNode[] {
    let node = last;
    return extrapolationStepsSeconds.map((seconds, step) => {
      node = createNextNode(node, {
        ...this.#intendedMotion.predictStep(Math.max(seconds, last.duration)),
        constraints: last.constraints,
      });
      node.correction = this.#extrapolated.at(step) ?? node.correction;
      return node;
    });
  }
}

/** The minimum-cost corrections that satisfy their constraints. */
function solveConstrained(cost: BandedSystem, nodes: readonly PathNode[]): DisplacementField[] {
  const solution = cost.copy().solve() ?? new Float64Array(nodes.length * modeCount);
  const unconstrained = nodes.map((_, frame) =>
    solution.subarray(frame * modeCount, (frame + 1) * modeCount),
  );
  if (nodes.every(({ constraints }, frame) => constraints.isFeasible(unconstrained[frame])))
    return unconstrained;

  let secondsAhead = 0;
  const penalties = nodes.map(({ duration, constraints }, frame) => {
    // The bending modes are held at their unconstrained values. Otherwise the image would be bent to satisfy the
    // constraints.
    cost.addBlock(createBendingCost(duration, unconstrained[frame]), frame * modeCount);
    // The path's compliance grows with the cube of the time ahead. Penalty weights that match it converge quickly.
    secondsAhead += duration;
    return { constraints: constraints.inequalities, weight: penaltyStiffness / secondsAhead ** 3 };
  });
  return solveQuadraticProgram(
    cost,
    penalties,
    nodes.map(({ correction }) => correction),
  );
}

function createNextNode(last: PathNode | undefined, frame: PathObservation & MotionStep): PathNode {
  return {
    ...frame,
    acceleration:
      last?.isFirst === false
        ? createAccelerationCost(last, frame, frame.constraints.imageBounds)
        : undefined,
    isFirst: !last,
    correction: last?.correction ?? createZeroField(),
  };
}
