// One row of metrics for a camera trajectory, from any method.
import { vec3 } from 'gl-matrix';
import type { Pose, Vector3 } from '../../src/geometry/types.ts';
import { scale } from '../../src/geometry/algebra/vector.ts';
import {
  angleBetweenPoses,
  composePoses,
  invertPose,
  poseTranslation,
} from '../../src/geometry/pose/pose.ts';
import { median } from '../../src/support/numbers.ts';
import { computePathAccuracy, computeOneSecondRotationErrors } from './accuracy.ts';
import type { OdometrySequence } from './sequences.ts';

/** The per-frame fields that `trackPose` and `solveCamera` share. */
interface OdometryEstimate {
  readonly state: string;
  readonly pose: Pose | null;
  readonly map: number | null;
  readonly translationKnown: boolean;
}

interface MeasuredPose {
  readonly index: number;
  readonly pose: Pose;
  readonly truth: Pose;
  readonly translationKnown: boolean;
}

const maxOrientationErrorDegrees = 5;
/** Relative translation is evaluated over this many poses. */
const stride = 5;

/** `getFocalLength` returns a map's estimated focal length, in pixels. */
export function scorePath(
  { shots, camera }: OdometrySequence,
  estimates: readonly OdometryEstimate[],
  getFocalLength: (map: number) => number,
) {
  const evaluated = estimates.map(({ state, pose, map, translationKnown }, index) => ({
    ...{ index, translationKnown, map: map ?? -1, time: shots[index].frame.time, truth: shots[index].truth },
    pose: state === 'tracking' ? pose : null,
  }));
  const measured = evaluated.flatMap(({ pose, ...frame }) => (pose ? [{ ...frame, pose }] : []));
  const maps = [...new Set(measured.map(({ map }) => map))]
    .map((map) => measured.filter((frame) => frame.map === map))
    .sort((left, right) => right.length - left.length);
  const largest = maps.at(0);
  const { tracked, error } = computePathAccuracy(evaluated);
  const wrong = maps.flatMap(findWrongPoses).sort((left, right) => left - right);
  return {
    'position, % of path': Number.isFinite(error) && largest ? error : NaN,
    'worst orientation, °': largest ? Math.max(...computeOrientationErrors(largest)) : NaN,
    'turn in 1 s, ° off': median(computeOneSecondRotationErrors(evaluated)),
    'focal length, % off': camera && largest ? 100 * (getFocalLength(largest[0].map) / camera.fx - 1) : NaN,
    'in one map, %': tracked,
    maps: maps.length,
    'wrong poses': wrong.length,
    'first wrong': wrong.at(0) ?? NaN,
  };
}

/** The frames of a map whose orientation or relative translation is wrong. */
function findWrongPoses(map: readonly MeasuredPose[]): number[] {
  const errors = computeOrientationErrors(map);
  const misoriented = map.filter((_, poseIndex) => errors[poseIndex] > maxOrientationErrorDegrees);
  return [...new Set([...misoriented, ...findTranslationOutliers(map)])].map(({ index }) => index);
}

/** In degrees, after aligning the map at the frame that minimizes the median error. */
function computeOrientationErrors(map: readonly MeasuredPose[]): number[] {
  const offsets = map.map(({ pose, truth }) => composePoses(truth, invertPose(pose)));
  const candidates = offsets
    .filter((_, poseIndex) => poseIndex % stride === 0)
    .map((offset) => offsets.map((other) => (angleBetweenPoses(offset, other) * 180) / Math.PI));
  return candidates.reduce((best, errors) => (median(errors) < median(best) ? errors : best));
}

/**
 * The frames whose relative translation, at the map's median scale, is off by more than half of the true one, or of the
 * median one if that is longer. If the camera is static, any translation is wrong.
 */
function findTranslationOutliers(map: readonly MeasuredPose[]): MeasuredPose[] {
  const located = map.filter(({ translationKnown }) => translationKnown);
  const getRelativeTranslation = (from: Pose, to: Pose): Vector3 =>
    poseTranslation(composePoses(invertPose(from), to));
  const steps = located.slice(stride).map((frame, earlierIndex) => ({
    frame,
    estimated: getRelativeTranslation(located[earlierIndex].pose, frame.pose),
    actual: getRelativeTranslation(located[earlierIndex].truth, frame.truth),
  }));
  if (steps.length === 0) return [];
  const medianDistance = median(steps.map(({ actual }) => vec3.length(actual)));
  const factor =
    median(steps.map(({ estimated, actual }) => vec3.length(actual) / (vec3.length(estimated) || 1))) || 1;
  return steps
    .filter(
      ({ estimated, actual }) =>
        vec3.distance(scale(estimated, factor), actual) >
        Math.max(medianDistance, vec3.length(actual)) / 2 + 1e-9,
    )
    .map(({ frame }) => frame);
}
