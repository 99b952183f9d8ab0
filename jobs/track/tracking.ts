import {
  PlanarTarget,
  readImage,
  type CameraDescription,
  type CameraFields,
  type Frame,
  type Pose,
  type SceneTrackResult,
  type Size,
  type TargetTrackResult,
} from 'rxframes';
import { predictPose, smoothPose, trackPose } from 'rxframes/operators';
import { identity, map, type Observable } from 'rxjs';
import type { TrackingValues } from '../settings/tracking.ts';
import { describeFailure, UsageError } from '../failure.ts';
import { getCameraWarnings, resolveCameraDescription } from './camera.ts';
import { reportTrackingWarnings, type JobWarningHandler } from './scene-warnings.ts';

/** A frame with all the tracking results that the commands use. */
export type TrackedFrame = Frame &
  (TargetTrackResult | SceneTrackResult) &
  CameraFields & { readonly predictedPose: Pose | null };

/** A target that retains its image, for the report. */
export class TargetWithImage extends PlanarTarget {
  readonly image: Frame;

  constructor(image: Frame, width?: number) {
    super(image, { width });
    this.image = image;
  }
}

/** The tracking that the settings specify. It can be reused for any number of videos. */
export interface TrackingPipeline {
  /** Empty if the scene itself is tracked. */
  readonly targets: readonly TargetWithImage[];
  readonly camera?: CameraDescription;
  readonly operator: <F extends Frame>(frames: Observable<F>) => Observable<F & TrackedFrame>;
}

interface TrackingContext {
  readonly onWarning: JobWarningHandler;
  /** Returns the frame size before scaling, if the frames are scaled. */
  readonly getSourceSize?: () => Promise<Size>;
}

/** Builds the operator that the settings describe, reading the targets and the calibration. */
export async function createTracking(
  settings: TrackingValues,
  { onWarning, getSourceSize }: TrackingContext,
): Promise<TrackingPipeline> {
  const targets = await readTargets(settings, onWarning);
  const camera = await resolveCameraDescription(settings, getSourceSize);
  const warnOnFirstFrame = <F extends CameraFields>(frame: F, index: number): F => {
    if (index === 0)
      getCameraWarnings(frame, camera).forEach((message) => onWarning({ code: 'camera', message }));
    return frame;
  };
  // A target is typically viewed from about twice its width, and a map's unit is about its scene depth.
  const sceneDistance = targets.length > 0 ? 2 * targets[0].width : 1;
  return {
    targets,
    camera,
    operator: (frames) =>
      frames.pipe(
        trackPose({ target: targets.length > 0 ? targets : undefined, camera }),
        map(warnOnFirstFrame),
        reportTrackingWarnings(onWarning),
        settings.smoothPose ? smoothPose({ sceneDistance }) : identity,
        predictPose(),
      ),
  };
}

async function readTargets(
  { target: paths = [], targetWidth: widths = [] }: TrackingValues,
  onWarning: JobWarningHandler,
): Promise<TargetWithImage[]> {
  if (widths.length > 0 && paths.length === 0) throw new UsageError('--target-width needs a --target.');
  if (widths.length > 1 && widths.length !== paths.length) {
    throw new UsageError('Give --target-width once for all targets, or once for each.');
  }
  const targets = [];
  for (const [index, path] of paths.entries()) {
    const image = await readImage(path, { onWarning });
    try {
      targets.push(new TargetWithImage(image, widths.at(index) ?? widths.at(0)));
    } catch (cause) {
      throw new Error(`Cannot use ${path}: ${describeFailure(cause)}`, { cause });
    }
  }
  return targets;
}
