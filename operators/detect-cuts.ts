import { map, pipe, type OperatorFunction } from 'rxjs';
import { CutDetector, resolveCutOptions, type CutOptions } from '../src/shots/cut-detector.ts';
import type { Frame } from '../src/image/frame.ts';
import { withLookAhead } from './with-state.ts';

/**
 * Sets `cut` on the first frame of each shot, including the video's first frame. A flash, a fade or a fast pan is not a
 * cut. Colour operators further down the pipeline use this field instead of detecting cuts themselves.
 *
 * @example
 * ```ts
 * import { fromVideo } from 'rxframes';
 * import { detectCuts } from 'rxframes/operators';
 *
 * fromVideo('film.mp4')
 *   .pipe(detectCuts())
 *   .subscribe(({ cut, time }) => cut && console.log(`A shot starts at ${time} s`));
 * ```
 */
export function detectCuts<F extends Frame>(
  options: CutOptions = {},
): OperatorFunction<F, F & { cut: boolean }> {
  const settings = resolveCutOptions(options);
  return pipe(
    withLookAhead(() => new CutDetector<F>(settings)),
    map(({ frame, cut }) => ({ ...frame, cut })),
  );
}
