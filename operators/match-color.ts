import { isObservable, map, type OperatorFunction } from 'rxjs';
import {
  ColorMatcher,
  resolveMatcherOptions,
  type ColorMatcherOptions,
} from '../src/color-matching/color-matcher.ts';
import { MeasuredReference, type ColorReference } from '../src/color-matching/reference.ts';
import type { ColorGrade } from '../src/color/grading/color-grade.ts';
import type { Frame } from '../src/image/frame.ts';
import { withSettings, type Adjustable, type WithAdjustable } from './adjustable.ts';
import { withState } from './with-state.ts';

/**
 * Options of {@link matchColor}. `strength` and `smoothing` may be observables.
 * @interface
 */
export type MatchColorOptions = WithAdjustable<ColorMatcherOptions, 'strength' | 'smoothing'>;

/**
 * Matches the colours of frames to `reference`: an image of any size and format, or the frames that `readReference`
 * samples from a video. The grade is smoothed over time and restarts at a cut. Fades are preserved, and black frames
 * and letterbox bars stay black. Given an observable of references, frames pass unchanged until the first, and the
 * grade transitions smoothly to each later one.
 *
 * Adds `grade`: the fit at full strength, for `applyGrade` or `gradeToCube`, or null when none was made.
 *
 * @example
 * ```ts
 * import { fromVideo, readReference, toVideo } from 'rxframes';
 * import { matchColor } from 'rxframes/operators';
 *
 * const wide = await readReference('wide.mov');
 * fromVideo('close-up.mov').pipe(matchColor(wide, { method: 'features' }), toVideo('matched.mp4')).subscribe();
 * ```
 */
export function matchColor<F extends Frame>(
  reference: Adjustable<ColorReference>,
  options: MatchColorOptions = {},
): OperatorFunction<F, F & { readonly grade: ColorGrade | null }> {
  const measureReference = (value: ColorReference): MeasuredReference =>
    new MeasuredReference(value, options.method);
  const measuredReference = isObservable(reference)
    ? reference.pipe(map(measureReference))
    : measureReference(reference);
  return withSettings({ ...options, reference: measuredReference }, resolveMatcherOptions, (getSettings) =>
    withState<F, ReturnType<ColorMatcher['process']>>(() => new ColorMatcher(getSettings)),
  );
}
