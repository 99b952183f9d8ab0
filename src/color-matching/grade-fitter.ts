import type { ColorGrade } from '../color/grading/color-grade.ts';
import type { Frame } from '../image/frame.ts';
import { checkFrame, isFrame } from '../image/check-frame.ts';
import { withMeteringCache } from '../metering/metering.ts';
import { ShotTracker } from '../shots/shot-tracker.ts';
import { checkOptionNames } from '../support/options.ts';
import { FallbackWarner } from './fallback-warner.ts';
import { isIdentityGrade } from './feature-grade.ts';
import { GradeAccumulator } from './grade-accumulator.ts';
import { createMethodFitter, type MethodFitter } from './method-fitter.ts';
import { fitOptionNames, resolveFitOptions, type FitGradeOptions } from './options.ts';
import { MeasuredReference, type ColorReference } from './reference.ts';

/** Checks the arguments of a public fitter, and measures the reference. */
export function createFitter(reference: ColorReference, options: FitGradeOptions): MethodFitter {
  checkOptionNames('the fit', options, fitOptionNames);
  const settings = resolveFitOptions(options);
  return createMethodFitter(new MeasuredReference(reference, settings.method), settings);
}

/** Fits one grade to any number of frames, such as a whole shot, without keeping them. */
export class GradeFitter {
  readonly #fitter: MethodFitter;
  #hasWarned = false;
  #state: { shots: ShotTracker; unfaded: GradeAccumulator; faded: GradeAccumulator };

  /** `reference` has the target colours. It may have any size and format. */
  constructor(reference: ColorReference, options: FitGradeOptions = {}) {
    this.#fitter = createFitter(reference, options);
    this.#state = this.#createState();
  }

  /** Measures one more frame. Black frames and those of a fade count only if there are no others. */
  add(frame: Frame): this {
    checkFrame('frame', frame);
    const { shots, unfaded, faded } = this.#state;
    withMeteringCache(() => {
      if (!shots.trackFrame(frame).inFade) unfaded.add(frame);
      else if (!unfaded.timeRange) faded.add(frame);
    });
    return this;
  }

  /** Discards the statistics accumulated so far. */
  reset(): this {
    this.#state = this.#createState();
    return this;
  }

  /**
   * The grade that gives the frames so far, taken together, the reference's colours. If the `features` method has found
   * no overlap, it changes no colour.
   */
  fit(): ColorGrade {
    const { unfaded, faded } = this.#state;
    const accumulator = unfaded.timeRange ? unfaded : faded;
    const grade = accumulator.fit();
    if (!this.#hasWarned && accumulator.timeRange && isIdentityGrade(grade)) {
      this.#hasWarned = true;
      const warner = new FallbackWarner(this.#fitter.settings.onWarning);
      warner.addRange(accumulator.timeRange, 'unchanged');
      warner.flush();
    }
    return grade;
  }

  #createState(): { shots: ShotTracker; unfaded: GradeAccumulator; faded: GradeAccumulator } {
    const fitter = this.#fitter;
    return {
      shots: new ShotTracker(fitter.settings.region),
      unfaded: new GradeAccumulator(fitter),
      faded: new GradeAccumulator(fitter),
    };
  }
}

/** The grade that gives a frame, or several taken together, the colours of `reference`. */
export function fitGrade(
  source: Frame | Iterable<Frame>,
  reference: ColorReference,
  options: FitGradeOptions = {},
): ColorGrade {
  const fitter = new GradeFitter(reference, options);
  const isList = !isFrame(source) && Symbol.iterator in (Object(source) as object);
  for (const frame of isList ? source : [checkFrame('source', source)]) fitter.add(frame);
  return fitter.fit();
}
