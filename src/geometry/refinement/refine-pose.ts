import { Camera } from '../camera/camera.ts';
import type { PinholeCamera } from '../camera/pinhole-camera.ts';
import { composePoses, poseToVector, vectorToPose } from '../pose/pose.ts';
import {
  minimizeReprojection,
  computeSquaredErrors,
  normalizeObservation,
  type PixelObservation,
  type ProjectionModel,
  type NormalizedObservation,
} from './reprojection.ts';
import type { Pose } from '../types.ts';

/** A pose, and how well the observations support it. */
export interface PoseEstimate {
  /** `world_T_camera`. */
  readonly pose: Pose;
  /** The indices of the observations within the threshold, ascending. */
  readonly inliers: number[];
  /** Their root mean square reprojection error: pixels, unless they carry `information`. NaN if there are none. */
  readonly error: number;
}

interface PoseRefinementOptions {
  /** The largest reprojection error of an inlier, in pixels. Default: 3. */
  readonly threshold?: number;
}

export const defaultPoseThresholdPixels = 3;

/** Projection by `flippedCamera_T_world`. A step is a translation and a rotation vector in the camera's frame. */
export const rigidProjection: ProjectionModel<Pose> = {
  parameterCount: 6,
  project(pose, point, out) {
    const depth = pose[2] * point[0] + pose[6] * point[1] + pose[10] * point[2] + pose[14];
    if (!(depth > 0)) return false;
    const inverseDepth = 1 / depth;
    const x = (pose[0] * point[0] + pose[4] * point[1] + pose[8] * point[2] + pose[12]) * inverseDepth;
    const y = (pose[1] * point[0] + pose[5] * point[1] + pose[9] * point[2] + pose[13]) * inverseDepth;
    out[0] = x;
    out[1] = y;
    out[2] = out[9] = inverseDepth;
    out[3] = out[8] = 0;
    out[4] = -x * inverseDepth;
    out[5] = -x * y;
    out[6] = 1 + x * x;
    out[7] = -y;
    out[10] = -y * inverseDepth;
    out[11] = -1 - y * y;
    out[12] = x * y;
    out[13] = x;
    return true;
  },
  applyStep: (pose, [tx, ty, tz, rx, ry, rz]) => composePoses(vectorToPose([tx, ty, tz, rx, ry, rz]), pose),
};

/**
 * Refines an approximate `world_T_camera` in spite of outliers: a robust fit to all the observations, then another to
 * the inliers alone. Check the result's `inliers`.
 */
export function refinePose(
  world_T_camera: Pose,
  observations: readonly PixelObservation[],
  camera: PinholeCamera,
  { threshold = defaultPoseThresholdPixels }: PoseRefinementOptions = {},
): PoseEstimate {
  const normalizedObservations = observations.map((observation) => normalizeObservation(observation, camera));
  const start = Camera.toInvertedFlipped(world_T_camera);
  const { model } = minimizeReprojection(rigidProjection, start, normalizedObservations, threshold);
  const inliers = evaluatePose(model, normalizedObservations, threshold).inliers.map(
    (index) => normalizedObservations[index],
  );
  const refined = minimizeReprojection(rigidProjection, model, inliers, threshold / 2);
  return evaluatePose(refined.model, normalizedObservations, threshold);
}

/** Converts a solver's `flippedCamera_T_world` to a pose with its inliers and their error. */
export function evaluatePose(
  flippedCamera_T_world: Pose,
  normalizedObservations: readonly NormalizedObservation[],
  threshold: number,
): PoseEstimate {
  const inliers: number[] = [];
  let sum = 0;
  computeSquaredErrors(rigidProjection, flippedCamera_T_world, normalizedObservations).forEach(
    (error, index) => {
      if (!(error <= threshold * threshold)) return;
      inliers.push(index);
      sum += error;
    },
  );
  // Rounding builds up in a pose that is refined from its own last value for hours.
  const pose = vectorToPose(poseToVector(Camera.fromInvertedFlipped(flippedCamera_T_world)));
  return { pose, inliers, error: Math.sqrt(sum / inliers.length) };
}
