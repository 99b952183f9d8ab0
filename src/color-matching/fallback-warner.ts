import type { Frame } from '../image/frame.ts';
import type { MatchWarning } from './options.ts';

/** What replaces the grade of frames that overlap no reference image. */
export type GradeFallback = 'previous-grade' | 'unchanged';

/** In seconds. */
export interface TimeRange {
  readonly startTime: number;
  readonly endTime: number;
}

/** A live stream may never end its first range, so that one is split and reported at this duration. */
const earlyWarningSeconds = 10;

const fallbackDescriptions = {
  'previous-grade': 'the last fitted grade is reused',
  unchanged: 'the colours are left unchanged. Choose a reference that overlaps the shot',
};

/** `range` extended to the end of `frame`, or without it the range of `frame` alone. */
export function extendTimeRange(range: TimeRange | undefined, { time, duration = 0 }: Frame): TimeRange {
  return { startTime: range?.startTime ?? time, endTime: time + duration };
}

/** Merges consecutive time ranges with the same fallback, and gives one `nothing-shared` warning for each result. */
export class FallbackWarner {
  readonly #onWarning: (warning: MatchWarning) => void;
  #pending: (TimeRange & { readonly fallback: GradeFallback }) | undefined;
  #hasWarnedEarly = false;

  constructor(onWarning: (warning: MatchWarning) => void) {
    this.#onWarning = onWarning;
  }

  /** Adds the next range. `fallback` is undefined if it has a grade of its own. */
  addRange({ startTime, endTime }: TimeRange, fallback: GradeFallback | undefined): void {
    if (fallback !== this.#pending?.fallback) this.flush();
    if (fallback) this.#pending = { fallback, startTime: this.#pending?.startTime ?? startTime, endTime };
  }

  /** Reports the pending range, if there is one. */
  flush(): void {
    if (!this.#pending) return;
    const { startTime, endTime, fallback } = this.#pending;
    this.#pending = undefined;
    const [start, end] = [startTime, endTime].map((time) => `${time.toFixed(2)} s`);
    const times = endTime > startTime ? `from ${start} to ${end}` : `at ${start}`;
    const message = `No overlap with the reference was found ${times}, so ${fallbackDescriptions[fallback]}.`;
    this.#onWarning({ code: 'nothing-shared', message, startTime, endTime });
  }

  /** Like {@link addRange}, for one frame of a stream. */
  addFrame(frame: Frame, fallback: GradeFallback | undefined): void {
    this.addRange(extendTimeRange(undefined, frame), fallback);
    if (this.#hasWarnedEarly || frame.time < (this.#pending?.startTime ?? Infinity) + earlyWarningSeconds)
      return;
    this.#hasWarnedEarly = true;
    this.flush();
  }
}
