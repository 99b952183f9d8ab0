import type { MonoTypeOperatorFunction } from 'rxjs';
import { resolveRedactOptions, type RedactOptions } from '../src/editing/redaction/options.ts';
import { Redactor } from '../src/editing/redaction/redactor.ts';
import type { Frame } from '../src/image/frame.ts';
import { withLookAhead } from './with-state.ts';

/**
 * Blurs, pixelates or fills the `objects` that `trackObjects` adds. At most their mean colour reaches the output, so
 * nothing can be recovered. An object that is not found is covered by a growing area, and a new one is tracked backwards
 * through `lookAhead`. The frames keep their format, their fields and their audio.
 *
 * @example
 * ```ts
 * import { fromVideo, toVideo } from 'rxframes';
 * import { redact, trackObjects } from 'rxframes/operators';
 *
 * fromVideo('street.mp4')
 *   .pipe(
 *     trackObjects({ boxes: [{ left: 60, top: 40, width: 48, height: 64 }] }),
 *     redact({ shape: 'ellipse', onReview: (range) => console.log('Check', range) }),
 *     toVideo('redacted.mp4'),
 *   )
 *   .subscribe();
 * ```
 */
export function redact<F extends Frame>(options: RedactOptions<F> = {}): MonoTypeOperatorFunction<F> {
  const settings = resolveRedactOptions(options);
  return withLookAhead(() => new Redactor(settings));
}
