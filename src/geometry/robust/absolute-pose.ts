import { Camera } from '../camera/camera.ts';
import { solveP3P } from '../solvers/p3p.ts';
import type { PinholeCamera } from '../camera/pinhole-camera.ts';
import { runRansac, type RansacOptions, type RansacProblem } from './ransac.ts';
import {
  evaluatePose,
  defaultPoseThresholdPixels,
  rigidProjection,
  type PoseEstimate,
} from '../refinement/refine-pose.ts';
import {
  minimizeReprojection,
  computeSquaredErrors,
  normalizeObservation,
  type PixelObservation,
  type NormalizedObservation,
} from '../refinement/reprojection.ts';
import type { Pose, Vector3 } from '../types.ts';

/**
 * RANSAC's options. `threshold` is in pixels (default 3), `initial` is a `world_T_camera`, and `minInliers` is 4
 * by default, since any three points fit some pose.
 */
type PoseSearchOptions = Partial<RansacOptions<Pose>>;

/** The camera's pose from observations of which many may be wrong: P3P in RANSAC. Null if too few agree. */
export function estimatePose(
  observations: readonly PixelObservation[],
  camera: PinholeCamera,
  { threshold = defaultPoseThresholdPixels, minInliers = 4, initial, ...options }: PoseSearchOptions = {},
): PoseEstimate | null {
  const normalizedObservations = observations.map((observation) => normalizeObservation(observation, camera));
  const result = runRansac(createPoseProblem(normalizedObservations, threshold), {
    ...options,
    threshold,
    minInliers,
    initial: initial && Camera.toInvertedFlipped(initial),
  });
  return result && evaluatePose(result.model, normalizedObservations, threshold);
}

function createPoseProblem(
  normalizedObservations: readonly NormalizedObservation[],
  threshold: number,
): RansacProblem<Pose> {
  const rays = normalizedObservations.map(({ x, y }): Vector3 => [x, y, 1]);
  return {
    count: normalizedObservations.length,
    sampleSize: 3,
    solve: ([first, second, third]) =>
      solveP3P(
        [
          normalizedObservations[first].point,
          normalizedObservations[second].point,
          normalizedObservations[third].point,
        ],
        [rays[first], rays[second], rays[third]],
      ),
    computeSquaredErrors: (pose, errors) =>
      void computeSquaredErrors(rigidProjection, pose, normalizedObservations, errors),
    refine(pose, inliers) {
      const support = inliers.map((index) => normalizedObservations[index]);
      return minimizeReprojection(rigidProjection, pose, support, threshold / 2).model;
    },
  };
}
