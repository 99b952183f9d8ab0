import type { OperatorFunction } from 'rxjs';
import { AutoCorrector, type CorrectedPlanes } from '../src/color/auto/auto-corrector.ts';
import { resolveAutoCorrectOptions, type AutoCorrectorOptions } from '../src/color/auto/options.ts';
import type { ColorGrade } from '../src/color/grading/color-grade.ts';
import { DenoisingGrader } from '../src/denoising/denoising-grader.ts';
import type { Frame } from '../src/image/frame.ts';
import { withSettings, type WithAdjustable } from './adjustable.ts';
import { withState } from './with-state.ts';

/**
 * Options of {@link autoCorrect}. `strength` and `smoothing` may be observables.
 * @interface
 */
export type AutoCorrectOptions = WithAdjustable<AutoCorrectorOptions, 'strength' | 'smoothing'>;

/**
 * Corrects underexposure, backlight, haze, flat contrast and colour casts with one global grade, and leaves good
 * footage nearly unchanged. The grade is temporally smoothed within a shot, and no frame is delayed.
 *
 * Adds `grade`: the correction at full strength, for `applyGrade` or `gradeToCube`, or null when none was made.
 *
 * @example
 * ```ts
 * import { fromVideo, toVideo } from 'rxframes';
 * import { autoCorrect } from 'rxframes/operators';
 * import { lastValueFrom } from 'rxjs';
 *
 * await lastValueFrom(fromVideo('dull.mp4').pipe(autoCorrect(), toVideo('better.mp4')));
 * ```
 */
export function autoCorrect<F extends Frame>(
  options: AutoCorrectOptions = {},
): OperatorFunction<F, F & { readonly grade: ColorGrade | null }> {
  return withSettings(options, resolveAutoCorrectOptions, (settings) =>
    withState<F, CorrectedPlanes>(() => new AutoCorrector(settings, new DenoisingGrader())),
  );
}
