import type { Frame } from '../image/frame.ts';
import type { Region } from '../image/region.ts';
import { CutClassifier, minCutChange } from './cut-classifier.ts';
import { DissolveTracker } from './dissolve-tracker.ts';
import { summarizeFrame } from './frame-summary.ts';
import { FadeTracker, type FadeState } from './fade-tracker.ts';
import { FrameSignature } from './frame-signature.ts';
import { DiscontinuityDetector, getUpstreamCut } from './discontinuity.ts';

/**
 * How a frame relates to those before it. After a flash it `resumes` what the last `starts` interrupted. A blank frame,
 * or one deep in a fade, `hides` the content, and the first that shows it again `starts`. A frame that
 * `dissolves` continues the last one, while another shot gradually replaces it.
 */
export type ShotTransition = 'continues' | 'starts' | 'resumes' | 'hides' | 'dissolves';

/** The state of a frame within its shot. */
export interface ShotStatus {
  readonly transition: ShotTransition;
  readonly fade: FadeState;
  /** Whether it is blank or part of a fade, and so unsuitable for fitting. */
  readonly inFade: boolean;
  /** The longest time constant with which a correction may be smoothed, in seconds. It is finite in a dissolve. */
  readonly maxSmoothing: number;
}

/** A jump in brightness that invalidates an average of earlier frames. */
const brightnessJumpThreshold = 0.2;
/** How long after such a jump the earlier brightness may return. */
const maxInterruptionSeconds = 0.5;

/** Tells a stateful operator when to reset its state, without lookahead. */
export class ShotTracker {
  readonly #region: Region | undefined;
  readonly #discontinuities = new DiscontinuityDetector();
  readonly #dissolveTracker: DissolveTracker | undefined;
  #cutClassifier = new CutClassifier(0);
  #fadeTracker = new FadeTracker();
  #wasHidden = false;
  /** The latest frame that was not hidden, unless it was fading. */
  #lastVisible: FrameSignature | undefined;
  #interrupted: { brightness: number; time: number } | undefined;

  /** Cuts are detected only inside `region`. No frame `dissolves` unless `detectsDissolves` is set. */
  constructor(region?: Region, { detectsDissolves = false } = {}) {
    this.#dissolveTracker = detectsDissolves ? new DissolveTracker() : undefined;
    this.#region = region;
  }

  trackFrame(frame: Frame): ShotStatus {
    const isDiscontinuity = this.#discontinuities.detectDiscontinuity(frame);
    if (isDiscontinuity)
      [this.#cutClassifier, this.#fadeTracker, this.#lastVisible] = [
        new CutClassifier(0),
        new FadeTracker(),
        undefined,
      ];
    const signature = new FrameSignature(frame, this.#region);
    const upstreamCut = getUpstreamCut(frame);
    const isCut =
      (upstreamCut ??
        this.#cutClassifier.classifyFrame(signature, { signatures: [], isIncomplete: false })) === true ||
      isDiscontinuity;
    const [lastVisible, wasHidden] = [this.#lastVisible, this.#wasHidden];
    const hasReturned =
      wasHidden && !upstreamCut && lastVisible !== undefined && isContinuation(signature, lastVisible);
    if (hasReturned) this.#fadeTracker = new FadeTracker();

    const fade = this.#fadeTracker.trackFrame(signature, isCut, this.#dissolveTracker?.evidence);
    const maxSmoothing =
      this.#dissolveTracker?.trackFrame(
        summarizeFrame(frame, signature, isCut || fade.isHidden),
        fade.isFadingOut,
      ) ?? Infinity;
    const status = { fade, inFade: fade.isHidden || fade.isLateFadeIn || fade.isFadingOut, maxSmoothing };
    this.#wasHidden = fade.isHidden;
    if (fade.isHidden) return { ...status, transition: 'hides' };
    this.#lastVisible = fade.isFadingOut ? undefined : signature;
    if (!hasReturned && (isCut || wasHidden || fade.isLateFadeIn)) {
      this.#interrupted = undefined;
      return { ...status, transition: 'starts' };
    }
    if (maxSmoothing < Infinity) return { ...status, transition: 'dissolves' };
    const mayJump = lastVisible && upstreamCut === undefined && !status.inFade;
    return {
      ...status,
      transition: mayJump ? this.#trackBrightness(signature, lastVisible.brightness) : 'continues',
    };
  }

  #trackBrightness({ brightness, time }: FrameSignature, before: number): ShotTransition {
    const interrupted = this.#interrupted;
    if (interrupted && time - interrupted.time <= maxInterruptionSeconds) {
      if (Math.abs(brightness - interrupted.brightness) > brightnessJumpThreshold / 2) return 'continues';
      this.#interrupted = undefined;
      return 'resumes';
    }
    if (Math.abs(brightness - before) <= brightnessJumpThreshold) return 'continues';
    this.#interrupted = { brightness: before, time };
    return 'starts';
  }
}

/** Whether `signature` continues `earlier`, after a flash or a dropout that hid the content. */
function isContinuation(signature: FrameSignature, earlier: FrameSignature): boolean {
  const tolerance = earlier.highlights / 10;
  return (
    signature.time - earlier.time <= maxInterruptionSeconds &&
    Math.abs(signature.brightness - earlier.brightness) < tolerance &&
    signature.measureChange(earlier) < minCutChange
  );
}
