import type { PinholeCamera } from '../../geometry/camera/pinhole-camera.ts';
import type { Vector2, Vector3 } from '../../geometry/types.ts';
import type { Rgb } from '../../image/color.ts';
import type { TrackResult, TrackWarning } from '../track-result.ts';

/**
 * The camera's path through a whole video, its lens and the scene's points. Parts of the video that share no view
 * form separate maps, each with its own origin and scale. Map 0 has the most frames.
 */
export interface CameraSolution {
  /** The intrinsics of each map, by map number. They have the size of that map's frames. */
  readonly cameras: readonly PinholeCamera[];
  /** One for each frame, in input order. */
  readonly poses: readonly SolvedPose[];
  readonly points: readonly SolvedPoint[];
}

/** The camera in one frame. Its `state` is `tracking`, or `lost` if the frame fits no map. */
export interface SolvedPose extends TrackResult {
  /** The frame's own `index`. */
  readonly index: number;
  /** The frame's own `time`, in seconds. */
  readonly time: number;
  /** The map that the pose refers to, or null if there is no pose. */
  readonly map: number | null;
  /** False where the camera only rotated and no depth was observed: then only the orientation is measured. */
  readonly translationKnown: boolean;
  /** Whether it is one of the sharp, well-spaced frames from which the points were measured. */
  readonly isKeyframe: boolean;
  /** `zoom`, `small-subject` or `unknown-lens` if the pose is unreliable for that reason, and otherwise null. */
  readonly warning?: TrackWarning | null;
}

/** A point of the scene. */
export interface SolvedPoint {
  readonly map: number;
  readonly position: Vector3;
  readonly color: Rgb;
  /** Its observations: at least two, and at most one per keyframe. */
  readonly sightings: readonly SolvedSighting[];
}

/** A keyframe's observation of a point. */
export interface SolvedSighting {
  /** The keyframe's index in the solution's `poses`. */
  readonly frame: number;
  /**
   * As measured, with lens distortion, but without rolling-shutter skew. It is within 2 pixels of the point's
   * projection.
   */
  readonly pixel: Vector2;
}

/** The progress of `solveCamera` after the last frame. */
export interface SolveProgress {
  readonly stage: 'recognizing' | 'adjusting' | 'posing';
  /** The completed fraction of all stages, from 0 to 1. */
  readonly done: number;
}
