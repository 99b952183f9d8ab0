import type { MonoTypeOperatorFunction } from 'rxjs';
import { Deflickerer } from '../src/color/flicker/deflickerer.ts';
import { resolveDeflickerOptions, type DeflickerOptions } from '../src/color/flicker/options.ts';
import type { Frame } from '../src/image/frame.ts';
import { withSettings, type WithAdjustable } from './adjustable.ts';
import { withLookAhead } from './with-state.ts';

/**
 * Removes flicker, whether global or local, such as that of a lamp on one side or the rolling bands of LEDs. Slow
 * brightness changes are kept. `strength` and `smoothing` may be observables.
 *
 * @example
 * ```ts
 * import { fromVideo, toVideo } from 'rxframes';
 * import { deflicker } from 'rxframes/operators';
 * import { lastValueFrom } from 'rxjs';
 *
 * await lastValueFrom(fromVideo('stage.mp4').pipe(deflicker(), toVideo('steady.mp4')));
 * ```
 */
export function deflicker<F extends Frame>(
  options: WithAdjustable<DeflickerOptions, 'strength' | 'smoothing'> = {},
): MonoTypeOperatorFunction<F> {
  return withSettings(options, resolveDeflickerOptions, (getSettings) =>
    withLookAhead(() => new Deflickerer<F>(getSettings)),
  );
}
