import type { Size } from '../../../image/frame.ts';
import { RxFramesError } from '../../../support/errors.ts';
import type { Intrinsics } from '../intrinsics.ts';

/** Intrinsics, with the size of the images that they were measured on if that is known. */
export type Calibration = Intrinsics & Partial<Size>;

/** One of the cameras in a calibration file. */
export interface CalibrationFileCamera {
  readonly name: string;
  /** The file is about this camera, and only mentions the others. */
  readonly isMain?: boolean;
  /** Called on demand, so that an unusable camera does not prevent reading the others. */
  readonly read: () => Calibration;
}

export function createCalibrationError(problem: string): RxFramesError<'invalid-calibration'> {
  return new RxFramesError('invalid-calibration', `The calibration ${problem}.`);
}

/**
 * A lens model is converted only where that is exact, because a fitted approximation would silently give slightly wrong
 * poses. `remedy` names the supported models of the file's own tool.
 */
export function createUnsupportedModelError(
  model: string,
  remedy: string,
): RxFramesError<'invalid-calibration'> {
  return createCalibrationError(`uses the model "${model}", which is not supported. ${remedy}`);
}
