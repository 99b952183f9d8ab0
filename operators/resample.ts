import type { MonoTypeOperatorFunction } from 'rxjs';
import { Resampler } from '../src/editing/resampler.ts';
import { offerToSource } from '../src/backpressure/source-edits.ts';
import { withDerivedSource } from '../src/backpressure/with-derived-source.ts';
import type { Frame } from '../src/image/frame.ts';
import { checkNumber } from '../src/support/options.ts';

/**
 * Drops or repeats frames to give a constant `frameRate`, from 0.001 to 1000. The video keeps its duration and its
 * audio. Frames get a new `index` and `time`, and keep their other fields.
 *
 * @example
 * ```ts
 * import { fromVideo, toVideo } from 'rxframes';
 * import { resample } from 'rxframes/operators';
 *
 * fromVideo('screen.mp4').pipe(resample(10), toVideo('screen.gif')).subscribe();
 * ```
 */
export function resample<F extends Frame>(frameRate: number): MonoTypeOperatorFunction<F> {
  checkNumber('frameRate', frameRate, { min: 0.001, max: 1000 });
  return offerToSource({ kind: 'resample', frameRate }, () =>
    withDerivedSource(() => new Resampler<F>(frameRate), frameRate),
  );
}
