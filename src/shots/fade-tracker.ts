// Without lookahead, the start of a fade-out is indistinguishable from a camera that closes its iris. So a monotonic
// decline is tracked as a fade for as long as it lasts, and released gradually if it stops short of black or white.
import { clamp } from '../support/numbers.ts';
import type { BlankIntensity } from './blank.ts';
import type { DissolveEvidence } from './dissolve-tracker.ts';
import { measureFadeGain, type LevelChange } from './fade-gain.ts';
import { LevelHistory } from './level-history.ts';
import type { FrameSignature } from './frame-signature.ts';

/** A frame as a blend of content and of plain black or white. */
export interface FadeState {
  /** The content's weight in a fade-out, and otherwise 1. Its weight in a fade-in is unknown until that ends. */
  readonly level: number;
  readonly targetIntensity: BlankIntensity;
  /** How much of an effect the frame may get, from 0 to 1. */
  readonly weight: number;
  /** Whether a fade-out is in progress. Once a decline has stopped, the level returns to 1 gradually. */
  readonly isFadingOut: boolean;
  /** Whether the content is too attenuated to measure. */
  readonly isHidden: boolean;
  /**
   * Whether the shot has turned out to begin partway into a fade-in, so that its earlier frames are unrepresentative.
   */
  readonly isLateFadeIn: boolean;
}

/** How long an effect takes to ramp in after a fade-in. */
const easeInSeconds = 0.5;
/**
 * The time constant with which the level recovers after a decline that was no fade, and an offset that makes the
 * recovery finite.
 */
const recoverySeconds = 1;
const minRecoveryGap = 0.05;
/** The time in which the level recovers fully once the decline has turned out to be a dissolve. */
const dissolveRecoverySeconds = 0.3;
/** A fade-out that gets below this level has ended its shot. */
const hiddenLevel = 0.2;
const minLevel = 0.01;
/**
 * A frame whose range from the preceding blank frame is below this may be fading in. With no blank frame before, the
 * limit is lower, since a faint frame is then more likely a very dark shot.
 */
const maxFadeInRangeAfterBlank = 0.4;
const maxFadeInRange = 0.03;
/** The gain after which a shot that began faint is measured again. */
const remeasureGain = 1.06;

/** A shot that begins faint, but not after a blank frame, is `opening` until its level has settled. */
type FadePhase = 'content' | 'out' | 'blank' | 'in' | 'opening';

/** What a {@link FadeTracker} needs of a frame. */
export type FadeSample = Pick<FrameSignature, 'time' | 'blankness' | 'lumaQuantiles' | 'highlights'>;

/** Tracks the fades of a stream, without lookahead. */
export class FadeTracker {
  #previous: FrameSignature | undefined;
  #history = new LevelHistory();
  #phase: FadePhase = 'content';
  #targetIntensity: BlankIntensity = 0;
  #level = 1;
  /** From 0 at the end of a fade-in to 1. */
  #easeInProgress = 1;
  /** The factor by which an opening shot has brightened since it was last measured. */
  #accumulatedGain = 1;

  /** `isCut` says that `signature` is unrelated to the previous frame, and `dissolve` whether a dissolve is the cause of any decline. */
  trackFrame(signature: FrameSignature, isCut: boolean, dissolve: DissolveEvidence = 'none'): FadeState {
    const previous = this.#previous;
    this.#previous = signature;
    return this.trackSample(
      signature,
      previous && !isCut ? signature.measureLevelChange(previous) : undefined,
      dissolve,
    );
  }

  /** As {@link trackFrame}, given the `change` from the previous frame. It is undefined for an unrelated frame. */
  trackSample(
    sample: FadeSample,
    change: LevelChange | undefined,
    dissolve: DissolveEvidence = 'none',
  ): FadeState {
    // The last frames of a fade-out look blank, but dropping the effect there would make a step.
    const isNearlyOut = change && this.#level < 2 * hiddenLevel && this.#level > minLevel;
    const blankness = isNearlyOut ? 0 : sample.blankness.score;
    if (blankness === 1)
      [this.#phase, this.#targetIntensity, this.#level] = ['blank', sample.blankness.intensity, 1];
    else if (!change || this.#phase === 'blank') this.#startShot(sample);
    else this.#advanceShot(sample.time, change, dissolve);

    const isLateFadeIn = this.#accumulatedGain > remeasureGain;
    if (isLateFadeIn) this.#accumulatedGain = 1;
    const isWaiting = this.#phase === 'blank' || this.#phase === 'in';
    const easing = this.#easeInProgress ** 2 * (3 - 2 * this.#easeInProgress);
    return {
      level: this.#level,
      targetIntensity: this.#targetIntensity,
      weight: isWaiting ? 0 : easing * this.#level * (1 - blankness),
      isFadingOut: this.#phase === 'out',
      isHidden: isWaiting || this.#level < hiddenLevel,
      isLateFadeIn,
    };
  }

  #startShot({ lumaQuantiles, highlights }: FadeSample): void {
    const followsBlank = this.#phase === 'blank' || this.#phase === 'in' || this.#level < hiddenLevel;
    if (!followsBlank) this.#targetIntensity = 0;
    const range = this.#targetIntensity === 0 ? highlights : 1 - lumaQuantiles[0];
    if (range >= maxFadeInRangeAfterBlank) this.#phase = 'content';
    else this.#phase = followsBlank || range < maxFadeInRange ? 'in' : 'opening';
    [this.#history, this.#level, this.#easeInProgress, this.#accumulatedGain] = [new LevelHistory(), 1, 1, 1];
  }

  #advanceShot(time: number, change: LevelChange, dissolve: DissolveEvidence): void {
    const { seconds } = change;
    const gain = measureFadeGain(change);
    this.#history.addGain(gain, time, seconds);
    if (this.#phase === 'in') {
      if (this.#history.hasSettled(this.#targetIntensity))
        [this.#phase, this.#easeInProgress] = ['content', 0];
      return;
    }
    this.#easeInProgress = Math.min(1, this.#easeInProgress + seconds / easeInSeconds);
    if (this.#phase === 'opening') {
      this.#accumulatedGain *= gain.from[this.#targetIntensity];
      if (this.#history.hasSettled(this.#targetIntensity)) this.#phase = 'content';
    }
    if (this.#phase !== 'out') this.#detectFadeOut();
    const factor = gain.from[this.#targetIntensity];
    // A dissolve into a darker or brighter shot begins as a fade does, but stops losing contrast at its middle or its end.
    const isDissolve =
      dissolve !== 'none' &&
      this.#level > 1.5 * hiddenLevel &&
      (dissolve === 'certain' || !this.#history.isLosingContrast(this.#targetIntensity));
    if (isDissolve && this.#phase === 'out') this.#phase = 'content';
    if (this.#phase === 'out') this.#trackFadeOut(factor);
    else if (dissolve !== 'none') this.#level = Math.min(1, this.#level + seconds / dissolveRecoverySeconds);
    else
      this.#level = Math.min(
        1,
        this.#level * Math.max(1, factor) + (seconds * (1 - this.#level + minRecoveryGap)) / recoverySeconds,
      );
  }

  #detectFadeOut(): void {
    const candidates: BlankIntensity[] = this.#level < 1 ? [this.#targetIntensity] : [0, 1];
    const targetIntensity = candidates.find((candidate) => this.#history.isFadingTo(candidate));
    if (targetIntensity !== undefined) [this.#phase, this.#targetIntensity] = ['out', targetIntensity];
  }

  #trackFadeOut(factor: number): void {
    this.#level = clamp(this.#level * factor, minLevel, 1);
    if (this.#history.isStillFadingTo(this.#targetIntensity)) return;
    if (this.#level < hiddenLevel) [this.#phase, this.#level] = ['in', 1];
    else this.#phase = 'content';
  }
}
