import { checkCameraDescription, type CameraDescription } from '../../geometry/camera/fit-camera.ts';
import { OptionError } from '../../support/errors.ts';
import { checkNumber, checkOptionNames } from '../../support/options.ts';
import type { SolveProgress } from './camera-solution.ts';

/** The options of `solveCamera`. */
export interface SolveCameraOptions {
  /** What is known of the camera, as for `trackPose`. Default: nothing, so that the lens is measured. */
  readonly camera?: CameraDescription;
  /**
   * The number of keyframes that keep their image and are adjusted at once: an integer from 20 to 1,000. Each takes up
   * to 0.7 MB. Default: 400.
   */
  readonly maxKeyframes?: number;
  /** Called with the progress of the optimization that follows the last frame. */
  readonly onProgress?: (progress: SolveProgress) => void;
}

/** {@link SolveCameraOptions} with the defaults filled in. */
export type SolveSettings = SolveCameraOptions & { readonly maxKeyframes: number };

export function resolveSolveOptions(options: SolveCameraOptions): SolveSettings {
  checkOptionNames('solveCamera', options, ['camera', 'maxKeyframes', 'onProgress']);
  const { camera, maxKeyframes = 400, onProgress } = options;
  checkCameraDescription(camera);
  if (onProgress !== undefined && typeof onProgress !== 'function')
    throw new OptionError('onProgress', 'a function', onProgress);
  checkNumber('maxKeyframes', maxKeyframes, { min: 20, max: 1000, integer: true });
  return { camera, maxKeyframes, onProgress };
}
