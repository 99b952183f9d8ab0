import { checkCameraDescription, type CameraDescription } from '../geometry/camera/fit-camera.ts';
import type { PinholeCamera } from '../geometry/camera/pinhole-camera.ts';
import { OptionError } from '../support/errors.ts';
import { checkOptionNames } from '../support/options.ts';
import type { TrackerFactory } from './resizing-tracker.ts';
import { MonocularTracker } from './monocular/monocular-tracker.ts';
import { getTargetModel, type PlanarTarget } from './planar/planar-target.ts';
import { PlanarTracker } from './planar/planar-tracker.ts';
import type { SceneTrackResult, TargetTrackResult } from './track-result.ts';

/** The options of `trackPose`. */
export interface TrackPoseOptions {
  /** The planar target to track, or several, of which one at a time is tracked. Default: the scene itself. */
  readonly target?: PlanarTarget | readonly PlanarTarget[];
  /** A calibration made at another size is rescaled. Default: a 60° field of view along the frames' longer side. */
  readonly camera?: CameraDescription;
}

/** Validates the options, and returns the factory of the tracker that they select. */
export function createTrackerFactory(
  options: TrackPoseOptions,
): TrackerFactory<TargetTrackResult | SceneTrackResult> {
  checkOptionNames('trackPose', options, ['target', 'camera']);
  checkCameraDescription(options.camera);
  if (options.target === undefined) return createSceneTrackerFactory(options.camera);

  const targets = [options.target].flat();
  if (targets.length === 0) throw new OptionError('target', 'at least one PlanarTarget', targets);
  targets.forEach(getTargetModel);
  return (camera) => new PlanarTracker({ targets, camera });
}

/** A tracker that replaces another continues its map numbering, since it starts a new coordinate frame. */
export function createSceneTrackerFactory(
  description?: CameraDescription,
): (camera: PinholeCamera, lastResult?: TargetTrackResult | SceneTrackResult) => MonocularTracker {
  const isUncalibrated = !description || !('fx' in description);
  return (camera, lastResult) =>
    new MonocularTracker({
      camera,
      isUncalibrated,
      firstMap: lastResult && 'map' in lastResult ? lastResult.map + 1 : 0,
    });
}
