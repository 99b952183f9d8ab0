// Sim(3): a rigid motion with a change of scale. A monocular camera cannot observe scale, so its maps differ and drift
// by a similarity.
import { scale as scaleVector } from '../algebra/vector.ts';
import type { Pose } from '../types.ts';
import type { AnchoredPoint } from './anchored-point.ts';
import {
  composePoses,
  identityPose,
  invertPose,
  poseFromRotation,
  getPoseRotation,
  poseToVector,
  poseTranslation,
  transformDirection,
  transformPoint,
  vectorToPose,
} from './pose.ts';

/** Scales a point about the origin, and then applies the pose. Named as poses are: `a_S_b` takes b's points to a. */
export interface Similarity {
  readonly pose: Pose;
  readonly scale: number;
}

export const identitySimilarity: Similarity = { pose: identityPose, scale: 1 };

export function composeSimilarities(a_S_b: Similarity, b_S_c: Similarity): Similarity {
  return { pose: transformPose(a_S_b, b_S_c.pose), scale: a_S_b.scale * b_S_c.scale };
}

export function invertSimilarity({ pose, scale }: Similarity): Similarity {
  return { pose: scalePosition(invertPose(pose), 1 / scale), scale: 1 / scale };
}

/** A camera's pose in frame a, given that in frame b. */
export function transformPose(a_S_b: Similarity, b_T_camera: Pose): Pose {
  return composePoses(a_S_b.pose, scalePosition(b_T_camera, a_S_b.scale));
}

/** A point of frame b as one of frame a. */
export function transformAnchoredPoint({ pose, scale }: Similarity, point: AnchoredPoint): AnchoredPoint {
  return {
    origin: transformPoint(pose, scaleVector(point.origin, scale)),
    direction: transformDirection(pose, point.direction),
    inverseDepth: point.inverseDepth / scale,
    deviation: point.deviation / scale,
  };
}

/** Seven numbers that are zero for no change: the translation, the rotation vector and the scale's logarithm. */
export function similarityToVector({ pose, scale }: Similarity): number[] {
  return [...poseToVector(pose), Math.log(scale)];
}

/** The inverse of {@link similarityToVector}. */
export function vectorToSimilarity(vector: ArrayLike<number>): Similarity {
  const pose = vectorToPose([vector[0], vector[1], vector[2], vector[3], vector[4], vector[5]]);
  return { pose, scale: Math.exp(vector[6]) };
}

function scalePosition(pose: Pose, factor: number): Pose {
  const position = scaleVector(poseTranslation(pose), factor);
  return poseFromRotation(getPoseRotation(pose), position);
}
