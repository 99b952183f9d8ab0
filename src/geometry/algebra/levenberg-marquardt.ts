// Nonlinear least squares for small dense problems (Marquardt, "An algorithm for least-squares estimation of nonlinear
// parameters", 1963). It finds a local minimum, so it needs a good initial estimate. Bundle adjustment has a loop of
// its own, since its Schur complement depends on the damping.
import type { NormalEquations } from './normal-equations.ts';

/** The cost at a model, and the Gauss–Newton equations for a step from it. */
export interface Linearization {
  readonly cost: number;
  readonly equations: NormalEquations;
}

interface LeastSquaresProblem<Model> {
  linearize(model: Model): Linearization;
  applyStep(model: Model, step: Float64Array): Model;
}

export interface ModelFit<Model> {
  readonly model: Model;
  readonly cost: number;
}

const maxIterations = 20;

/**
 * The local minimum near `start`, never at a higher cost. The iteration stops when a step changes the cost by less than
 * the fraction `tolerance`.
 */
export function runLevenbergMarquardt<Model>(
  problem: LeastSquaresProblem<Model>,
  start: Model,
  tolerance: number,
): ModelFit<Model> {
  let model = start;
  let current = problem.linearize(model);
  let damping = 1e-7;
  for (let iteration = 0; iteration < maxIterations && damping < 1e3; iteration++) {
    const step = current.equations.solveDamped(damping);
    if (!step) break;
    const candidate = problem.applyStep(model, step);
    const next = problem.linearize(candidate);
    const costDecrease = current.cost - next.cost;
    if (costDecrease > 0) [model, current] = [candidate, next];
    if (Math.abs(costDecrease) <= tolerance * current.cost + 1e-18) break;
    damping *= costDecrease > 0 ? 0.1 : 100;
  }
  return { model, cost: current.cost };
}
