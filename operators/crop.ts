import { map, type OperatorFunction } from 'rxjs';
import { checkCropOptions, createCropEdit, cropWithFields, type CropOptions } from '../src/editing/crop.ts';
import type { Moved } from '../src/editing/positions.ts';
import { offerToSource } from '../src/backpressure/source-edits.ts';
import type { Frame } from '../src/image/frame.ts';

/**
 * Crops each frame to a region. Nothing is copied: the planes are views of the input's, so step through their rows by
 * `stride`. Tracked positions and the camera are transformed with the pixels; `features` and `match` are removed.
 * `left` and `top` may be functions of the frame. They move the region by whole pixels; `reframe` moves it smoothly.
 *
 * @example
 * ```ts
 * import { fromVideo, toVideo } from 'rxframes';
 * import { crop } from 'rxframes/operators';
 *
 * const square = { left: 420, top: 0, width: 1080, height: 1080 };
 * fromVideo('wide.mp4').pipe(crop(square), toVideo('square.mp4')).subscribe();
 * ```
 *
 * @example
 * ```ts
 * import { fromVideo, toVideo } from 'rxframes';
 * import { crop } from 'rxframes/operators';
 *
 * fromVideo('panorama.mp4')
 *   .pipe(crop({ left: ({ time }) => 120 * time, width: 1080, height: 1080 }), toVideo('pan.mp4'))
 *   .subscribe();
 * ```
 */
export function crop<F extends Frame>(options: CropOptions<F>): OperatorFunction<F, Moved<F>> {
  const checkedOptions = checkCropOptions(options);
  return offerToSource(createCropEdit(checkedOptions), (offer) =>
    map((frame: F) =>
      offer.isAccepted ? (frame as Frame as Moved<F>) : cropWithFields(frame, checkedOptions),
    ),
  );
}
