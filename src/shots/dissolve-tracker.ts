import { clamp } from '../support/numbers.ts';
import { matchThumbnails } from './block-matching.ts';
import { measureHistogramChange, type FrameSummary } from './frame-summary.ts';
import { withSummaryComparer } from './summary-comparer.ts';
import { getWindowStride } from './transition-features.ts';
import { scoreWindow } from './transition-model.ts';
import { partialTransitionModel } from './transition-weights.ts';

/** Whether a dissolve is in progress. One that is only `likely` may be a fade of a fast-moving shot. */
export type DissolveEvidence = 'none' | 'likely' | 'certain';

/** The model's score of a window, and the change of structure between its ends. An exposure change has none. */
interface WindowScores {
  readonly score: number;
  readonly change: number;
}

/** Of the windows that end at the latest frame. */
export const windowLengths = [4, 8, 16, 30, 54];
const maxHistoryLength = 82;
/** The fraction of the colours that must be new. Below it, the correction need not change. */
const minColorChange = 0.03;
/** Of a window's colour change. A light that is switched makes most of it in one frame. */
const maxStepFraction = 0.6;
const thresholds = {
  /** Shortens the smoothing in proportion to the odds, so that a false suspicion changes little. */
  suspicion: { score: 0, change: 0.02 },
  onset: { score: 2.5, change: 0.12 },
  /** Also serves as the onset while the level declines, since the model takes that for a fade. */
  continuation: { score: 0, change: 0.12 },
  certainty: { score: 4.5, change: 0.25 },
} satisfies Record<string, WindowScores>;
/** How long after its last detection a dissolve is assumed to go on. */
const holdSeconds = 0.3;
/** The time constant at the onset is the time in which `colorChange` of the colours change, within limits in seconds. */
const onsetSmoothing = { colorChange: 0.08, min: 0.05, max: 0.15 };
/** The time constant then falls to 0 within this multiple of itself. */
const catchUpFactor = 2.5;
/** In seconds. It is as good as no smoothing, and keeps decay factors defined for frames with equal times. */
const minSmoothing = 0.001;

/**
 * Detects a dissolve without lookahead, which takes about a third of it. Wipes are left out, because the start of one
 * looks like an object that enters the frame.
 */
export class DissolveTracker {
  #history: FrameSummary[] = [];
  /** The colour change into each frame of the history. */
  #colorSteps: number[] = [];
  #frameCount = 0;
  #dissolve:
    { smoothing: number; detectionTime: number; isConfirmed: boolean; isCertain: boolean } | undefined;

  /** As of the latest frame. It waits for the correction to catch up, which a release of the fade logic would expose. */
  get evidence(): DissolveEvidence {
    if (!this.#dissolve || this.#dissolve.smoothing > onsetSmoothing.min / 2) return 'none';
    return this.#dissolve.isCertain ? 'certain' : 'likely';
  }

  /**
   * The longest time constant, in seconds, with which a correction may be smoothed at `summary`. It is infinite outside
   * a dissolve. In one it falls to 0, which removes the lag without a jump. `isDeclining` says that the frame is
   * being treated as part of a fade-out.
   */
  trackFrame(summary: FrameSummary, isDeclining: boolean): number {
    const { time, isCut } = summary;
    if (isCut || time - (this.#dissolve?.detectionTime ?? time) > holdSeconds) this.#dissolve = undefined;
    const seconds = time - (this.#history.at(-1)?.time ?? time);
    this.#addFrame(summary);
    const windows = this.#scoreWindows();
    const exceeds = (threshold: WindowScores): boolean =>
      windows.some(({ score, change }) => score > threshold.score && change > threshold.change);
    if (this.#dissolve) {
      // One marginal detection may be a large object that passes the camera, which must not turn the smoothing off.
      this.#dissolve.isConfirmed ||= this.#dissolve.isCertain || exceeds(thresholds.onset);
      if (this.#dissolve.isConfirmed) this.#dissolve.smoothing -= seconds / catchUpFactor;
    }
    if (exceeds(this.#dissolve || isDeclining ? thresholds.continuation : thresholds.onset)) {
      const smoothing = Math.min(...windows.map((window) => window.smoothing));
      this.#dissolve ??= { smoothing, detectionTime: time, isConfirmed: false, isCertain: false };
      this.#dissolve.detectionTime = time;
      this.#dissolve.isCertain ||= exceeds(thresholds.certainty);
    }
    if (this.#dissolve) return Math.max(minSmoothing, this.#dissolve.smoothing);
    return Math.min(
      ...windows.map(
        ({ score, smoothing }) => smoothing * Math.exp(Math.max(0, thresholds.onset.score - score)),
      ),
    );
  }

  #addFrame(summary: FrameSummary): void {
    if (summary.isCut) [this.#history, this.#colorSteps, this.#frameCount] = [[], [], 0];
    const previous = this.#history.at(-1) ?? summary;
    this.#colorSteps.push(measureHistogramChange(previous.histogram, summary.histogram));
    if (this.#history.push(summary) > maxHistoryLength)
      for (const list of [this.#history, this.#colorSteps]) list.shift();
    this.#frameCount++;
  }

  /** The windows that end at the latest frame, and in which a dissolve is suspected. */
  #scoreWindows(): (WindowScores & { readonly smoothing: number })[] {
    const history = this.#history;
    const last = history.length - 1;
    const windows = windowLengths.flatMap((length) => {
      if (length > last || this.#frameCount % getWindowStride(length) !== 0) return [];
      const colorChange = measureHistogramChange(history[last - length].histogram, history[last].histogram);
      const isGradual = Math.max(...this.#colorSteps.slice(-length)) < maxStepFraction * colorChange;
      return colorChange > minColorChange && isGradual ? { first: last - length, colorChange } : [];
    });
    if (windows.length === 0) return [];
    const criteria = { model: partialTransitionModel, minScore: thresholds.suspicion.score };
    return withSummaryComparer((comparer) =>
      windows.flatMap(({ first, colorChange }) => {
        const scores = scoreWindow(criteria, comparer, history, { first, last, segment: { first: 0, last } });
        const change = scores && matchThumbnails(history[first].thumbnail, history[last].thumbnail)?.change;
        if (!change || change < thresholds.suspicion.change) return [];
        const seconds =
          ((history[last].time - history[first].time) * onsetSmoothing.colorChange) / colorChange;
        const smoothing = clamp(seconds, onsetSmoothing.min, onsetSmoothing.max);
        return { score: scores.dissolve, change, smoothing };
      }),
    );
  }
}
