import type { BlankIntensity } from './blank.ts';
import type { FadeGain } from './fade-gain.ts';
import { maxBufferedFrames, timeToleranceSeconds } from './discontinuity.ts';

/** How long a level must be constant for a fade to be over, and how long a fade may take to be detected. */
const settleSeconds = 0.25;
const maxOnsetSeconds = 0.75;
const contrastSeconds = 0.1;
/** The minimum relative change of the level per second in a fade: that of a 10 s fade, at its start. */
const minFadeRate = 0.1;
/** A decline is a fade once it is larger than this plus this many times the usual jitter of the level. */
const minDecline = 0.05;
const declineOverJitter = 8;

interface LevelStep {
  readonly time: number;
  readonly seconds: number;
  /** Logarithms of the factors in a {@link FadeGain}. */
  readonly logGains: readonly number[];
  readonly contrast: number;
}

/** The recent changes in the level of a shot. */
export class LevelHistory {
  /** The newest first. */
  #steps: LevelStep[] = [];
  #jitter = 0;
  #ageSeconds = 0;

  /** Takes the change over the `seconds` up to `time`. */
  addGain({ from, contrast }: FadeGain, time: number, seconds: number): void {
    const step = { time, seconds, logGains: from.map(Math.log), contrast: Math.log(contrast) };
    const [now, before] = [step.logGains[0], this.#steps.at(0)?.logGains[0] ?? 0];
    // Only a change of direction is jitter: the first steps of a fade are not.
    const reversal = now * before < 0 ? Math.min(Math.abs(now), Math.abs(before)) : 0;
    this.#jitter += (reversal - this.#jitter) / 8;
    this.#ageSeconds += seconds;
    this.#steps.unshift(step);
    this.#steps = this.#getRecentSteps(maxOnsetSeconds);
  }

  /**
   * Whether the frame has moved monotonically toward `target`, over more than one step, and its contrast has fallen
   * with it.
   */
  isFadingTo(target: BlankIntensity): boolean {
    if (this.#computeRate(target) > -minFadeRate) return false;
    let [decline, largestStep, lostContrast] = [0, 0, 0];
    for (const { logGains, contrast } of this.#steps) {
      if (logGains[target] > minDecline / 25) return false;
      decline -= logGains[target];
      largestStep = Math.max(largestStep, -logGains[target]);
      lostContrast -= contrast;
      const isEven = largestStep < 0.75 * decline && Math.abs(lostContrast - decline) < decline / 3;
      if (isEven && decline > minDecline + declineOverJitter * this.#jitter) return true;
    }
    return false;
  }

  /** Whether a fade to `target` is still in progress. */
  isStillFadingTo(target: BlankIntensity): boolean {
    return this.#computeRate(target) < -minFadeRate / 2;
  }

  /** Whether the contrast has lately fallen at least half as fast as the distance from `target`, as it does in a fade. */
  isLosingContrast(target: BlankIntensity): boolean {
    const steps = this.#getRecentSteps(contrastSeconds);
    return steps.reduce((sum, { logGains, contrast }) => sum + contrast - logGains[target] / 2, 0) < 0;
  }

  /** Whether the distance from `target` has been constant for long enough. A slow rise gets a longer window. */
  hasSettled(target: BlankIntensity): boolean {
    const isLongEnough =
      this.#ageSeconds > settleSeconds - timeToleranceSeconds || this.#steps.length === maxBufferedFrames;
    const seconds = Math.max(settleSeconds, this.#ageSeconds / 5);
    // Flicker alone would keep it from ever settling.
    return (
      isLongEnough &&
      Math.abs(this.#computeRate(target, seconds)) < minFadeRate + (2 * this.#jitter) / seconds
    );
  }

  /** The relative growth of the distance from `target`, per second. */
  #computeRate(target: BlankIntensity, seconds = settleSeconds): number {
    const steps = this.#getRecentSteps(seconds);
    const duration = steps.reduce((sum, step) => sum + step.seconds, 0);
    return (
      steps.reduce((sum, { logGains }) => sum + logGains[target], 0) /
      Math.max(timeToleranceSeconds, duration)
    );
  }

  /** The steps of the last `seconds`, but at least two. */
  #getRecentSteps(seconds: number): LevelStep[] {
    const since = this.#steps[0].time - seconds + timeToleranceSeconds;
    return this.#steps.filter(({ time }, index) => index < 2 || (time > since && index < maxBufferedFrames));
  }
}
