import { map, type OperatorFunction } from 'rxjs';
import type { Mirrored, Moved } from '../src/editing/positions.ts';
import { resolveOrientation, rotateWithFields, type RotateOptions } from '../src/editing/rotate.ts';
import type { Frame } from '../src/image/frame.ts';

/**
 * Rotates each frame clockwise by a multiple of 90 degrees. Tracked positions, the camera and its pose are transformed
 * with the pixels; `features` and `match` are removed.
 *
 * @example
 * ```ts
 * import { fromVideo, toVideo } from 'rxframes';
 * import { rotate } from 'rxframes/operators';
 *
 * fromVideo('sideways.mp4').pipe(rotate(90), toVideo('upright.mp4')).subscribe();
 * ```
 */
export function rotate<F extends Frame>(degrees: number): OperatorFunction<F, Moved<F>>;
/**
 * Rotates each frame, and then flips it. No physical camera produces a mirrored image, so the camera and its pose are
 * removed too.
 *
 * @example
 * ```ts
 * import { fromVideo, toVideo } from 'rxframes';
 * import { rotate } from 'rxframes/operators';
 *
 * fromVideo('selfie.mp4').pipe(rotate(0, { flip: 'horizontal' }), toVideo('mirrored.mp4')).subscribe();
 * ```
 */
export function rotate<F extends Frame>(
  degrees: number,
  options: RotateOptions,
): OperatorFunction<F, Mirrored<F>>;
export function rotate(degrees: number, options: RotateOptions = {}): OperatorFunction<Frame, Frame> {
  const orientation = resolveOrientation(degrees, options);
  return map((frame) => rotateWithFields(frame, orientation));
}
