import { angleBetweenPoses, type Pose, type Vector2 } from 'rxframes';
import { median } from '../../src/support/numbers.ts';
import { absence, isPresent, getTrueCorners, getTruePose, type PlanarScene } from './render.ts';

/** What a method measured in one frame, or null. Predictions do not count. */
export type PlanarEstimate = { readonly corners: readonly Vector2[]; readonly pose: Pose } | null;

export interface PlanarScore {
  /** The percentage of frames with the target in which even the worst corner is within 3 pixels. */
  readonly within3Pixels: number;
  /** The medians over those frames, a miss counting as infinite: the worst corner in pixels, and degrees. */
  readonly cornerError: number;
  readonly rotationError: number;
  readonly posesWhileAbsent: number;
  /** Frames missed after the target comes back. */
  readonly framesToFind: number;
}

/** The error of the worst corner in each frame, in pixels. */
function computeCornerErrors(scene: PlanarScene, estimates: readonly PlanarEstimate[]): number[] {
  return estimates.map((estimate, index) => {
    if (!estimate) return Infinity;
    const truth = getTrueCorners(scene, getTruePose(scene, index));
    return Math.max(
      ...estimate.corners.map(([x, y], corner) => Math.hypot(x - truth[corner][0], y - truth[corner][1])),
    );
  });
}

export function scoreEstimates(scene: PlanarScene, estimates: readonly PlanarEstimate[]): PlanarScore {
  const corners = computeCornerErrors(scene, estimates);
  const rotations = estimates.map((estimate, index) =>
    estimate ? (angleBetweenPoses(estimate.pose, getTruePose(scene, index)) * 180) / Math.PI : Infinity,
  );
  const filterPresent = (errors: number[]): number[] => errors.filter((_, index) => isPresent(index));
  const present = filterPresent(corners);
  const redetectionFrames = corners.slice(absence.to).findIndex((error) => error <= 3);
  return {
    within3Pixels: (100 * present.filter((error) => error <= 3).length) / present.length,
    cornerError: median(present),
    rotationError: median(filterPresent(rotations)),
    posesWhileAbsent: estimates.filter((estimate, index) => estimate && !isPresent(index)).length,
    framesToFind: redetectionFrames < 0 ? Infinity : redetectionFrames,
  };
}
