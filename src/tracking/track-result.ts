import type { PinholeCamera } from '../geometry/camera/pinhole-camera.ts';
import type { Pose, Vector2, Vector3 } from '../geometry/types.ts';
import type { Frame } from '../image/frame.ts';

/**
 * - `initializing`: there has been no pose yet.
 * - `tracking`: the pose was measured in this frame.
 * - `predicted`: nothing could be measured, and the pose continues the recent motion.
 * - `lost`: there is no pose, and the tracker is searching.
 */
export type TrackState = 'initializing' | 'tracking' | 'predicted' | 'lost';

/** The per-frame result that all trackers share. */
export interface TrackResult {
  readonly state: TrackState;
  /** `world_T_camera`, or null while `initializing` or `lost`. */
  readonly pose: Pose | null;
  /** The number of points consistent with the pose. 0 when nothing was measured. */
  readonly inliers: number;
  /** The inliers' root mean square reprojection error in pixels, or null when nothing was measured. */
  readonly error: number | null;
}

/** The outer corners of a target in a frame, in pixels, clockwise from the target's top left. */
export type TargetCorners = readonly [Vector2, Vector2, Vector2, Vector2];

/** The result of tracking a planar target. The world is that target's coordinate frame. */
export interface TargetTrackResult extends TrackResult {
  /** Null when there is no pose. They may lie outside the frame. */
  readonly corners: TargetCorners | null;
  /** Which of the given targets the pose refers to, from 0. Null when there is no pose. */
  readonly targetIndex: number | null;
}

/** A scene point as observed in one frame. */
export interface TrackedPoint {
  /** The same in every frame that sees this point, and unique within its map. */
  readonly id: number;
  readonly pixel: Vector2;
  /** The best estimate so far in the map's frame, or null while its depth is unknown. */
  readonly position: Vector3 | null;
}

/**
 * Why a pose that fits the observations may still not be the camera's.
 * - `zoom`: the lens seems to be zooming, so the position and the focal length are unreliable.
 * - `small-subject`: all points lie in a small part of the frame. That object may be moving, and not the camera.
 * - `ambiguous-motion`: another motion fits as well, as when the camera approaches a flat wall.
 * - `unknown-lens`: the focal length is not estimated yet, so rotations may be too large or too small.
 */
export type TrackWarning = 'zoom' | 'small-subject' | 'ambiguous-motion' | 'unknown-lens';

/** The result of tracking the scene itself. Each map has its own origin and scale. */
export interface SceneTrackResult extends TrackResult {
  /** Counts from 0, and changes when a new coordinate frame starts. */
  readonly map: number;
  /** False while the camera has only rotated: then only the pose's orientation is measured. */
  readonly translationKnown: boolean;
  /** The points that were tracked into this frame. */
  readonly points: readonly TrackedPoint[];
  /** The camera with the focal length and distortion that this map has measured. It projects the points to their pixels. */
  readonly refinedCamera: PinholeCamera;
  /** Null unless the state is `tracking` and the pose may be unreliable. `trackPose` always sets it. */
  readonly warning?: TrackWarning | null;
}

/** Estimates the camera pose in consecutive frames. All frames have the size of its camera. */
export interface Tracker<Result extends TrackResult> {
  track(frame: Frame): Result;
}
