// docs/tracking-output.md describes this format. Raise the version when a field changes its meaning or goes away.
import type { PinholeCamera } from '../geometry/camera/pinhole-camera.ts';
import type { Pose, Vector2 } from '../geometry/types.ts';

const version = 1;

/** The camera's state in one frame, relative to a map of the scene or to a target. */
export type PoseRecord = {
  readonly index: number;
  readonly time: number;
  readonly state: string;
  readonly pose: Pose | null;
  readonly predictedPose: Pose | null;
  readonly inliers: number;
  readonly error: number | null;
  /** The intrinsics that the pose was estimated with. */
  readonly camera: PinholeCamera;
} & (
  | { readonly map: number | null; readonly translationKnown: boolean; readonly warning?: string | null }
  | { readonly corners: readonly Vector2[] | null; readonly targetIndex: number | null }
);

/** Formats one frame's record as a line of JSON, including the newline. */
export function formatPoseLine(record: PoseRecord): string {
  const { index, time, state, pose, predictedPose, inliers, error, camera } = record;
  const trackerFields =
    'map' in record
      ? { map: record.map, translationKnown: record.translationKnown, warning: record.warning ?? undefined }
      : { corners: record.corners, targetIndex: record.targetIndex };
  return `${JSON.stringify({ index, time, state, pose, predictedPose, inliers, error, ...trackerFields, camera, version })}\n`;
}
