import { poseTranslation } from '../../../geometry/pose/pose.ts';
import { computeAngleBetween } from '../../../geometry/solvers/view-pair.ts';
import type { Pose } from '../../../geometry/types.ts';
import type { InitialReconstruction } from './reconstruct.ts';

/** Motions whose directions differ by less than this, in radians, are the same. */
const maxSameDirectionAngle = 0.3;
/** A motion hypothesis is unambiguous if its cost is below this fraction of every distinct one's. */
export const decisiveCostRatio = 0.8;

export function isSameMotion(first: Pose, second: Pose): boolean {
  return computeAngleBetween(poseTranslation(first), poseTranslation(second)) < maxSameDirectionAngle / 2;
}

export function haveDistinctHeadings(first: InitialReconstruction, second: InitialReconstruction): boolean {
  return computeAngleBetween(first.heading, second.heading) > maxSameDirectionAngle;
}

/** The hypothesis of lowest cost, if that is at most `maxCostRatio` of the cost of any with another heading. */
export function selectUnambiguous(
  reconstructions: readonly InitialReconstruction[],
  maxCostRatio: number,
): InitialReconstruction | null {
  if (reconstructions.length === 0) return null;
  const [best, ...others] = reconstructions.toSorted((left, right) => left.cost - right.cost);
  return others.every((other) => !haveDistinctHeadings(best, other) || best.cost <= maxCostRatio * other.cost)
    ? best
    : null;
}

/** Whether a search from other initial intrinsics has also found the best hypothesis. */
export function isConfirmed(reconstructions: readonly InitialReconstruction[]): boolean {
  const [best, ...others] = reconstructions.toSorted((left, right) => left.cost - right.cost);
  return others.some(
    (other) =>
      other.initialSensor !== best.initialSensor &&
      !haveDistinctHeadings(best, other) &&
      best.cost > decisiveCostRatio * other.cost,
  );
}
