import { gradePlanes, type ApplyGradeOptions } from '../color/grading/apply-grade.ts';
import { checkGrade, type ColorGrade } from '../color/grading/color-grade.ts';
import type { Frame, Plane } from '../image/frame.ts';
import { ActiveAreaDetector, restoreBars } from '../metering/active-area.ts';
import { FadeGuard } from '../shots/fade-guard.ts';
import { ShotScopedState } from '../shots/shot-state.ts';
import { checkBoolean, checkNumber, checkOptionNames } from '../support/options.ts';
import { FallbackWarner } from './fallback-warner.ts';
import { isIdentityGrade } from './feature-grade.ts';
import { GradeAccumulator } from './grade-accumulator.ts';
import { GradeSmoother } from './grade-smoother.ts';
import { createMethodFitter, type MethodFitter } from './method-fitter.ts';
import { fitOptionNames, resolveFitOptions, type FitGradeOptions, type GradeSettings } from './options.ts';
import type { MeasuredReference } from './reference.ts';
import type { ShotGrade } from './shot-fitter.ts';

export interface ColorMatcherOptions extends FitGradeOptions, ApplyGradeOptions {
  /** The time constant, in seconds, with which the grade is smoothed. 0 fits each frame independently. Default: 0.5. */
  readonly smoothing?: number;
  /**
   * Keeps one grade until the next cut, instead of smoothing. With true, it is fitted to the shot's first frame that is
   * not in a fade. The result of a `ShotFitter` gives grades that were fitted to whole shots. Default: false.
   */
  readonly freeze?: boolean | readonly ShotGrade[];
}

interface ColorMatcherSettings {
  /** Undefined until the first one arrives. */
  readonly reference: MeasuredReference | undefined;
  readonly fit: GradeSettings;
  readonly strength: number;
  readonly smoothing: number;
  readonly freeze: boolean | readonly ShotGrade[];
}

export function resolveMatcherOptions({
  reference,
  ...options
}: ColorMatcherOptions & { readonly reference?: MeasuredReference }): ColorMatcherSettings {
  checkOptionNames('matchColor', options, [...fitOptionNames, 'strength', 'smoothing', 'freeze']);
  const { freeze = false } = options;
  return {
    reference,
    fit: resolveFitOptions(options),
    strength: checkNumber('strength', options.strength ?? 1, { min: 0, max: 1 }),
    smoothing: checkNumber('smoothing', options.smoothing ?? 0.5, { min: 0 }),
    freeze: Array.isArray(freeze) ? freeze.map(checkShot) : checkBoolean('freeze', freeze),
  };
}

function checkShot(shot: unknown): ShotGrade {
  const { time, grade } = Object(shot) as ShotGrade;
  return { time: checkNumber('the time of each shot in freeze', time), grade: checkGrade(grade) };
}

/** Grades one frame after another toward a reference. */
export class ColorMatcher {
  readonly #getSettings: () => ColorMatcherSettings;
  readonly #activeArea = new ActiveAreaDetector();
  readonly #fades: FadeGuard;
  readonly #gradeSmoother: GradeSmoother;
  readonly #frozenGrade: ShotScopedState<ColorGrade>;
  readonly #warner: FallbackWarner;
  #fitter: MethodFitter | undefined;
  /** The last grade that was fitted to the current reference, for shots that do not overlap it. */
  #lastGrade: ColorGrade | undefined;

  constructor(getSettings: () => ColorMatcherSettings) {
    const { fit } = getSettings();
    this.#getSettings = getSettings;
    this.#fades = new FadeGuard(fit.region);
    this.#gradeSmoother = new GradeSmoother(fit.region);
    this.#frozenGrade = new ShotScopedState(fit.region);
    this.#warner = new FallbackWarner(fit.onWarning);
  }

  process(frame: Frame): { planes: readonly Plane[]; grade: ColorGrade | null } {
    const { reference, strength } = this.#getSettings();
    const passthrough = { planes: frame.planes, grade: null };
    if (!reference || strength === 0) {
      // The next processed frame then starts a shot.
      this.#fades.reset();
      this.#warner.flush();
      return passthrough;
    }
    const result = this.#fades.process(frame, (unfaded) => {
      const grade = this.#computeGrade(unfaded, reference);
      if (isIdentityGrade(grade)) return { planes: unfaded.planes, grade: null };
      return {
        planes: restoreBars(
          unfaded,
          gradePlanes(unfaded, grade, strength),
          this.#activeArea.detectArea(unfaded),
        ),
        grade,
      };
    });
    return result?.grade ? result : passthrough;
  }

  /** Gives any pending warning. */
  release(): void {
    this.#warner.flush();
  }

  #computeGrade(unfaded: Frame, reference: MeasuredReference): ColorGrade {
    const { fit, smoothing, freeze } = this.#getSettings();
    if (typeof freeze !== 'boolean' && freeze.length > 0) {
      return (freeze.findLast(({ time }) => time <= unfaded.time) ?? freeze[0]).grade;
    }
    if (this.#fitter?.reference !== reference) {
      this.#fitter = createMethodFitter(reference, fit);
      this.#lastGrade = undefined;
      this.#frozenGrade.reset();
    }
    const fitter = this.#fitter;
    const fitted = freeze
      ? this.#frozenGrade.update(
          unfaded,
          (previous) => previous ?? new GradeAccumulator(fitter).add(unfaded).fit(),
        )
      : this.#gradeSmoother.fitFrame(unfaded, fitter);
    const fallback = this.#lastGrade ? 'previous-grade' : 'unchanged';
    const isUnmatched = isIdentityGrade(fitted);
    this.#warner.addFrame(unfaded, isUnmatched ? fallback : undefined);
    if (!isUnmatched) this.#lastGrade = fitted;
    const grade = this.#lastGrade ?? fitted;
    return freeze ? grade : this.#gradeSmoother.smoothGrade(unfaded, grade, smoothing);
  }
}
