// Bundle adjustment: the views and points that minimize Σ cauchy(|whitened reprojection error|²) plus each point's
// prior on its inverse depth, by Levenberg–Marquardt steps on the Schur complement.
// Precondition: an initial estimate near the solution. Fix one view to fix the gauge, and two to fix the scale exactly.
import { withResumableScratch } from '../../compute/resumable-scratch.ts';
import { withScratch, type Allocator } from '../../compute/memory.ts';
import { runToCompletion, type IncrementalTask } from '../../support/incremental-task.ts';
import type { Bundle } from './bundle.ts';
import { BundleNormalEquations, type BundleEstimate } from './normal-equations.ts';
import { packPoints, unpackPoint } from './records.ts';

export interface BundleAdjustmentOptions {
  /** The maximum number of iterations. */
  readonly iterations: number;
  /** The error, in standard deviations, at which an observation's weight is halved. Default: 2. */
  readonly robustScale?: number;
}

const initialDamping = 1e-7;
/** The iteration stops when a step lowers the cost by less than this fraction. */
const minRelativeCostDecrease = 3e-4;

/**
 * The bundle with its free views and all its points optimized, never at a higher cost. Each point's `deviation` is the
 * standard deviation of its inverse depth, conditional on the views.
 */
export function adjustBundle(bundle: Bundle, options: BundleAdjustmentOptions): Bundle {
  return withScratch((scratch) => runToCompletion(runAdjustment(scratch, bundle, options)));
}

/** As {@link adjustBundle}, as resumable work for a large bundle. The work is counted in iterations. */
export function adjustBundleIncrementally(
  bundle: Bundle,
  options: BundleAdjustmentOptions,
): IncrementalTask<Bundle> {
  return withResumableScratch((scratch) => runAdjustment(scratch, bundle, options));
}

function* runAdjustment(
  scratch: Allocator,
  bundle: Bundle,
  { iterations, robustScale = 2 }: BundleAdjustmentOptions,
): IncrementalTask<Bundle> {
  const equations = new BundleNormalEquations(scratch, bundle, robustScale);
  const start = { views: bundle.views, points: packPoints(scratch, bundle.points), sensor: bundle.sensor };
  const { views, points, sensor } = yield* iterateSchurSteps(equations, start, iterations);
  const adjustedPoints = bundle.points.map(({ point, prior, observations }, index) => ({
    point: unpackPoint(points, index, point),
    prior,
    observations,
  }));
  return { views, points: adjustedPoints, sensor };
}

function* iterateSchurSteps(
  equations: BundleNormalEquations,
  start: BundleEstimate,
  iterations: number,
): IncrementalTask<BundleEstimate> {
  let best = start;
  let damping = initialDamping;
  let cost = equations.linearize(best, damping);
  const takeStep = (from: BundleEstimate | null): [BundleEstimate | null, number] => {
    const candidate = from && equations.solveStep(from);
    return [candidate, candidate ? equations.linearize(candidate, damping / 10) : Infinity];
  };
  for (let iteration = 0; iteration < iterations; iteration++) {
    yield 1;
    let [candidate, candidateCost] = takeStep(best);
    // A long step overshoots a curved valley of the cost, such as that of the focal length, but the next step returns
    // to it.
    if (candidateCost > cost) [candidate, candidateCost] = takeStep(candidate);
    if (candidate && candidateCost <= cost) {
      if (cost - candidateCost <= minRelativeCostDecrease * cost) return candidate;
      [best, cost, damping] = [candidate, candidateCost, damping / 10];
    } else {
      damping = Math.max(100 * damping, initialDamping);
      equations.linearize(best, damping);
    }
  }
  return best;
}
