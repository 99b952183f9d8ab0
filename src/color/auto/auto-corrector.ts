import type { Frame, Plane } from '../../image/frame.ts';
import { ActiveAreaDetector, restoreBars } from '../../metering/active-area.ts';
import { FadeGuard } from '../../shots/fade-guard.ts';
import { clamp } from '../../support/numbers.ts';
import { CurveSmoother } from '../curves/curve-smoother.ts';
import type { ColorGrade } from '../grading/color-grade.ts';
import { chooseCorrection } from './choose-correction.ts';
import {
  computeCorrectedLuma,
  createGrade,
  identityCorrection,
  interpolateCorrections,
  isNegligible,
  packCorrection,
  unpackCorrection,
  type Correction,
} from './correction.ts';
import { chooseDenoiseStrength } from './denoise-strength.ts';
import type { FrameStatistics } from './frame-statistics.ts';
import type { AutoCorrectorSettings } from './options.ts';
import type { Rgb } from './rgb.ts';
import { StatisticsCache } from './statistics-cache.ts';

export interface CorrectedPlanes {
  readonly planes: readonly Plane[];
  readonly grade: ColorGrade | null;
}

/** Applies the grade to consecutive frames, after denoising them by `denoiseStrength`. */
interface Grader {
  gradePlanes(frame: Frame, grade: ColorGrade, strength: number, denoiseStrength: number): readonly Plane[];
  /** Discards the history, and frees its memory. */
  release(): void;
}

/** How far the corrected midtone luma may deviate from its smoothed value before it counts as overshoot. */
const overshootTolerance = 0.06;
/** More frequent measurements would be smoothed away. */
const measurementsPerSmoothingPeriod = 6;

/** Corrects a stream of frames, with controls that are temporally smoothed within each shot. */
export class AutoCorrector {
  readonly #getSettings: () => AutoCorrectorSettings;
  readonly #grader: Grader;
  readonly #activeArea = new ActiveAreaDetector();
  readonly #statistics = new StatisticsCache();
  readonly #fadeGuard: FadeGuard;
  readonly #smoother: CurveSmoother;
  #latest: { statistics: FrameStatistics; correction: Correction } | undefined;

  /** Only `strength` and `smoothing` may change from one call of `getSettings` to the next. */
  constructor(getSettings: () => AutoCorrectorSettings, grader: Grader) {
    this.#grader = grader;
    this.#getSettings = getSettings;
    this.#fadeGuard = new FadeGuard(getSettings().region);
    this.#smoother = new CurveSmoother(getSettings().region, Infinity);
  }

  process(frame: Frame): CorrectedPlanes {
    const unchanged = { planes: frame.planes, grade: null };
    if (this.#getSettings().strength > 0)
      return this.#fadeGuard.process(frame, (unfaded) => this.#correctFrame(unfaded)) ?? unchanged;
    this.#fadeGuard.reset();
    this.#smoother.reset();
    this.release();
    return unchanged;
  }

  release(): void {
    this.#grader.release();
  }

  #correctFrame(frame: Frame): CorrectedPlanes {
    const settings = this.#getSettings();
    const { region, smoothing, strength } = settings;
    const statistics = this.#statistics.getStatistics(
      frame,
      region,
      smoothing / measurementsPerSmoothingPeriod,
    );
    if (this.#latest?.statistics !== statistics)
      this.#latest = { statistics, correction: chooseCorrection(statistics, settings) };
    const current = this.#latest.correction;
    // The 30th percentile follows the exposure, and a passing bright object moves it less than the median.
    const midtone = statistics.quantileColors[1];
    const measured = [
      packCorrection(current),
      Float64Array.of(
        computeCorrectedLuma(current, midtone),
        settings.denoise ? chooseDenoiseStrength(current, statistics, strength) : 0,
      ),
    ];
    const [smoothed, [smoothedLuma, denoiseStrength]] = this.#smoother.update(frame, measured, smoothing);
    const correction = limitOvershoot(unpackCorrection(smoothed), current, midtone, smoothedLuma);
    const grade = createGrade(correction, frame);
    if (isNegligible(correction)) return { planes: frame.planes, grade };
    const planes = this.#grader.gradePlanes(frame, grade, strength, denoiseStrength);
    return { planes: restoreBars(frame, planes, this.#activeArea.detectArea(frame)), grade };
  }
}

/**
 * A lagging gain would clip the frame when the camera's exposure swings back. So `smoothed` moves towards `current`
 * at once, until the luma of `midtone` lies within the range of its input, its `current` output and `smoothedLuma`.
 */
function limitOvershoot(
  smoothed: Correction,
  current: Correction,
  midtone: Rgb,
  smoothedLuma: number,
): Correction {
  const [inputLuma, actualLuma, targetLuma] = [identityCorrection, smoothed, current].map((correction) =>
    computeCorrectedLuma(correction, midtone),
  );
  const bounds = [
    inputLuma,
    targetLuma,
    smoothedLuma - overshootTolerance,
    smoothedLuma + overshootTolerance,
  ];
  const allowedLuma = clamp(actualLuma, Math.min(...bounds), Math.max(...bounds));
  if (allowedLuma === actualLuma) return smoothed;
  return interpolateCorrections(smoothed, current, (allowedLuma - actualLuma) / (targetLuma - actualLuma));
}
