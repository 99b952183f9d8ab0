// The pose of a plane from its homography (IPPE). To first order, a plane projects the same as its reflection about the
// line of sight, so the homography's Jacobian at one point gives two poses (Collins and Bartoli, "Infinitesimal
// plane-based pose estimation", 2014). Only perspective resolves the ambiguity, and a small or distant plane shows
// little. The points must lie in z = 0 and must not be collinear.
import { quat } from 'gl-matrix';
import { Camera } from '../camera/camera.ts';
import {
  applyHomography,
  computeHomographyJacobian,
  multiplyHomographies,
  type Homography,
} from '../algebra/homography.ts';
import type { ModelFit } from '../algebra/levenberg-marquardt.ts';
import {
  angleBetweenPoses,
  composePoses,
  createPose,
  poseFromRotation,
  getPoseRotation,
} from '../pose/pose.ts';
import { rigidProjection } from './refine-pose.ts';
import { minimizeReprojection, type NormalizedObservation } from './reprojection.ts';
import type { Pose, Vector2 } from '../types.ts';
import { createQuaternion, normalize } from '../algebra/vector.ts';

interface PlanarPoseOptions {
  /** The scale of the Cauchy loss, in the units of the observations' weighted errors. */
  readonly scale: number;
  /** The expected `world_T_camera`, which resolves the ambiguity when the observations cannot. */
  readonly prior?: Pose | null;
}

/** The pose that the prior favours is rejected only if the other's cost is lower by this factor. */
const minCostRatio = 1.5;

/** The homography by which `flippedCamera_T_world` maps the plane z = 0 to normalized image coordinates. */
export function computePlaneHomography(flippedCamera_T_world: Pose): Homography {
  return [0, 4, 12, 1, 5, 13, 2, 6, 14].map((index) => flippedCamera_T_world[index]);
}

/** Both `flippedCamera_T_world` that agree with `image_H_plane`, to normalized coordinates, around `centre`. */
export function computePlanarPoseCandidates(image_H_plane: Homography, centre: Vector2): Pose[] {
  const lineOfSight = normalize([...applyHomography(image_H_plane, ...centre), 1]);
  const rotation = createQuaternion((out) => quat.rotationTo(out, [0, 0, 1], lineOfSight));
  const camera_T_facing = createPose([0, 0, 0], rotation);
  // Read row-major, a column-major rotation is its own inverse.
  const facing_H_plane = multiplyHomographies(getPoseRotation(camera_T_facing), image_H_plane);
  const jacobian = computeHomographyJacobian(facing_H_plane, ...centre);
  const distance = 1 / computeMaxSingularValue(jacobian);
  const [xx, xy, yx, yy] = jacobian.map((entry) => entry * distance);
  const zComponentX = Math.sqrt(Math.max(1 - xx * xx - yx * yx, 0));
  const zComponentY = Math.sqrt(Math.max(1 - xy * xy - yy * yy, 0)) * (xx * xy + yx * yy > 0 ? -1 : 1);
  const centred_T_world = createPose([-centre[0], -centre[1], 0]);

  return [1, -1].map((sign) => {
    const [zx, zy] = [sign * zComponentX, sign * zComponentY];
    const normal = [yx * zy - zx * yy, zx * xy - xx * zy, xx * yy - yx * xy];
    const facing_T_centred = poseFromRotation([xx, yx, zx, xy, yy, zy, ...normal], [0, 0, distance]);
    return composePoses(camera_T_facing, composePoses(facing_T_centred, centred_T_world));
  });
}

/** The `flippedCamera_T_world` that best explains observations of a plane: both candidates are refined and compared. */
export function fitPlanarPose(
  image_H_plane: Homography,
  observations: readonly NormalizedObservation[],
  { scale, prior }: PlanarPoseOptions,
): ModelFit<Pose> {
  const computeMean = (axis: number): number =>
    observations.reduce((sum, { point }) => sum + point[axis], 0) / observations.length;
  const [best, other] = computePlanarPoseCandidates(image_H_plane, [computeMean(0), computeMean(1)])
    .map((pose) => minimizeReprojection(rigidProjection, pose, observations, scale))
    .sort((first, second) => first.cost - second.cost);
  if (!prior || other.cost > minCostRatio * best.cost) return best;
  const computeAngleToPrior = ({ model }: ModelFit<Pose>): number =>
    angleBetweenPoses(Camera.fromInvertedFlipped(model), prior);
  // When both starts end at the same pose, the angles differ only by how far each fit converged.
  return computeAngleToPrior(other) < computeAngleToPrior(best) - 0.01 ? other : best;
}

function computeMaxSingularValue([xx, xy, yx, yy]: readonly number[]): number {
  return (Math.hypot(xx + yy, yx - xy) + Math.hypot(xx - yy, yx + xy)) / 2;
}
