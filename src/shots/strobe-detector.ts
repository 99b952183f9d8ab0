import { darkThreshold, type FrameSignature } from './frame-signature.ts';
import { timeToleranceSeconds } from './discontinuity.ts';

/** Brighter content that lasts longer than this is a shot of its own. */
export const maxFlashSeconds = 0.2;
/** How long after one flash another is expected. */
const maxFlashIntervalSeconds = 1;
/** The minimum factor by which a flash changes the brightness. */
const minFlashGain = 1.4;
/** Either of these shows that two flashes have lit the same scene. */
const minDetailCorrelation = 0.06;
const maxChange = 0.4;

/** Distinguishes lightning, strobes and camera flashes from cuts. */
export class StrobeDetector {
  #previous: FrameSignature | undefined;
  #lastLit: FrameSignature | undefined;
  #lastRiseTime = -Infinity;
  #lastFlashTime = -Infinity;

  /** Takes each frame, once it has been classified. */
  recordFrame(signature: FrameSignature, isCut: boolean): void {
    const previous = this.#previous ?? signature;
    this.#previous = signature;
    if (!signature.isDark) this.#lastLit = signature;
    if (signature.time < previous.time) this.#lastRiseTime = this.#lastFlashTime = -Infinity;
    // A flash in the dark cannot be told from a cut until it is over.
    if (isCut && !signature.isDark && !previous.isDark) this.#lastRiseTime = this.#lastFlashTime = -Infinity;
    else if (computeBrightnessRatio(signature, previous) > minFlashGain) this.#lastRiseTime = signature.time;
    else if (
      computeBrightnessRatio(previous, signature) > minFlashGain &&
      signature.time - this.#lastRiseTime < maxFlashSeconds + timeToleranceSeconds
    )
      this.#lastFlashTime = signature.time;
  }

  /** Whether a flash has ended so recently that another is expected at `time`. */
  isFlashing(time: number): boolean {
    return time - this.#lastFlashTime < maxFlashIntervalSeconds;
  }

  /** Whether `signature` shows the scene of `before` under different illumination. */
  isIlluminationChange(signature: FrameSignature, before: FrameSignature): boolean {
    const isFlashing = this.isFlashing(signature.time);
    if (isFlashing && signature.isDark) return true;
    const reference = isFlashing && before.isDark ? (this.#lastLit ?? before) : before;
    const isUnsteady =
      isFlashing ||
      signature.time - this.#lastRiseTime < maxFlashSeconds ||
      Math.max(computeBrightnessRatio(signature, reference), computeBrightnessRatio(reference, signature)) >
        minFlashGain;
    if (!isUnsteady) return false;
    return (
      (reference !== before && signature.measureChange(reference) < maxChange) ||
      signature.correlateDetail(reference) > minDetailCorrelation
    );
  }
}

/** By what factor `signature` is brighter than `other`, in its midtones or in its highlights. */
function computeBrightnessRatio(signature: FrameSignature, other: FrameSignature): number {
  const computeRatio = (intensity: number, otherIntensity: number): number =>
    (Math.max(intensity, 0) + darkThreshold) / (Math.max(otherIntensity, 0) + darkThreshold);
  return Math.max(
    computeRatio(signature.brightness, other.brightness),
    computeRatio(signature.highlights, other.highlights),
  );
}
