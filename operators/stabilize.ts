import type { OperatorFunction } from 'rxjs';
import type { Frame } from '../src/image/frame.ts';
import type { Stabilized } from '../src/stabilization/framing.ts';
import { resolveStabilizeOptions, type StabilizeOptions } from '../src/stabilization/options.ts';
import { Stabilizer } from '../src/stabilization/stabilizer.ts';
import { withSettings, type WithAdjustable } from './adjustable.ts';
import { withLookAhead } from './with-state.ts';

/**
 * Removes camera shake and rolling-shutter wobble in one pass, and keeps pans. Frames keep their size, and are
 * enlarged so that no border shows. Each gains `correction`, which maps points to and from the original.
 * `strength` and `smoothing` may be observables.
 *
 * @example
 * ```ts
 * import { fromVideo, toVideo } from 'rxframes';
 * import { stabilize } from 'rxframes/operators';
 *
 * fromVideo('walk.mov').pipe(stabilize({ keepArea: 0.8 }), toVideo('steady.mp4')).subscribe();
 * ```
 */
export function stabilize<F extends Frame>(
  options: WithAdjustable<StabilizeOptions, 'strength' | 'smoothing'> = {},
): OperatorFunction<F, Stabilized<F>> {
  return withSettings(options, resolveStabilizeOptions, (getSettings) =>
    withLookAhead(() => new Stabilizer<F>(getSettings)),
  );
}
