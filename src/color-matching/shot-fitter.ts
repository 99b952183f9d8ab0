import type { ColorGrade } from '../color/grading/color-grade.ts';
import type { Frame } from '../image/frame.ts';
import { checkFrame } from '../image/check-frame.ts';
import { withMeteringCache } from '../metering/metering.ts';
import { ShotTracker } from '../shots/shot-tracker.ts';
import { FallbackWarner } from './fallback-warner.ts';
import { isIdentityGrade } from './feature-grade.ts';
import { GradeAccumulator } from './grade-accumulator.ts';
import { createFitter } from './grade-fitter.ts';
import type { MethodFitter } from './method-fitter.ts';
import type { FitGradeOptions } from './options.ts';
import type { ColorReference } from './reference.ts';

/** The grade of one shot. */
export interface ShotGrade {
  /** The time of the shot's first frame that is not in a fade, in seconds. */
  readonly time: number;
  readonly grade: ColorGrade;
}

interface FittedShot extends ShotGrade {
  readonly endTime: number;
}

/** Fits a grade to the whole of each shot of a video, in a first pass, for the `freeze` option of `matchColor`. */
export class ShotFitter {
  readonly #fitter: MethodFitter;
  readonly #shots: ShotTracker;
  readonly #fittedShots: FittedShot[] = [];
  /** The last two shots. The later one may turn out to be a flash within the earlier. */
  readonly #openShots: { time: number; accumulator: GradeAccumulator }[] = [];
  #isStarting = true;
  /** How many shots the warnings of earlier calls of `fit` have covered. */
  #reportedShotCount = 0;

  /** Takes the same reference and options as a `GradeFitter`. */
  constructor(reference: ColorReference, options: FitGradeOptions = {}) {
    this.#fitter = createFitter(reference, options);
    this.#shots = new ShotTracker(this.#fitter.settings.region);
  }

  /** Measures the next frame, unless it is black or in a fade. */
  add(frame: Frame): this {
    checkFrame('frame', frame);
    withMeteringCache(() => {
      const { transition, inFade } = this.#shots.trackFrame(frame);
      if (transition === 'resumes' && this.#openShots.length > 1) this.#openShots.pop();
      this.#isStarting ||= transition === 'starts';
      if (inFade) return;
      if (this.#isStarting)
        this.#openShots.push({ time: frame.time, accumulator: new GradeAccumulator(this.#fitter) });
      this.#isStarting = false;
      this.#openShots[this.#openShots.length - 1].accumulator.add(frame);
    });
    this.#fittedShots.push(...this.#openShots.splice(0, this.#openShots.length - 2).map(fitShot));
    return this;
  }

  /** The shots so far, in order. One in which the `features` method finds no overlap has the previous shot's grade. */
  fit(): ShotGrade[] {
    const warner = new FallbackWarner(this.#fitter.settings.onWarning);
    let lastGrade: ColorGrade | undefined;
    const shots = [...this.#fittedShots, ...this.#openShots.map(fitShot)].map(
      ({ time, endTime, grade }, index) => {
        const fallback = lastGrade ? 'previous-grade' : 'unchanged';
        const isUnmatched = isIdentityGrade(grade);
        if (index >= this.#reportedShotCount)
          warner.addRange({ startTime: time, endTime }, isUnmatched ? fallback : undefined);
        if (!isUnmatched) lastGrade = grade;
        return { time, grade: lastGrade ?? grade };
      },
    );
    this.#reportedShotCount = shots.length;
    warner.flush();
    return shots;
  }
}

function fitShot({ time, accumulator }: { time: number; accumulator: GradeAccumulator }): FittedShot {
  return { time, endTime: accumulator.timeRange?.endTime ?? time, grade: accumulator.fit() };
}
