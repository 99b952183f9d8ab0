import type { OperatorFunction } from 'rxjs';
import type { Features } from '../src/features/features.ts';
import {
  FrameMatcher,
  resolveFrameMatchOptions,
  type FrameMatch,
  type FrameMatchOptions,
} from '../src/features/frame-matcher.ts';
import type { Frame } from '../src/image/frame.ts';
import { withState } from './with-state.ts';

/**
 * Adds `match` to each frame, which locates an image in it. That image is the `reference`, any image of a `library`, or
 * by default the previous frame. It uses the `features` from `detectFeatures()`, and adds them itself to a frame that
 * has none.
 *
 * @example
 * ```ts
 * import { fromVideo, readImage } from 'rxframes';
 * import { matchFeatures } from 'rxframes/operators';
 *
 * fromVideo('street.mp4')
 *   .pipe(matchFeatures({ reference: await readImage('poster.jpg') }))
 *   .subscribe(({ time, match }) => console.log(time, match.corners));
 * ```
 */
export function matchFeatures<F extends Frame>(
  options: FrameMatchOptions = {},
): OperatorFunction<F, F & { features: Features; match: FrameMatch }> {
  const settings = resolveFrameMatchOptions(options);
  return withState<F, { features: Features; match: FrameMatch }>(() => new FrameMatcher(settings));
}
