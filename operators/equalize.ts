import type { MonoTypeOperatorFunction } from 'rxjs';
import { Equalizer, resolveEqualizeOptions, type EqualizeOptions } from '../src/color/equalize/equalizer.ts';
import type { Frame } from '../src/image/frame.ts';
import { withSettings, type WithAdjustable } from './adjustable.ts';
import { withState } from './with-state.ts';

/**
 * Equalizes the luma histogram of low-contrast video, with a tone curve that is temporally smoothed and restarts at
 * each cut. Saturation is kept, and letterbox bars, fades and black frames are unchanged. `strength` and `smoothing`
 * may be observables.
 *
 * @example
 * ```ts
 * import { fromVideo, toVideo } from 'rxframes';
 * import { equalize } from 'rxframes/operators';
 *
 * fromVideo('fog.mp4').pipe(equalize({ strength: 0.7 }), toVideo('clear.mp4')).subscribe();
 * ```
 */
export function equalize<F extends Frame>(
  options: WithAdjustable<EqualizeOptions, 'strength' | 'smoothing'> = {},
): MonoTypeOperatorFunction<F> {
  return withSettings(options, resolveEqualizeOptions, (getSettings) =>
    withState<F, Pick<Frame, 'planes'>>(() => new Equalizer(getSettings)),
  );
}
