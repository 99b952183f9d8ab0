import type { OperatorFunction } from 'rxjs';
import type { Pose } from '../src/geometry/types.ts';
import {
  PoseSmoother,
  resolveSmoothPoseOptions,
  type SmoothPoseOptions,
} from '../src/tracking/motion/pose-smoother.ts';
import type { PoseSample } from '../src/tracking/motion/pose-timeline.ts';
import { withState, type OperatorStep } from './with-state.ts';

/**
 * Smooths `pose` with a One Euro filter, which filters strongly at rest and lightly in motion, and keeps the original
 * as `rawPose`. It resets after a long gap or in a new coordinate frame.
 *
 * @example
 * ```ts
 * import { fromCamera } from 'rxframes';
 * import { smoothPose, trackPose } from 'rxframes/operators';
 *
 * fromCamera(0)
 *   .pipe(trackPose(), smoothPose())
 *   .subscribe(({ pose, rawPose }) => console.log(pose, rawPose));
 * ```
 */
export function smoothPose<Sample extends PoseSample>(
  options: SmoothPoseOptions = {},
): OperatorFunction<Sample, Sample & { readonly rawPose: Pose | null }> {
  const settings = resolveSmoothPoseOptions(options);
  return withState((): OperatorStep<Sample, { rawPose: Pose | null }> => new PoseSmoother(settings));
}
