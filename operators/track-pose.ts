import type { OperatorFunction } from 'rxjs';
import type { Frame } from '../src/image/frame.ts';
import { createTrackerFactory, type TrackPoseOptions } from '../src/tracking/tracker-factory.ts';
import { ResizingTracker, type CameraFields } from '../src/tracking/resizing-tracker.ts';
import type { SceneTrackResult, TargetTrackResult } from '../src/tracking/track-result.ts';
import { withState } from './with-state.ts';

type TargetOrSceneResult = (TargetTrackResult | SceneTrackResult) & CameraFields;

/**
 * Adds the camera's `pose` relative to a planar target, the target's `corners`, and the tracking `state`.
 *
 * @example
 * ```ts
 * import { fromVideo, PlanarTarget, readImage } from 'rxframes';
 * import { trackPose } from 'rxframes/operators';
 *
 * const target = new PlanarTarget(await readImage('poster.jpg'));
 * fromVideo('desk.mp4')
 *   .pipe(trackPose({ target }))
 *   .subscribe(({ state, pose, corners }) => console.log(state, pose, corners));
 * ```
 */
export function trackPose<F extends Frame>(
  options: TrackPoseOptions & Required<Pick<TrackPoseOptions, 'target'>>,
): OperatorFunction<F, F & TargetTrackResult & CameraFields>;
/**
 * Adds the camera's `pose` in a `map` that it builds of the scene, the tracked `points` and the tracking `state`. The
 * trajectory is known only up to scale.
 *
 * @example
 * ```ts
 * import { fromVideo } from 'rxframes';
 * import { trackPose } from 'rxframes/operators';
 *
 * fromVideo('room.mp4')
 *   .pipe(trackPose())
 *   .subscribe(({ time, state, pose }) => console.log(time, state, pose));
 * ```
 */
export function trackPose<F extends Frame>(
  options?: TrackPoseOptions & { readonly target?: undefined },
): OperatorFunction<F, F & SceneTrackResult & CameraFields>;
/** For a `target` that may be undefined. Tell the two kinds of result apart with `'corners' in result`. */
export function trackPose<F extends Frame>(
  options: TrackPoseOptions,
): OperatorFunction<F, F & TargetOrSceneResult>;
export function trackPose<F extends Frame>(
  options: TrackPoseOptions = {},
): OperatorFunction<F, F & TargetOrSceneResult> {
  const createTracker = createTrackerFactory(options);
  return withState<F, TargetOrSceneResult>(() => new ResizingTracker(options.camera, createTracker));
}
