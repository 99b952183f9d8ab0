// Solves a quadratic programme by the penalty method: each violated constraint adds its squared violation to the cost.
// The sum is convex and piecewise quadratic, so Newton's method with an exact line search terminates at its minimum
// (Mangasarian, "A finite Newton method for classification", 2002). Warm-started from the previous frame's solution, it
// takes one or a few iterations.
import { dot, modeCount, type DisplacementField } from '../displacement-field.ts';
import { NormalEquations } from '../../geometry/algebra/normal-equations.ts';
import type { BandedSystem } from './banded-system.ts';
import type { LinearConstraint } from './constraints.ts';

/** The constraints on one frame's correction, and the penalty weight of their violation. */
interface ConstraintPenalty {
  readonly constraints: readonly LinearConstraint[];
  readonly weight: number;
}

/** A constraint that becomes active or inactive along the Newton step. */
interface LineSearchBreakpoint {
  readonly violation: number;
  readonly change: number;
  readonly weight: number;
}

const maxIterations = 30;
const bisectionIterations = 20;

/** The minimum-cost corrections, one for each of `penalties`, starting from `start`. */
export function solveQuadraticProgram(
  cost: BandedSystem,
  penalties: readonly ConstraintPenalty[],
  start: readonly DisplacementField[],
): DisplacementField[] {
  const current = new Float64Array(start.length * modeCount);
  start.forEach((correction, frame) => current.set(correction, frame * modeCount));
  for (let iteration = 0; iteration < maxIterations; iteration++) {
    const system = addActivePenalties(cost, penalties, current);
    const direction = system.solve()?.map((value, index) => value - current[index]);
    if (!direction) break;
    const breakpoints = findBreakpoints(penalties, current, direction);
    const stepLength =
      breakpoints.length > 0 ? findStepLength(system.evaluateQuadraticForm(direction), breakpoints) : 1;
    for (let index = 0; index < current.length; index++) current[index] += stepLength * direction[index];
    if (breakpoints.length === 0) break;
  }
  return start.map((_, frame) => current.subarray(frame * modeCount, (frame + 1) * modeCount));
}

function addActivePenalties(
  cost: BandedSystem,
  penalties: readonly ConstraintPenalty[],
  current: Float64Array,
): BandedSystem {
  const system = cost.copy();
  penalties.forEach(({ constraints, weight }, frame) => {
    const violated = constraints.filter(
      ({ coefficients, bound }) => dot(coefficients, current, frame * modeCount) > bound,
    );
    if (violated.length === 0) return;
    const penalty = new NormalEquations(modeCount);
    for (const { coefficients, bound } of violated) penalty.addResidual(coefficients, bound, weight);
    system.addBlock(penalty, frame * modeCount);
  });
  return system;
}

/** On the sensor's axes, about a thousandth of a pixel. */
const violationTolerance = 1e-6;

function findBreakpoints(
  penalties: readonly ConstraintPenalty[],
  current: Float64Array,
  direction: Float64Array,
): LineSearchBreakpoint[] {
  const breakpoints: LineSearchBreakpoint[] = [];
  penalties.forEach(({ constraints, weight }, frame) => {
    for (const { coefficients, bound } of constraints) {
      const violation = dot(coefficients, current, frame * modeCount) - bound;
      const change = dot(coefficients, direction, frame * modeCount);
      if (violation > 0 ? violation + change < -violationTolerance : violation + change > violationTolerance)
        breakpoints.push({ violation, change, weight });
    }
  });
  return breakpoints;
}

/**
 * Exact line search by bisection: the step length at which the cost's derivative is zero. That derivative is the
 * quadratic model's, corrected at each breakpoint.
 */
function findStepLength(curvature: number, breakpoints: readonly LineSearchBreakpoint[]): number {
  let [low, high] = [0, 1];
  for (let iteration = 0; iteration < bisectionIterations; iteration++) {
    const stepLength = (low + high) / 2;
    let slope = (stepLength - 1) * curvature;
    for (const { violation, change, weight } of breakpoints) {
      const newViolation = violation + stepLength * change;
      slope += weight * change * (Math.max(newViolation, 0) - (violation > 0 ? newViolation : 0));
    }
    if (slope > 0) high = stepLength;
    else low = stepLength;
  }
  return high;
}
