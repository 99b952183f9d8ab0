import type { OperatorFunction } from 'rxjs';
import type { Frame } from '../src/image/frame.ts';
import { resolveReframeOptions, type ReframeOptions } from '../src/stabilization/reframing/options.ts';
import { Reframer, type Reframed } from '../src/stabilization/reframing/reframer.ts';
import { withLookAhead } from './with-state.ts';

/**
 * Crops each frame to `width` × `height`, and moves the crop smoothly after one of the `objects` that `trackObjects`
 * adds: the largest, until it is lost. The crop is still while the subject stays near its centre, moves by fractions of
 * a pixel, and jumps only at a cut. A size that exceeds the frame is filled by enlarging. Each frame gains `view`.
 *
 * @example
 * ```ts
 * import { fromVideo, toVideo } from 'rxframes';
 * import { reframe, trackObjects } from 'rxframes/operators';
 *
 * fromVideo('wide.mp4')
 *   .pipe(
 *     trackObjects({ boxes: [{ left: 60, top: 40, width: 48, height: 64 }] }),
 *     reframe({ width: 608, height: 1080 }),
 *     toVideo('portrait.mp4'),
 *   )
 *   .subscribe();
 * ```
 */
export function reframe<F extends Frame>(options: ReframeOptions<F>): OperatorFunction<F, Reframed<F>> {
  const settings = resolveReframeOptions(options);
  return withLookAhead(() => new Reframer(settings));
}
