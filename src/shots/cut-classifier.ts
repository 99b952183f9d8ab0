import { StrobeDetector, maxFlashSeconds } from './strobe-detector.ts';
import type { FrameSignature } from './frame-signature.ts';

/** Between frames of one shot the change is mostly under 0.2, and across a cut mostly over 0.45. */
export const minCutChange = 0.3;
/** The margin by which a cut exceeds the adjacent motion, if the colours stay the same. */
const motionMargin = 0.25;
/** How much a wholly new palette adds to a change. */
const paletteChangeWeight = 0.6;
/** Three, so that footage with repeated frames keeps its motion. */
const changeHistoryLength = 3;
/** The least jump in brightness that may be a flash. */
const minFlashBrightening = 0.08;
/** A frame shows the content of one frame and not of another if its change from it is below this fraction of the other. */
const maxSameContentRatio = 0.25;

/** The frames after the one being classified. */
interface CutLookahead {
  readonly signatures: readonly FrameSignature[];
  /** Whether more frames may still arrive in time. */
  readonly isIncomplete: boolean;
}

/**
 * Classifies successive frames as cuts or not. It uses block correlation, not histograms alone, which separates dark
 * shots of similar colour and ignores flicker.
 */
export class CutClassifier {
  readonly #lookAheadSeconds: number;
  readonly #thresholdScale: number;
  readonly #strobeDetector = new StrobeDetector();
  /** The latest frame that was not part of a flash. */
  #reference: FrameSignature | undefined;
  /** The frames of a flash that have been skipped since then, and one that is known to end it. */
  #flash: { start: number; frames: number; end: FrameSignature | undefined } | undefined;
  /** The latest changes from frame to frame in this shot. */
  #changes: number[] = [];
  /** The change at the cut that began this shot. It stands in for those until there are some. */
  #changeAtCut = 0;
  /** The latest frame before a sudden brightening that left the content recognizable. */
  #beforeBrightening: FrameSignature | undefined;

  /** `lookAhead` is how many seconds of the future each frame may be given. `thresholdScale` multiplies the thresholds of a cut. */
  constructor(lookAhead: number, thresholdScale = 1) {
    this.#thresholdScale = thresholdScale;
    this.#lookAheadSeconds = lookAhead;
  }

  /** Whether `signature` starts a shot; or undefined, if the call must be repeated with more lookahead. */
  classifyFrame(signature: FrameSignature, lookahead: CutLookahead): boolean | undefined {
    const isCut = this.#decideCut(signature, lookahead);
    if (isCut !== undefined) this.#strobeDetector.recordFrame(signature, isCut);
    return isCut;
  }

  /** Whether lightning or a strobe has flashed shortly before `time`. */
  isFlashing(time: number): boolean {
    return this.#strobeDetector.isFlashing(time);
  }

  #decideCut(signature: FrameSignature, lookahead: CutLookahead): boolean | undefined {
    const reference = this.#reference;
    if (!reference) return this.#startShot(signature, 0);
    if (this.#flash?.end && this.#flash.end !== signature)
      return this.#skipFlashFrame(signature, this.#flash.end);
    const skippedCount = this.#flash?.frames ?? 0;
    if (!this.#exceedsMotion(signature, reference, skippedCount))
      return this.#continueShot(signature, reference);

    if (mayBeFlash(signature, reference)) {
      const end = lookahead.signatures.find((later, index) =>
        this.#isFlashEnd(later, signature, reference, skippedCount + index + 1),
      );
      if (end) return this.#skipFlashFrame(signature, end);
      if (lookahead.isIncomplete) return undefined;
      const secondsSeen = signature.time - (this.#flash?.start ?? signature.time) + this.#lookAheadSeconds;
      if (signature.isOverexposed && secondsSeen >= 0 && secondsSeen < maxFlashSeconds)
        return this.#skipFlashFrame(signature);
    }

    if (this.#strobeDetector.isIlluminationChange(signature, reference))
      return this.#continueShot(signature, reference);
    const next = lookahead.signatures.at(0);
    if (!next && lookahead.isIncomplete) return undefined;
    const isStartOfMotion =
      next &&
      !mayBeFlash(next, signature) &&
      next.measureChange(signature) >= this.#computeProminence(signature, reference);
    return isStartOfMotion
      ? this.#continueShot(signature, reference)
      : this.#startShot(signature, signature.measureChange(reference));
  }

  #exceedsMotion(signature: FrameSignature, reference: FrameSignature, skippedCount: number): boolean {
    const motion = this.#changes.length > 0 ? Math.max(...this.#changes) : this.#changeAtCut;
    return this.#computeProminence(signature, reference) > motion * Math.sqrt(1 + skippedCount);
  }

  /** The maximum motion in adjacent frames at which the change between two frames still counts as a cut. */
  #computeProminence(signature: FrameSignature, before: FrameSignature): number {
    const change = signature.measureChange(before);
    if (change < this.#thresholdScale * minCutChange) return 0;
    // The colours that come back after a flash are not new.
    const earlier = this.#beforeBrightening;
    const references =
      earlier && signature.time - earlier.time < 2 * maxFlashSeconds ? [before, earlier] : [before];
    return (
      change -
      this.#thresholdScale * motionMargin +
      paletteChangeWeight *
        Math.min(...references.map((candidate) => signature.measurePaletteChange(candidate)))
    );
  }

  /**
   * The previous content returns; or other content does, as an overexposed frame between two shots is not a shot
   * itself.
   */
  #isFlashEnd(
    later: FrameSignature,
    flash: FrameSignature,
    before: FrameSignature,
    skippedCount: number,
  ): boolean {
    const remainingFraction = (later.brightness - before.brightness) / (flash.brightness - before.brightness);
    if (remainingFraction > 0.5) return false;
    // The brightness has fallen, as it may in flicker, but the content is still that of the supposed flash.
    if (later.measureChange(flash) < maxSameContentRatio * later.measureChange(before)) return false;
    const hasReturned =
      !this.#exceedsMotion(later, before, skippedCount) ||
      later.measureChange(before) < later.measureChange(flash);
    return hasReturned || (flash.isOverexposed && !later.isBlank);
  }

  #skipFlashFrame(signature: FrameSignature, end?: FrameSignature): false {
    this.#flash = {
      start: this.#flash?.start ?? signature.time,
      frames: (this.#flash?.frames ?? 0) + 1,
      end,
    };
    return false;
  }

  #continueShot(signature: FrameSignature, reference: FrameSignature): false {
    if (mayBeFlash(signature, reference)) this.#beforeBrightening = reference;
    // The step into or out of the dark is no motion.
    if (!this.#flash && signature.isDark === reference.isDark)
      this.#changes = [...this.#changes, signature.measureChange(reference)].slice(-changeHistoryLength);
    this.#reference = signature;
    this.#flash = undefined;
    return false;
  }

  #startShot(signature: FrameSignature, change: number): true {
    this.#changeAtCut = change;
    this.#beforeBrightening = undefined;
    this.#changes = [];
    this.#reference = signature;
    this.#flash = undefined;
    return true;
  }
}

/** A sudden brightening, or a blank frame from a dropout. */
function mayBeFlash(signature: FrameSignature, before: FrameSignature): boolean {
  const brightening = signature.brightness - before.brightness;
  return (signature.isBlank ? Math.abs(brightening) : brightening) > minFlashBrightening;
}
