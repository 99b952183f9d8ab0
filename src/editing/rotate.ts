import type { Frame } from '../image/frame.ts';
import { checkFrame } from '../image/check-frame.ts';
import { rotateFrame, type FrameOrientation } from '../image/rotate.ts';
import { OptionError } from '../support/errors.ts';
import { checkChoice, checkNumber, checkOptionNames } from '../support/options.ts';
import { transformPositions, type Moved } from './positions.ts';

/** Options of `rotate`. */
export interface RotateOptions {
  /** Mirrors the frame after rotating it: `horizontal` swaps left and right. Default: neither. */
  readonly flip?: 'horizontal' | 'vertical';
}

export function resolveOrientation(degrees: number, options: RotateOptions): FrameOrientation {
  if (!Number.isInteger(checkNumber('degrees', degrees) / 90))
    throw new OptionError('degrees', "a multiple of 90 (ffmpeg's rotate filter takes other angles)", degrees);
  checkOptionNames('rotate', options, ['flip']);
  const { flip } = options;
  if (flip !== undefined) checkChoice('flip', flip, ['horizontal', 'vertical']);
  const quarterRotations = (degrees / 90) & 3;
  return {
    swapsAxes: quarterRotations % 2 === 1,
    reversesX: (quarterRotations === 1 || quarterRotations === 2) !== (flip === 'horizontal'),
    reversesY: quarterRotations >= 2 !== (flip === 'vertical'),
  };
}

export function rotateWithFields<F extends Frame>(frame: F, orientation: FrameOrientation): Moved<F> {
  checkFrame('each value given to rotate', frame);
  const rotated = rotateFrame(frame, orientation);
  const createMatrixRow = (usesX: boolean, isReversed: boolean, length: number): number[] => {
    const sign = isReversed ? -1 : 1;
    return [usesX ? sign : 0, usesX ? 0 : sign, isReversed ? length - 1 : 0];
  };
  const rowX = createMatrixRow(!orientation.swapsAxes, orientation.reversesX, rotated.width);
  return transformPositions(frame, rotated, [
    ...rowX,
    ...createMatrixRow(orientation.swapsAxes, orientation.reversesY, rotated.height),
    0,
    0,
    1,
  ]);
}
