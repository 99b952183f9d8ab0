import type { Frame } from '../image/frame.ts';
import type { Region } from '../image/region.ts';
import { checkNumber, checkOptionNames } from '../support/options.ts';
import { checkMeteringRegion } from '../metering/metering.ts';
import { CutClassifier } from './cut-classifier.ts';
import { maxFlashSeconds } from './strobe-detector.ts';
import { FrameSignature } from './frame-signature.ts';
import { isOverBudget, timeToleranceSeconds } from './discontinuity.ts';

/** The options of `detectCuts`. */
export interface CutOptions {
  /**
   * How long a frame that may start a shot is delayed, to see whether the previous content returns: 0 or more seconds.
   * Other frames pass at once. Use 0 on live streams. Default: 0.2.
   */
  readonly lookAhead?: number;
  /** The region to measure, in pixels. Default: the whole frame, less any letterbox bars. */
  readonly region?: Region;
}

interface CutSettings {
  readonly lookAhead: number;
  readonly region: Region | undefined;
  /** Multiplies the thresholds of a cut. Default: 1. */
  readonly thresholdScale?: number;
}

export function resolveCutOptions(options: CutOptions): CutSettings {
  checkOptionNames('detectCuts', options, ['lookAhead', 'region']);
  return {
    lookAhead: checkNumber('lookAhead', options.lookAhead ?? maxFlashSeconds, { min: 0 }),
    region: checkMeteringRegion(options.region),
  };
}

/** A frame, and whether it is the first of a shot. */
export interface ClassifiedFrame<F extends Frame> {
  readonly frame: F;
  readonly signature: FrameSignature;
  readonly cut: boolean;
  /** Whether lightning or a strobe has flashed shortly before. */
  readonly isFlashing?: boolean;
}

/** Finds the first frame of each shot, buffering frames only while one is ambiguous. */
export class CutDetector<F extends Frame> {
  readonly #settings: CutSettings;
  readonly #classifier: CutClassifier;
  readonly #pending: { frame: F; signature: FrameSignature }[] = [];

  constructor(settings: CutSettings) {
    this.#settings = settings;
    this.#classifier = new CutClassifier(settings.lookAhead, settings.thresholdScale);
  }

  push(frame: F): ClassifiedFrame<F>[] {
    const signature = new FrameSignature(frame, this.#settings.region);
    const last = this.#pending.at(-1);
    const ready = last && frame.time < last.frame.time ? this.flush() : [];
    this.#pending.push({ frame, signature });
    return [...ready, ...this.#classifyPending(() => this.#canWait())];
  }

  flush(): ClassifiedFrame<F>[] {
    return this.#classifyPending(() => false);
  }

  #canWait(): boolean {
    const frames = this.#pending.map(({ frame }) => frame);
    const waitedSeconds = frames[frames.length - 1].time - frames[0].time;
    return waitedSeconds < this.#settings.lookAhead - timeToleranceSeconds && !isOverBudget(frames);
  }

  #classifyPending(canWait: () => boolean): ClassifiedFrame<F>[] {
    const ready = [];
    while (this.#pending.length > 0) {
      const [{ frame, signature }, ...later] = this.#pending;
      const cut = this.#classifier.classifyFrame(signature, {
        signatures: later.map((entry) => entry.signature),
        isIncomplete: canWait(),
      });
      if (cut === undefined) break;
      this.#pending.shift();
      ready.push({ frame, signature, cut, isFlashing: this.#classifier.isFlashing(frame.time) });
    }
    return ready;
  }
}
