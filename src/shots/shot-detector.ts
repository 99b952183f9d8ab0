import type { Frame } from '../image/frame.ts';
import type { Region } from '../image/region.ts';
import { checkNumber, checkOptionNames } from '../support/options.ts';
import { CutDetector, resolveCutOptions, type ClassifiedFrame } from './cut-detector.ts';
import type { FadeSummary } from './fade-transitions.ts';
import { findTransitions } from './find-transitions.ts';
import type { FrameSignature } from './frame-signature.ts';
import { summarizeFrame, type FrameSummary } from './frame-summary.ts';
import type { TransitionWindow } from './gradual-transitions.ts';
import { ShotAssembler } from './shot-assembler.ts';
import type { Shot } from './shot.ts';

/** The options of `detectShots`. */
export interface ShotOptions {
  /** From 0 to 1. A higher value finds fainter cuts, dissolves and wipes, and more false ones. Default: 0.5. */
  readonly sensitivity?: number;
  /** The minimum length of a shot, in seconds. A transition that would make a shorter one is ignored. Default: 0. */
  readonly minDuration?: number;
  /** The region to measure, in pixels. Default: the whole frame. */
  readonly region?: Region;
}

interface ShotSettings {
  readonly cuts: ReturnType<typeof resolveCutOptions>;
  readonly minScore: number;
  readonly minDuration: number;
}

export function resolveShotOptions(options: ShotOptions): ShotSettings {
  checkOptionNames('detectShots', options, ['sensitivity', 'minDuration', 'region']);
  const strictness = 1 - 2 * checkNumber('sensitivity', options.sensitivity ?? 0.5, { min: 0, max: 1 });
  return {
    cuts: { ...resolveCutOptions({ region: options.region }), thresholdScale: 2 ** strictness },
    minScore: 0.5 + 3 * strictness,
    minDuration: checkNumber('minDuration', options.minDuration ?? 0, { min: 0 }),
  };
}

/** A cut with no blank frame within this many frames is no part of a fade, so everything before it is final. */
const cutContextFrames = 12;
/** Without such a cut, the frames are searched when there are this many, and all but the `overlapFrames` are final. */
const maxPendingFrames = 900;
const overlapFrames = 300;

/** Splits a stream of frames into shots, in bounded memory. */
export class ShotDetector {
  readonly #minScore: number;
  readonly #cutDetector: CutDetector<Frame>;
  readonly #assembler: ShotAssembler;
  #pending: FadeSummary[] = [];
  #previousSignature: FrameSignature | undefined;
  /** Whether the first of `#pending` is only context, which the assembler has received already. */
  #hasContextFrame = false;
  #last: { index: number; time: number; duration: number } | undefined;

  constructor({ cuts, minScore, minDuration }: ShotSettings) {
    this.#minScore = minScore;
    this.#cutDetector = new CutDetector(cuts);
    this.#assembler = new ShotAssembler(minDuration);
  }

  push(frame: Frame): Shot[] {
    const { index, time, duration = Math.max(0, time - (this.#last?.time ?? time)) } = frame;
    this.#last = { index, time, duration };
    return this.#cutDetector.push(frame).flatMap((classified) => this.#addFrame(classified));
  }

  flush(): Shot[] {
    if (!this.#last) return [];
    const { index, time, duration } = this.#last;
    return [
      ...this.#cutDetector.flush().flatMap((classified) => this.#addFrame(classified)),
      ...this.#commitFrames(findTransitions(this.#pending, this.#minScore), this.#pending.length - 1),
      ...this.#assembler.finish(index + 1, time + duration),
    ];
  }

  #addFrame({ frame, signature, cut, isFlashing = false }: ClassifiedFrame<Frame>): Shot[] {
    const pending = this.#pending;
    const { time, blankness, lumaQuantiles, highlights } = signature;
    pending.push(
      Object.assign(summarizeFrame(frame, signature, cut), {
        isFlashing,
        fadeSample: { time, blankness, lumaQuantiles, highlights },
        levelChange: this.#previousSignature && signature.measureLevelChange(this.#previousSignature),
      }),
    );
    this.#previousSignature = signature;
    const cutOffset = pending.length - 1 - cutContextFrames;
    if (
      cutOffset > 0 &&
      pending[cutOffset].isCut &&
      !pending.slice(-2 * cutContextFrames).some(({ isBlank }) => isBlank)
    )
      return this.#commitFrames(findTransitions(pending.slice(0, cutOffset + 1), this.#minScore), cutOffset);
    if (pending.length < maxPendingFrames) return [];
    const windows = findTransitions(pending, this.#minScore);
    return this.#commitFrames(windows, findSplitOffset(pending, windows));
  }

  /** Passes the pending frames up to `lastOffset`, which no window spans, to the assembler. */
  #commitFrames(windows: readonly TransitionWindow[], lastOffset: number): Shot[] {
    const pending = this.#pending;
    const shots = [];
    for (let offset = Number(this.#hasContextFrame); offset <= lastOffset; offset++) {
      const window = windows.find(({ first, last }) => first < offset && offset <= last);
      const transition =
        window && offset === Math.ceil((window.first + window.last) / 2)
          ? {
              type: window.type,
              startIndex: pending[window.first + 1].index,
              endIndex: pending[window.last].index,
            }
          : undefined;
      shots.push(...this.#assembler.addFrame(pending[offset], offset < (window?.last ?? 0), transition));
    }
    [this.#pending, this.#hasContextFrame] = [pending.slice(lastOffset), true];
    return shots;
  }
}

/** An offset before the overlap, outside every window. It avoids blank frames, whose run would seem shorter if split. */
function findSplitOffset(pending: readonly FrameSummary[], windows: readonly TransitionWindow[]): number {
  const maxOffset = pending.length - overlapFrames;
  const lastContent = pending.slice(0, maxOffset + 1).findLastIndex(({ isBlank }) => !isBlank);
  const offset = lastContent > overlapFrames ? lastContent : maxOffset;
  return windows.find(({ first, last }) => first < offset && offset < last)?.last ?? offset;
}
