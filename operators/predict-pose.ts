import type { OperatorFunction } from 'rxjs';
import type { Pose } from '../src/geometry/types.ts';
import {
  PosePredictor,
  resolvePredictPoseOptions,
  type PredictPoseOptions,
} from '../src/tracking/motion/pose-predictor.ts';
import type { PoseSample } from '../src/tracking/motion/pose-timeline.ts';
import { withState, type OperatorStep } from './with-state.ts';

/**
 * Adds `predictedPose`: the pose expected at the next frame, or null where `pose` is null. It works on any stream of
 * poses, handles dropped frames, and resets after a long gap or in a new coordinate frame.
 *
 * @example
 * ```ts
 * import { fromCamera } from 'rxframes';
 * import { predictPose, trackPose } from 'rxframes/operators';
 *
 * fromCamera(0)
 *   .pipe(trackPose(), predictPose())
 *   .subscribe(({ pose, predictedPose }) => console.log(pose, predictedPose));
 * ```
 */
export function predictPose<Sample extends PoseSample>(
  options: PredictPoseOptions = {},
): OperatorFunction<Sample, Sample & { readonly predictedPose: Pose | null }> {
  const settings = resolvePredictPoseOptions(options);
  return withState((): OperatorStep<Sample, { predictedPose: Pose | null }> => new PosePredictor(settings));
}
