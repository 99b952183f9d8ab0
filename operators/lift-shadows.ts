import type { MonoTypeOperatorFunction } from 'rxjs';
import { shadowModel } from '../src/color/local/shadow-model.ts';
import {
  LocalCorrector,
  resolveLocalOptions,
  type LocalCorrectorOptions,
} from '../src/color/local/local-corrector.ts';
import type { Frame } from '../src/image/frame.ts';
import { withSettings, type WithAdjustable } from './adjustable.ts';
import { withState } from './with-state.ts';

/**
 * Options of {@link liftShadows}. `strength` and `smoothing` may be observables.
 * @interface
 */
export type LiftShadowsOptions = WithAdjustable<LocalCorrectorOptions, 'strength' | 'smoothing'>;

/**
 * Brightens the dark parts of a frame, such as a backlit subject, by up to five times, and keeps their texture and
 * saturation. Highlights are unchanged. The gain map follows edges, is smoothed over time and restarts at a cut.
 *
 * @example
 * ```ts
 * import { fromVideo, toVideo } from 'rxframes';
 * import { liftShadows } from 'rxframes/operators';
 *
 * fromVideo('backlit.mp4').pipe(liftShadows(), toVideo('lifted.mp4')).subscribe();
 * ```
 */
export function liftShadows<F extends Frame>(options: LiftShadowsOptions = {}): MonoTypeOperatorFunction<F> {
  return withSettings(
    options,
    (values: LocalCorrectorOptions) => resolveLocalOptions('liftShadows', values),
    (getSettings) => withState<F, Pick<Frame, 'planes'>>(() => new LocalCorrector(shadowModel, getSettings)),
  );
}
