import type { Mask } from './mask-planner.ts';

/** A range of time in which an object may be visible in the output of `redact`. */
export interface ReviewRange {
  /** The object's `id`. */
  readonly id: number;
  /**
   * - `uncertain`: the object was not found, so a growing area is covered.
   * - `outside`: it was not found, and is thought to be outside the frame.
   * - `started`: it is not covered before this time.
   * - `ended`: it is not covered from this time on, as after a cut.
   */
  readonly reason: 'uncertain' | 'outside' | 'started' | 'ended';
  /** The time of the range's first frame, in seconds. */
  readonly startTime: number;
  /** The time of its last frame. For `started` and `ended` it equals `startTime`. */
  readonly endTime: number;
}

/** Ranges with the same object and reason are merged across a shorter gap. */
const maxGapSeconds = 0.5;

/** Turns the masks of consecutive frames into review ranges, and reports each once it is complete. */
export class ReviewLog {
  readonly #report: (range: ReviewRange) => void;
  readonly #openRanges = new Map<string, ReviewRange>();
  #previousIds: Set<number> | undefined;

  constructor(report: (range: ReviewRange) => void) {
    this.#report = report;
  }

  addFrame(time: number, masks: readonly Mask[]): void {
    this.#closeRanges(({ endTime }) => Math.abs(time - endTime) > maxGapSeconds);
    const ids = new Set(masks.map(({ id }) => id));
    const previousIds = this.#previousIds ?? ids;
    const instant = { startTime: time, endTime: time };
    for (const id of previousIds.difference(ids)) {
      this.#closeRanges((range) => range.id === id);
      this.#report({ id, reason: 'ended', ...instant });
    }
    for (const id of ids.difference(previousIds)) this.#report({ id, reason: 'started', ...instant });
    this.#previousIds = ids;
    for (const { id, state: reason } of masks) {
      if (reason !== 'uncertain' && reason !== 'outside') continue;
      const key = `${id} ${reason}`;
      this.#openRanges.set(key, { id, reason, startTime: time, ...this.#openRanges.get(key), endTime: time });
    }
  }

  flush(): void {
    this.#closeRanges(() => true);
  }

  #closeRanges(isComplete: (range: ReviewRange) => boolean): void {
    for (const [key, range] of this.#openRanges) {
      if (!isComplete(range)) continue;
      this.#openRanges.delete(key);
      this.#report(range);
    }
  }
}
