import { applyHomography, multiplyHomographies, type Homography } from '../../geometry/algebra/homography.ts';
import { planeProjection } from '../../geometry/refinement/plane-projection.ts';
import { runRansac } from '../../geometry/robust/ransac.ts';
import {
  minimizeReprojection,
  computeSquaredErrors,
  normalizeObservation,
  type PixelObservation,
  type NormalizedObservation,
} from '../../geometry/refinement/reprojection.ts';
import type { Vector3 } from '../../geometry/types.ts';
import { computeSymmetricEigenvalues } from './anchors.ts';
import { sampleEvenly, type PatchMatch } from './patches.ts';
import type { PlanarView } from './planar-view.ts';

interface ViewFit {
  readonly view: PlanarView;
  /** The matches consistent with the view. */
  readonly inliers: readonly PatchMatch[];
}

interface ViewFitOptions {
  /** The largest error of an inlier, in pixels. */
  readonly tolerance: number;
  /** Points all over the visible part of the target. */
  readonly footprint: readonly Vector3[];
}

const priorPointCount = 7;
/**
 * Relative to a match's weight of 1, at a tolerance of 1 pixel. The prior regularizes what the matches leave
 * unconstrained.
 */
const priorWeight = 0.015;

/** Robustly refines an approximate view to fit the matches. Null if there are too few inliers. */
export function fitView(
  initial: PlanarView,
  matches: readonly PatchMatch[],
  options: ViewFitOptions,
): ViewFit | null {
  const { tolerance, footprint } = options;
  const observations = matches.map((match) =>
    normalizeObservation(toPixelObservation(match), initial.camera),
  );
  const corrected = alignToConsensus(initial.homography, observations, 1.5 * tolerance);
  if (!corrected) return null;

  const priorObservations = sampleEvenly(footprint, priorPointCount).map((point) =>
    createPriorObservation(initial.withHomography(corrected), point, priorWeight * tolerance ** 2),
  );
  const createInlierPredicate = (
    homography: Homography,
    distance: number,
  ): ((item: unknown, index: number) => boolean) => {
    const errors = computeSquaredErrors(planeProjection, homography, observations);
    return (_, index) => errors[index] <= distance * distance;
  };
  const support = observations.filter(createInlierPredicate(corrected, 4 * tolerance));
  const { model } = minimizeReprojection(
    planeProjection,
    corrected,
    [...support, ...priorObservations],
    tolerance / 2,
  );
  return {
    view: initial.withHomography(model),
    inliers: matches.filter(createInlierPredicate(model, tolerance)),
  };
}

/** The match, weighted so that its error is in pixels across its strongest edge and counts for less along it. */
export function toPixelObservation(match: PatchMatch): PixelObservation {
  const { patch, pixel, information } = match;
  const [maxEigenvalue] = computeSymmetricEigenvalues(information);
  const [xx, xy, yy] = information;
  return {
    point: patch.point,
    pixel,
    information: [xx / maxEigenvalue, xy / maxEigenvalue, yy / maxEigenvalue],
  };
}

/** A pseudo-observation that holds a point at its projection in the view, with a weight per square pixel. */
export function createPriorObservation(
  { homography, camera }: PlanarView,
  point: Vector3,
  pixelWeight: number,
): NormalizedObservation {
  const [x, y] = applyHomography(homography, point[0], point[1]);
  const weight = pixelWeight * camera.fx * camera.fy;
  return { point, x, y, weightXX: weight, weightXY: 0, weightYY: weight };
}

/** A prediction's error is mostly a 2D similarity, which two matches determine. */
function alignToConsensus(
  initial: Homography,
  observations: readonly NormalizedObservation[],
  threshold: number,
): Homography | null {
  const estimate = runRansac<Homography>(
    {
      count: observations.length,
      sampleSize: 2,
      solve: ([first, second]) =>
        solveSimilarityCorrection(initial, observations[first], observations[second]),
      computeSquaredErrors: (model, errors) =>
        void computeSquaredErrors(planeProjection, model, observations, errors),
    },
    { threshold, initial: initial, minInliers: 4, maxIterations: 100 },
  );
  return estimate && estimate.model;
}

function solveSimilarityCorrection(
  initial: Homography,
  first: NormalizedObservation,
  second: NormalizedObservation,
): Homography[] {
  const [startX, startY] = applyHomography(initial, first.point[0], first.point[1]);
  const [endX, endY] = applyHomography(initial, second.point[0], second.point[1]);
  const [fromX, fromY, toX, toY] = [endX - startX, endY - startY, second.x - first.x, second.y - first.y];
  const squaredLength = fromX * fromX + fromY * fromY;
  const cosine = (fromX * toX + fromY * toY) / squaredLength;
  const sine = (fromX * toY - fromY * toX) / squaredLength;
  // Patches that were warped for the initial view would not have matched after a larger change.
  if (!(Math.hypot(cosine - 1, sine) < 0.35)) return [];
  const shiftX = first.x - cosine * startX + sine * startY;
  const shiftY = first.y - sine * startX - cosine * startY;
  return [multiplyHomographies([cosine, -sine, shiftX, sine, cosine, shiftY, 0, 0, 1], initial)];
}
