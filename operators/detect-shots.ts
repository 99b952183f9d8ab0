import type { OperatorFunction } from 'rxjs';
import type { Frame } from '../src/image/frame.ts';
import { resolveShotOptions, ShotDetector, type ShotOptions } from '../src/shots/shot-detector.ts';
import type { Shot } from '../src/shots/shot.ts';
import { withLookAhead } from './with-state.ts';

/**
 * Emits a {@link Shot} for each shot, in place of the frames: its extent, a poster time, and the cut, fade, dissolve or
 * wipe that leads into it. Pans, zooms, flashes and exposure changes are not transitions.
 *
 * @example
 * ```ts
 * import { fromVideo } from 'rxframes';
 * import { detectShots } from 'rxframes/operators';
 *
 * fromVideo('film.mp4')
 *   .pipe(detectShots({ minDuration: 0.5 }))
 *   .subscribe(({ startTime, transition }) => console.log(startTime, transition?.type));
 * ```
 */
export function detectShots(options: ShotOptions = {}): OperatorFunction<Frame, Shot> {
  const settings = resolveShotOptions(options);
  return withLookAhead(() => new ShotDetector(settings));
}
