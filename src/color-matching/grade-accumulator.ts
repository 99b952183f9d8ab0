import type { ColorGrade } from '../color/grading/color-grade.ts';
import type { Frame } from '../image/frame.ts';
import { DecimatedList } from '../support/decimated-list.ts';
import { RxFramesError } from '../support/errors.ts';
import { extendTimeRange, type TimeRange } from './fallback-warner.ts';
import { getGradeTransfer } from './feature-grade.ts';
import { FeatureFitter, type MethodFitter } from './method-fitter.ts';
import type { ColorPairs } from './pairs/color-pairs.ts';
import type { PairSearch } from './pairs/pair-search.ts';
import type { GradeStatistics } from './statistics-fitter.ts';

/** The colour pairs of at most this many frames are retained, however long the video. */
const maxRetainedSearches = 16;

/** Accumulates frame statistics, for any method, to fit one grade. It retains no frames. */
export class GradeAccumulator {
  readonly #fitter: MethodFitter;
  readonly #pairs = new DecimatedList<ColorPairs>(maxRetainedSearches);
  #search: PairSearch | undefined;
  #transfer: ColorGrade['transfer'];
  #statistics: GradeStatistics | undefined;
  #timeRange: TimeRange | undefined;

  constructor(fitter: MethodFitter) {
    this.#fitter = fitter;
  }

  /** The times of the added frames. Undefined if there are none. */
  get timeRange(): TimeRange | undefined {
    return this.#timeRange;
  }

  add(frame: Frame): this {
    this.#timeRange = extendTimeRange(this.#timeRange, frame);
    if (this.#fitter instanceof FeatureFitter) {
      this.#search ??= this.#fitter.createSearch();
      this.#transfer = getGradeTransfer(frame);
      const pairs = this.#search.isDue(frame) && this.#search.findPairs(frame);
      if (pairs) this.#pairs.offer(() => pairs);
    } else this.#statistics = this.#fitter.measureFrame(frame, this.#statistics);
    return this;
  }

  fit(): ColorGrade {
    const fitter = this.#fitter;
    const grade =
      fitter instanceof FeatureFitter
        ? this.#search && fitter.fit(this.#pairs.items, this.#transfer)
        : this.#statistics && fitter.fit(this.#statistics);
    if (grade) return grade;
    throw new RxFramesError('no-frames', 'There is nothing to fit a grade to. Add a frame first.');
  }
}
