// The motion between two views, from the essential matrix or from a homography. The essential matrix fits any rigid
// scene, but where the scene is planar two motions fit equally well and RANSAC returns either. So when a homography
// explains nearly as many pairs, both of its motions are returned too, for further views to disambiguate.
import type { Whitening } from '../pose/anchored-point.ts';
import { decomposeEssentialMatrix, estimateEssentialMatrix } from './essential-matrix.ts';
import { decomposeHomography } from '../solvers/homography-decomposition.ts';
import { estimateHomography } from './homography-fit.ts';
import { triangulatePoint } from '../solvers/triangulation.ts';
import type { Pose } from '../types.ts';
import { toBearing, type ViewPair } from '../solvers/view-pair.ts';

/** One motion hypothesis for two views. */
interface TwoViewMotion {
  readonly model: 'essential' | 'homography';
  /** Its translation has unit length. */
  readonly second_T_first: Pose;
  /** How many pairs it puts in front of both cameras, within the threshold. */
  readonly support: number;
}

/**
 * With this fraction of the essential matrix's inliers on one plane, the rest cannot reliably resolve the planar
 * ambiguity.
 */
const minPlanarInlierRatio = 0.6;
/** A motion with this fraction of the best one's support remains a candidate. */
const minSupportRatio = 0.8;
/** Samples of nearby points are badly conditioned, so the usual stopping rule is too optimistic. */
const iterationLimits = { minIterations: 30, maxIterations: 150 };

/** The motions that explain the pairs about equally well, best first. `threshold` is in normalized units. */
export function estimateTwoViewMotions(pairs: readonly ViewPair[], threshold: number): TwoViewMotion[] {
  const essential = estimateEssentialMatrix(pairs, { threshold, ...iterationLimits });
  const homography = estimateHomography(
    { from: pairs.flatMap(({ first }) => first), to: pairs.flatMap(({ second }) => second) },
    // A homography's error has two dimensions, and the noise of both views.
    { threshold: 2 * threshold, ...iterationLimits },
  );
  const isPlanar =
    homography && homography.inliers.length >= minPlanarInlierRatio * (essential?.inliers.length ?? 0);

  const scoreMotions = (model: TwoViewMotion['model'], motions: readonly Pose[]): TwoViewMotion[] =>
    motions.map((second_T_first) => ({
      model,
      second_T_first,
      support: countSupport(pairs, second_T_first, threshold),
    }));
  const motions = [
    ...scoreMotions('homography', isPlanar ? decomposeHomography(homography.model) : []),
    ...scoreMotions('essential', essential ? decomposeEssentialMatrix(essential.model) : []),
  ].sort((left, right) => right.support - left.support);
  return motions.filter(({ support }) => support > 0 && support >= minSupportRatio * motions[0].support);
}

function countSupport(pairs: readonly ViewPair[], second_T_first: Pose, threshold: number): number {
  const whitening: Whitening = [1 / threshold, 0, 1 / threshold];
  return pairs.filter(({ first, second }) => {
    const ray = { origin: [0, 0, 0] as const, direction: toBearing(first), inverseDepth: 0, deviation: 1e3 };
    const { point, error } = triangulatePoint(ray, second_T_first, { normalized: second, whitening });
    return error < 2 && point.inverseDepth > 0;
  }).length;
}
