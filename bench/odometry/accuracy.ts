import { mat3, vec3 } from 'gl-matrix';
import {
  angleBetweenPoses,
  composePoses,
  invertPose,
  poseTranslation,
} from '../../src/geometry/pose/pose.ts';
import { fitRotation } from '../../src/geometry/robust/relative-rotation.ts';
import type { Pose, Vector3 } from '../../src/geometry/types.ts';
import { addScaled, createVector3, scale, subtract } from '../../src/geometry/algebra/vector.ts';

/** A frame's estimated pose, or null, and its ground truth. */
export interface EvaluatedFrame {
  readonly time: number;
  readonly truth: Pose;
  readonly pose: Pose | null;
  readonly map: number;
}

interface PathAccuracy {
  /** The percentage of all frames that have a pose in the largest map. */
  readonly tracked: number;
  /** Their RMS position error after a similarity alignment, as a percentage of the whole true path's length. */
  readonly error: number;
}

export function computePathAccuracy(frames: readonly EvaluatedFrame[]): PathAccuracy {
  const maps = new Map<number, { measured: Vector3; actual: Vector3 }[]>();
  for (const { pose, truth, map } of frames) {
    if (!maps.has(map)) maps.set(map, []);
    if (pose) maps.get(map)?.push({ measured: poseTranslation(pose), actual: poseTranslation(truth) });
  }
  const [largest] = [...maps.values()].sort((left, right) => right.length - left.length);
  const path = frames.map(({ truth }) => poseTranslation(truth));
  const pathLength = sumValues(
    path.slice(1).map((position, previousIndex) => vec3.distance(position, path[previousIndex])),
  );
  const error = computeAlignedError(
    largest.map(({ measured }) => measured),
    largest.map(({ actual }) => actual),
  );
  return { tracked: (100 * largest.length) / frames.length, error: (100 * error) / pathLength };
}

/** The absolute trajectory error: the RMS distance after the best similarity alignment of `measured` (Umeyama 1991). */
function computeAlignedError(measured: readonly Vector3[], actual: readonly Vector3[]): number {
  const [from, to] = [subtractCentroid(measured), subtractCentroid(actual)];
  const rotation: mat3 = [...fitRotation(from.map((point, index) => ({ from: point, to: to[index] })))];
  const rotated = from.map((point) => createVector3((out) => vec3.transformMat3(out, point, rotation)));
  const squaredNorm = sumValues(rotated.map((point) => vec3.squaredLength(point)));
  const factor =
    squaredNorm > 0 ? sumValues(rotated.map((point, index) => vec3.dot(point, to[index]))) / squaredNorm : 0;
  const squaredErrors = rotated.map((point, index) => vec3.squaredDistance(scale(point, factor), to[index]));
  return Math.sqrt(sumValues(squaredErrors) / to.length);
}

/** In degrees, the error of the rotation from each frame to the one a second later in the same map. */
export function computeOneSecondRotationErrors(frames: readonly EvaluatedFrame[]): number[] {
  const getRelativePose = (first: Pose, second: Pose): Pose => composePoses(invertPose(first), second);
  return frames.flatMap((first) => {
    const second = frames.find(({ time }) => time >= first.time + 1);
    if (!first.pose || !second?.pose || second.map !== first.map) return [];
    const error = angleBetweenPoses(
      getRelativePose(first.pose, second.pose),
      getRelativePose(first.truth, second.truth),
    );
    return (error * 180) / Math.PI;
  });
}

function subtractCentroid(points: readonly Vector3[]): Vector3[] {
  const mean = points.reduce((total, point) => addScaled(total, point, 1 / points.length), [0, 0, 0]);
  return points.map((point) => subtract(point, mean));
}

const sumValues = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);
