import { map, type OperatorFunction } from 'rxjs';
import type { Moved } from '../src/editing/positions.ts';
import {
  checkResizeOptions,
  createResizeEdit,
  resizeWithFields,
  type ResizeOptions,
} from '../src/editing/resize.ts';
import { offerToSource } from '../src/backpressure/source-edits.ts';
import type { Frame } from '../src/image/frame.ts';

/**
 * Scales each frame to a width, to a height, or to both with a `fit`. It starts from the display aspect ratio, and
 * outputs square pixels. Tracked positions and the camera are transformed with the pixels; `features` and `match` are
 * removed. Directly after `fromVideo`, ffmpeg may do the scaling, with the same filter but its own rounding.
 *
 * @example
 * ```ts
 * import { fromVideo, toVideo } from 'rxframes';
 * import { resize } from 'rxframes/operators';
 *
 * fromVideo('4k.mov').pipe(resize({ width: 1280 }), toVideo('small.mp4')).subscribe();
 * ```
 */
export function resize<F extends Frame>(options: ResizeOptions): OperatorFunction<F, Moved<F>> {
  const checkedOptions = checkResizeOptions(options);
  return offerToSource(createResizeEdit(checkedOptions), (offer) =>
    map((frame: F) =>
      offer.isAccepted ? (frame as Frame as Moved<F>) : resizeWithFields(frame, checkedOptions),
    ),
  );
}
