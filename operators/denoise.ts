import type { MonoTypeOperatorFunction } from 'rxjs';
import { Denoiser } from '../src/denoising/denoiser.ts';
import { resolveDenoiseOptions, type DenoiserOptions } from '../src/denoising/options.ts';
import type { Frame } from '../src/image/frame.ts';
import { withSettings, type WithAdjustable } from './adjustable.ts';
import { withLookAhead } from './with-state.ts';

/**
 * Options of {@link denoise}. `strength` may be an observable.
 * @interface
 */
export type DenoiseOptions = WithAdjustable<DenoiserOptions, 'strength'>;

/**
 * Removes noise from luma and chroma, by averaging frames along their motion and filtering what remains within each
 * frame. It measures the noise itself, so clean video stays as it is. Apply it before any effect that changes colour.
 *
 * @example
 * ```ts
 * import { fromVideo, toVideo } from 'rxframes';
 * import { autoCorrect, denoise } from 'rxframes/operators';
 * import { lastValueFrom } from 'rxjs';
 *
 * await lastValueFrom(fromVideo('night.mov').pipe(denoise(), autoCorrect(), toVideo('night.mp4')));
 * ```
 */
export function denoise<F extends Frame>(options: DenoiseOptions = {}): MonoTypeOperatorFunction<F> {
  return withSettings(options, resolveDenoiseOptions, (getSettings) =>
    withLookAhead(() => new Denoiser<F>(getSettings)),
  );
}
