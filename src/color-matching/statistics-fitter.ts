import { isTiled, type ColorGrade } from '../color/grading/color-grade.ts';
import type { GradeFitting } from '../color/grading/grade-fitting.ts';
import { histogramMatching } from '../color/grading/histogram-matching.ts';
import { mongeKantorovich } from '../color/grading/monge-kantorovich.ts';
import { reinhard } from '../color/grading/reinhard.ts';
import type { Frame } from '../image/frame.ts';
import type { Region } from '../image/region.ts';
import { ActiveAreaDetector } from '../metering/active-area.ts';
import { getGradeTransfer } from './feature-grade.ts';
import type { GradeSettings } from './options.ts';
import { GradeProtector } from './protection/grade-protector.ts';
import { joinSwatches, sampleSwatches, type Swatches } from './protection/swatches.ts';
import type { MeasuredReference } from './reference.ts';
import { addSums, getGamut, sampleColors, type Gamut } from './samples.ts';
import { DecimatedList } from '../support/decimated-list.ts';

const fittings = { histogram: histogramMatching, reinhard, mkl: mongeKantorovich };
/** Swatches of this many frames are kept, however long the video. */
const maxSwatchFrames = 32;

/** What has been measured of the frames so far. */
export interface GradeStatistics {
  readonly sums: Float64Array;
  readonly swatches: DecimatedList<Swatches>;
  readonly gamut: Gamut;
  readonly area: Region;
  readonly transfer: ColorGrade['transfer'];
}

/** Fits grades that give frames the statistics of a reference. */
export class StatisticsFitter {
  readonly reference: MeasuredReference;
  readonly settings: GradeSettings;
  readonly #method: keyof typeof fittings;
  readonly #fitting: GradeFitting;
  readonly #activeArea = new ActiveAreaDetector();
  readonly #targets = new Map<
    Gamut,
    { fit: (sums: Float64Array) => Float64Array; protector: GradeProtector }
  >();

  constructor(reference: MeasuredReference, settings: GradeSettings, method: keyof typeof fittings) {
    this.reference = reference;
    this.settings = settings;
    this.#method = method;
    this.#fitting = fittings[this.#method];
  }

  /** The statistics of `frame` added to `previous`, which is modified in place. */
  measureFrame(frame: Frame, previous?: GradeStatistics): GradeStatistics {
    const samples = sampleColors(frame, this.settings.region);
    const swatches = previous?.swatches ?? new DecimatedList(maxSwatchFrames);
    if (this.settings.protect) swatches.offer(() => sampleSwatches(samples));
    return {
      sums: addSums(previous?.sums, this.#fitting.accumulateSums(samples, this.settings)),
      swatches,
      gamut: getGamut(frame),
      area: this.#getTileArea(frame),
      transfer: getGradeTransfer(frame),
    };
  }

  fit({ sums, swatches, gamut, area, transfer }: GradeStatistics): ColorGrade {
    const { fit, protector } = this.#getTarget(gamut);
    const grade = { method: this.#method, tiles: this.settings.tiles, area, parameters: fit(sums) };
    const parameters = this.settings.protect
      ? protector.protectGrade(grade, joinSwatches(swatches.items))
      : grade.parameters;
    return { ...grade, parameters, ...(transfer && { transfer }) };
  }

  #getTarget(gamut: Gamut): { fit: (sums: Float64Array) => Float64Array; protector: GradeProtector } {
    const cached = this.#targets.get(gamut);
    if (cached) return cached;
    const images = this.reference.getSamplesInGamut(gamut);
    const sums = images
      .map((samples) => this.#fitting.accumulateSums(samples, this.settings))
      .reduce(addSums);
    const target = {
      fit: this.#fitting.createSolver(sums, this.settings),
      protector: new GradeProtector(images.map(sampleSwatches), this.#fitting, this.settings),
    };
    this.#targets.set(gamut, target);
    return target;
  }

  #getTileArea(frame: Frame): Region {
    if (!isTiled(this.settings)) return { left: 0, top: 0, width: 1, height: 1 };
    const { left, top, width, height } = this.settings.region ?? this.#activeArea.detectArea(frame);
    return {
      left: left / frame.width,
      top: top / frame.height,
      width: width / frame.width,
      height: height / frame.height,
    };
  }
}
