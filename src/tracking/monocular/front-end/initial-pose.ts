import { OccupancyGrid } from '../../../features/detection/occupancy-grid.ts';
import { estimatePose } from '../../../geometry/robust/absolute-pose.ts';
import { computeViewingRay } from '../../../geometry/pose/anchored-point.ts';
import type { PinholeCamera } from '../../../geometry/camera/pinhole-camera.ts';
import { poseFromRotation, getPoseRotation } from '../../../geometry/pose/pose.ts';
import { refinePose } from '../../../geometry/refinement/refine-pose.ts';
import { estimateRotation } from '../../../geometry/robust/relative-rotation.ts';
import type { PixelObservation } from '../../../geometry/refinement/reprojection.ts';
import { normalize } from '../../../geometry/algebra/vector.ts';
import { hasDepth, getWorldPosition, minConfirmedInlierFrames, type LandmarkTrack } from '../map/landmark.ts';
import { computeTrackSpacing } from './new-landmarks.ts';
import { createViewpoint, type Viewpoint } from '../map/viewpoint.ts';

/** The minimum number of triangulated points that determines the camera's position. */
export const minDepthPointCount = 8;
/** The minimum number of inliers of a valid pose estimate. */
export const minInlierCount = 12;

const inlierThresholdPixels = 3;

const minConsensusTracks = 40;
/** A pose far from the prediction needs this many times the inliers of one near it. */
const minJumpSupportRatio = 1.8;
/** Consensus tracks are this many times farther apart than tracks, so that the vote is by area and not by texture. */
const consensusSpacingFactor = 2;

/**
 * Estimates the pose from the reliable tracks that have a depth. Refining the prediction is preferred to the best P3P
 * RANSAC model: camera motion is continuous, so a pose that jumps is more likely that of a moving object.
 */
export function estimateInitialPose(
  camera: PinholeCamera,
  tracks: readonly LandmarkTrack[],
  predicted: Viewpoint,
): Viewpoint | null {
  const withDepth = tracks.filter(({ landmark }) => hasDepth(landmark.point));
  const observations = selectReliableTracks(camera, withDepth).map((track) => toObservation(camera, track));
  if (observations.length < minDepthPointCount) return null;
  const minInliers = Math.max(minDepthPointCount, observations.length / 4);
  const refined = refinePose(predicted.pose, observations, camera, { threshold: inlierThresholdPixels });
  const supportCount = refined.inliers.length >= minInliers ? refined.inliers.length : 0;
  if (supportCount * minJumpSupportRatio >= observations.length) return createViewpoint(refined.pose);

  const ransacEstimate = estimatePose(observations, camera, {
    threshold: inlierThresholdPixels,
    minInliers,
    maxIterations: 100,
  });
  if (ransacEstimate && ransacEstimate.inliers.length > supportCount * minJumpSupportRatio)
    return createViewpoint(ransacEstimate.pose);
  return supportCount > 0 ? createViewpoint(refined.pose) : null;
}

/** Estimates the orientation from the reliable tracks, with the camera fixed at the predicted position. */
export function estimateOrientation(
  camera: PinholeCamera,
  tracks: readonly LandmarkTrack[],
  predicted: Viewpoint,
  { tolerance = inlierThresholdPixels } = {},
): Viewpoint | null {
  const pairs = selectReliableTracks(camera, tracks).map(({ landmark, normalized: [x, y] }) => ({
    from: normalize([x, -y, -1]),
    to: normalize(computeViewingRay(landmark.point, predicted.position)),
  }));
  const estimate = estimateRotation(pairs, {
    threshold: tolerance / camera.fx,
    initial: getPoseRotation(predicted.pose),
    minInliers: minInlierCount,
    maxIterations: 100,
  });
  return estimate && createViewpoint(poseFromRotation(estimate.model, predicted.position));
}

export function toObservation(
  camera: PinholeCamera,
  { landmark, normalized }: LandmarkTrack,
): PixelObservation {
  return { point: getWorldPosition(landmark.point), pixel: camera.toPixel(normalized) };
}

/**
 * Points on a moving object are outliers repeatedly, and so are never selected. That keeps the pose correct even when
 * they are the majority.
 */
function selectReliableTracks(
  camera: PinholeCamera,
  tracks: readonly LandmarkTrack[],
): readonly LandmarkTrack[] {
  const inlierFrameCounts = tracks
    .map(({ landmark }) => landmark.inlierFrameCount)
    .sort((left, right) => right - left);
  const requiredFrameCount = Math.min(
    minConfirmedInlierFrames,
    inlierFrameCounts.at(minConsensusTracks - 1) ?? -Infinity,
  );
  const reliable = tracks.filter(({ landmark }) => landmark.inlierFrameCount >= requiredFrameCount);
  if (reliable.length <= minConsensusTracks) return reliable;
  const occupancy = new OccupancyGrid(consensusSpacingFactor * computeTrackSpacing(camera));
  const spread = reliable.filter(({ pixel }) => occupancy.tryAdd(...pixel));
  return spread.length >= minConsensusTracks / 2 ? spread : reliable;
}
