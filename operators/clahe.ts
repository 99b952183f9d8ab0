import type { MonoTypeOperatorFunction } from 'rxjs';
import {
  LocalEqualizer,
  resolveClaheOptions,
  type LocalEqualizerOptions,
} from '../src/color/equalize/local-equalizer.ts';
import type { Frame } from '../src/image/frame.ts';
import { withSettings, type WithAdjustable } from './adjustable.ts';
import { withState } from './with-state.ts';

/**
 * Options of {@link clahe}. `strength`, `smoothing` and `clipLimit` may be observables.
 * @interface
 */
export type ClaheOptions = WithAdjustable<LocalEqualizerOptions, 'strength' | 'smoothing' | 'clipLimit'>;

/**
 * Brings out local contrast by equalizing luma tile by tile (CLAHE), and keeps saturation. Each tile's curve is
 * smoothed over time and restarts at a cut. With `smoothing: 0`, the luma is within one level of OpenCV's result.
 *
 * @example
 * ```ts
 * import { fromVideo, toVideo } from 'rxframes';
 * import { clahe } from 'rxframes/operators';
 *
 * fromVideo('dive.mp4').pipe(clahe({ clipLimit: 3 }), toVideo('clearer.mp4')).subscribe();
 * ```
 */
export function clahe<F extends Frame>(options: ClaheOptions = {}): MonoTypeOperatorFunction<F> {
  // Resolved once, so that the output does not jump when an observable `smoothing` passes through 0.
  const { videoSafe = options.smoothing !== 0 } = options;
  return withSettings({ ...options, videoSafe }, resolveClaheOptions, (getSettings) =>
    withState<F, Pick<Frame, 'planes'>>(() => new LocalEqualizer(getSettings)),
  );
}
