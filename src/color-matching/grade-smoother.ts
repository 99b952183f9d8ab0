import type { ColorGrade } from '../color/grading/color-grade.ts';
import type { Frame } from '../image/frame.ts';
import type { Region } from '../image/region.ts';
import { ShotAverage } from '../shots/shot-average.ts';
import { ShotScopedState } from '../shots/shot-state.ts';
import { createIdentityGrade, getGradeTransfer } from './feature-grade.ts';
import { FeatureFitter, type MethodFitter } from './method-fitter.ts';
import type { ColorPairs } from './pairs/color-pairs.ts';
import type { PairSearch } from './pairs/pair-search.ts';

/** A LUT is fitted to the pairs of this many searches, so that it tracks an exposure change within seconds. */
const searchWindowSize = 3;

/**
 * A shot's colour correspondences with the reference. They are retained when the overlap leaves the view, since the
 * camera is still the same.
 */
interface OverlapState {
  readonly fitter: FeatureFitter;
  readonly search: PairSearch;
  readonly pairs: readonly ColorPairs[];
  readonly grade: ColorGrade;
}

/**
 * Smooths per-frame grades with an exponential moving average. A dead band, as in `equalize`, would drift far from the
 * fit when the scene moves.
 */
export class GradeSmoother {
  readonly #average: ShotAverage;
  readonly #overlap: ShotScopedState<OverlapState>;

  constructor(region: Region | undefined) {
    this.#average = new ShotAverage(region);
    this.#overlap = new ShotScopedState(region);
  }

  /** The grade of `frame` before smoothing. */
  fitFrame(frame: Frame, fitter: MethodFitter): ColorGrade {
    return fitter instanceof FeatureFitter
      ? this.#overlap.update(frame, (previous) => updateOverlap(frame, fitter, previous)).grade
      : fitter.fit(fitter.measureFrame(frame));
  }

  smoothGrade(frame: Frame, grade: ColorGrade, smoothing: number): ColorGrade {
    return { ...grade, parameters: this.#average.update(frame, grade.parameters, smoothing) };
  }
}

function updateOverlap(
  frame: Frame,
  fitter: FeatureFitter,
  previous: OverlapState | undefined,
): OverlapState {
  const overlap =
    previous?.fitter === fitter
      ? previous
      : { fitter, search: fitter.createSearch(), pairs: [], grade: createIdentityGrade() };
  const newPairs = overlap.search.isDue(frame) && overlap.search.findPairs(frame);
  if (!newPairs) return overlap;
  const pairs = [...overlap.pairs, newPairs].slice(-searchWindowSize);
  return { ...overlap, pairs, grade: fitter.fit(pairs, getGradeTransfer(frame)) };
}
