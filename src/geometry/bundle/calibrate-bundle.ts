// Self-calibrating bundle adjustment, for intrinsics that may be far from the truth. A wrong focal length with a
// correspondingly stretched scene explains the images almost as well as the true ones, so the cost has a long, flat,
// curved valley. A linear step along it leaves the valley floor, and damping then shrinks the steps to nothing. So the
// views and points are re-optimized under the new intrinsics before a step is accepted or rejected, as in variable
// projection (Golub and Pereyra 1973).
import { withResumableScratch } from '../../compute/resumable-scratch.ts';
import type { IncrementalTask } from '../../support/incremental-task.ts';
import type { Bundle, BundleSensor } from './bundle.ts';
import { BundleNormalEquations, type BundleEstimate } from './normal-equations.ts';
import { packPoints, unpackPoint } from './records.ts';

export type SensorBundle = Bundle & { readonly sensor: BundleSensor };

/** The error, in standard deviations, at which an observation's weight is halved. */
const robustScale = 2;
/** Only the global scale needs damping. More would understate the uncertainty of the focal length. */
const minDamping = 1e-10;
/** The maximum step of the logarithm of the focal length. */
const maxZoomStep = 0.2;
const maxInnerIterations = 4;
/** The inner iteration stops when a step lowers the cost by less than this fraction. */
const minRelativeCostDecrease = 3e-3;

/**
 * The bundle with its sensor, its free views and all its points optimized, never at a higher cost, by at most
 * `maxIterations` steps of the sensor. The work is counted in observations.
 */
export function calibrateBundle(
  bundle: SensorBundle,
  { maxIterations }: { readonly maxIterations: number },
): IncrementalTask<SensorBundle> {
  const size = bundle.points.reduce((sum, { observations }) => sum + observations.length, 0);
  return withResumableScratch(function* (scratch) {
    const equations = new BundleNormalEquations(scratch, bundle, robustScale);
    let best: BundleEstimate = { ...bundle, points: packPoints(scratch, bundle.points) };
    let damping = minDamping;
    let cost = equations.linearize(best, damping);
    yield size;
    for (let iteration = 0, stepFraction = 1; iteration < maxIterations; iteration++) {
      const { sensor } = best;
      const stepped = equations.solveStep(best, { maxZoomStep, stepFraction });
      if (!stepped?.sensor || !sensor) {
        equations.linearize(best, (damping *= 100));
        yield size;
        continue;
      }
      const [refined, refinedCost] = yield* refineStructure(equations, stepped, {
        costToBeat: cost,
        damping,
        size,
      });
      const costDecrease = cost - refinedCost;
      if (costDecrease >= 0) [best, cost] = [{ ...refined, sensor: stepped.sensor }, refinedCost];
      else best = { ...best, sensor: { ...sensor, deviations: stepped.sensor.deviations } };
      if (isSmallStep(sensor, stepped.sensor) && costDecrease < minRelativeCostDecrease * cost) break;
      stepFraction = costDecrease >= 0 ? Math.min(1, 2 * stepFraction) : stepFraction / 3;
      if (costDecrease >= 0) continue;
      equations.linearize(best, damping);
      yield size;
    }
    const points = bundle.points.map((point, index) => ({
      ...point,
      point: unpackPoint(best.points, index, point.point),
    }));
    return { views: best.views, points, sensor: best.sensor ?? bundle.sensor };
  });
}

/** Optimizes the views and points with the sensor fixed. The equations are left linearized at the result. */
function* refineStructure(
  equations: BundleNormalEquations,
  start: BundleEstimate,
  { costToBeat, damping, size }: Record<'costToBeat' | 'damping' | 'size', number>,
): IncrementalTask<[BundleEstimate, number]> {
  let estimate = start;
  let cost = equations.linearize(estimate, damping);
  yield size;
  for (
    let step = 0, costDecrease = cost - costToBeat;
    step < maxInnerIterations && costDecrease > (step ? minRelativeCostDecrease * cost : 0);
    step++
  ) {
    equations.fixSensor();
    const candidate = equations.solveStep(estimate);
    if (!candidate) return [estimate, Infinity];
    const candidateCost = equations.linearize(candidate, damping);
    [estimate, cost, costDecrease] = [candidate, candidateCost, cost - candidateCost];
    yield size;
  }
  return [estimate, cost];
}

/** Whether no parameter changed by more than half of its standard deviation. */
function isSmallStep(from: BundleSensor, { parameters, deviations }: BundleSensor): boolean {
  return parameters.every(
    (value, index) => Math.abs(value - from.parameters[index]) <= (deviations?.[index] ?? 0) / 2,
  );
}
