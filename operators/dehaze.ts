import type { MonoTypeOperatorFunction } from 'rxjs';
import { hazeModel } from '../src/color/local/haze-model.ts';
import {
  LocalCorrector,
  resolveLocalOptions,
  type LocalCorrectorOptions,
} from '../src/color/local/local-corrector.ts';
import type { Frame } from '../src/image/frame.ts';
import { withSettings, type WithAdjustable } from './adjustable.ts';
import { withState } from './with-state.ts';

/**
 * Options of {@link dehaze}. `strength` and `smoothing` may be observables.
 * @interface
 */
export type DehazeOptions = WithAdjustable<LocalCorrectorOptions, 'strength' | 'smoothing'>;

/**
 * Removes haze and fog, most where they are densest, and restores the exposure. A clear scene changes only a little.
 * The veil map follows edges, is smoothed over time and restarts at a cut.
 *
 * @example
 * ```ts
 * import { fromVideo, toVideo } from 'rxframes';
 * import { dehaze } from 'rxframes/operators';
 *
 * fromVideo('fog.mp4').pipe(dehaze(), toVideo('clear.mp4')).subscribe();
 * ```
 */
export function dehaze<F extends Frame>(options: DehazeOptions = {}): MonoTypeOperatorFunction<F> {
  return withSettings(
    options,
    (values: LocalCorrectorOptions) => resolveLocalOptions('dehaze', values),
    (getSettings) => withState<F, Pick<Frame, 'planes'>>(() => new LocalCorrector(hazeModel, getSettings)),
  );
}
