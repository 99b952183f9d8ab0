import { matchedPositions, selectMatches, type Features, type Matches } from '../../features/features.ts';
import { isLocallyConsistent, rankByAgreement } from '../../features/match-consistency.ts';
import { matchDescriptors } from '../../features/matcher.ts';
import { estimatePose } from '../../geometry/robust/absolute-pose.ts';
import { Camera } from '../../geometry/camera/camera.ts';
import { estimateHomography } from '../../geometry/robust/homography-fit.ts';
import {
  invertHomography,
  multiplyHomographies,
  type Homography,
} from '../../geometry/algebra/homography.ts';
import type { PinholeCamera } from '../../geometry/camera/pinhole-camera.ts';
import { computePlaneHomography } from '../../geometry/refinement/planar-pose.ts';
import type { Vector2 } from '../../geometry/types.ts';
import type { TargetModel } from './target-model.ts';

/** Matches between a frame and a target, the likeliest first. */
interface RankedMatches {
  readonly query: Features;
  readonly reference: Features;
  readonly matches: Matches;
}

/** Loose, since a proposal only has to be within the convergence basin of patch alignment. */
const maxErrorPixels = 4;

/**
 * Homographies from the target's plane to normalized image coordinates that the frame's features suggest, the likeliest
 * first. A few matches are enough for one, because patch alignment verifies it.
 */
export function* proposeViews(
  target: TargetModel,
  features: Features,
  camera: PinholeCamera,
): Generator<Homography> {
  const reference = target.features;
  const ranked = rankByAgreement(features, reference, matchDescriptors(features, reference, { ratio: 0.92 }));
  const selectBestMatches = (count: number): RankedMatches => {
    const indices = Array.from(ranked.distances.keys()).slice(0, count);
    return { query: features, reference, matches: selectMatches(ranked, indices) };
  };
  const homographyProposal = proposeByHomography(target, selectBestMatches(200), camera);
  if (homographyProposal) yield homographyProposal;
  // A pose needs three matches instead of four, and a small cluster of them cannot distort it.
  const poseProposal = proposeByPose(target, selectBestMatches(50), camera);
  if (poseProposal) yield poseProposal;
}

function proposeByHomography(
  target: TargetModel,
  candidates: RankedMatches,
  camera: PinholeCamera,
): Homography | null {
  const { query, reference } = matchedPositions(candidates.query, candidates.reference, candidates.matches);
  const ideal = camera.undistorted();
  const to = toPoints(query).flatMap((pixel) => ideal.toPixel(camera.toNormalized(pixel)));
  const options = { threshold: maxErrorPixels, minInliers: 8, maxIterations: 500, ordered: true };
  const estimate = estimateHomography({ from: reference, to }, options);
  if (!estimate || countShapeConsistentMatches(estimate.model, candidates, estimate.inliers) < 6) return null;
  const pixels_H_plane = multiplyHomographies(estimate.model, getPlaneToReference(target));
  return multiplyHomographies(invertHomography(getCameraMatrix(camera)), pixels_H_plane);
}

function proposeByPose(
  target: TargetModel,
  candidates: RankedMatches,
  camera: PinholeCamera,
): Homography | null {
  const { query, reference } = matchedPositions(candidates.query, candidates.reference, candidates.matches);
  const sources = toPoints(reference);
  const observations = toPoints(query).map((pixel, match) => ({
    pixel,
    point: target.toTargetPoint(sources[match], candidates.reference),
  }));
  const estimate = estimatePose(observations, camera, {
    threshold: maxErrorPixels,
    maxIterations: 150,
    ordered: true,
  });
  if (!estimate) return null;
  const homography = computePlaneHomography(Camera.toInvertedFlipped(estimate.pose));
  const steps = [getCameraMatrix(camera), homography, invertHomography(getPlaneToReference(target))];
  const isLikely =
    countShapeConsistentMatches(steps.reduce(multiplyHomographies), candidates, estimate.inliers) >= 4;
  return isLikely ? homography : null;
}

function countShapeConsistentMatches(
  query_H_reference: Homography,
  candidates: RankedMatches,
  inliers: readonly number[],
): number {
  return inliers.filter((match) => isLocallyConsistent(query_H_reference, candidates, match)).length;
}

function getCameraMatrix({ fx, fy, cx, cy }: PinholeCamera): Homography {
  return [fx, 0, cx, 0, fy, cy, 0, 0, 1];
}

/** From the target's plane to the pixels in which its features are given. */
function getPlaneToReference({ features, size }: TargetModel): Homography {
  const { width, height } = features;
  return [width / size.width, 0, (width - 1) / 2, 0, -height / size.height, (height - 1) / 2, 0, 0, 1];
}

function toPoints(coordinates: Float64Array): Vector2[] {
  return Array.from({ length: coordinates.length / 2 }, (_, index) => [
    coordinates[2 * index],
    coordinates[2 * index + 1],
  ]);
}
