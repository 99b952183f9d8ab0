import type { Frame } from '../../image/frame.ts';
import { checkFrame } from '../../image/check-frame.ts';
import { ShotTracker } from '../../shots/shot-tracker.ts';
import { RxFramesError } from '../../support/errors.ts';
import { checkOptionNames } from '../../support/options.ts';
import type { Transfer } from '../curves/hdr-tone-mapper.ts';
import type { ColorGrade } from '../grading/color-grade.ts';
import { chooseCorrection } from './choose-correction.ts';
import { createGrade, identityCorrection, packCorrection, unpackCorrection } from './correction.ts';
import {
  correctionOptionNames,
  resolveCorrectionOptions,
  type CorrectionOptions,
  type CorrectionSettings,
} from './options.ts';
import { measureFrame } from './frame-statistics.ts';

/** Fits one automatic correction to any number of frames, such as a whole video, without keeping them. */
export class CorrectionFitter {
  readonly #settings: CorrectionSettings;
  readonly #shotTracker: ShotTracker;
  readonly #controlSums = packCorrection(identityCorrection);
  #frameCount = 0;
  #transfer: Transfer | undefined;

  /** Takes the options of `autoCorrect`, except `strength` and `smoothing`. */
  constructor(options: CorrectionOptions = {}) {
    checkOptionNames('CorrectionFitter', options, correctionOptionNames);
    this.#settings = resolveCorrectionOptions(options);
    this.#shotTracker = new ShotTracker(this.#settings.region);
  }

  /** Measures the next frame, unless it is black or part of a fade. */
  add(frame: Frame): this {
    const { colorTransfer, peakLuminance } = checkFrame('frame', frame);
    this.#transfer = { colorTransfer, peakLuminance };
    if (this.#shotTracker.trackFrame(frame).inFade) return this;
    const correction = chooseCorrection(measureFrame(frame, this.#settings.region), this.#settings);
    packCorrection(correction).forEach((value, index) => (this.#controlSums[index] += value));
    this.#frameCount++;
    return this;
  }

  /** The mean of the corrections that the frames so far need, for `applyGrade` or `gradeToCube`. */
  fit(): ColorGrade {
    if (!this.#transfer)
      throw new RxFramesError('no-frames', 'There is nothing to fit a correction to. Add a frame first.');
    return createGrade(
      unpackCorrection(this.#controlSums.map((sum) => sum / Math.max(this.#frameCount, 1))),
      this.#transfer,
    );
  }
}
