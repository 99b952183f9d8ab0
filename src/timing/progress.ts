import type { FrameSource, SourceLink } from './provenance.ts';

/** How far `toVideo` has got. */
export interface VideoProgress {
  /** How many frames have gone to the encoder. */
  readonly frames: number;
  /** Seconds since the subscription. */
  readonly elapsedSeconds: number;
  /**
   * The position in the source's requested range, from 0 to 1. It is 1 only once the output is complete. Until then it
   * is undefined if the source has no known duration, or if a second source has followed the first.
   */
  readonly fraction?: number;
}

/** The input behind a source. Proxies of one source have the same `input`. */
export interface InputRange {
  readonly input: object;
  /** Where the requested range ends, in the time base of its frames. Infinity if that is unknown. */
  readonly endTime: number;
}

const reportIntervalMs = 100;
const maxIncompleteFraction = 0.999;

/** Reports the progress of one output, at most ten times a second. */
export class ProgressReporter {
  readonly #getInputRange: (source: FrameSource) => InputRange | undefined;
  readonly #onProgress?: (progress: VideoProgress) => void;
  readonly #startMs = performance.now();
  #lastReportMs = -Infinity;
  #frameCount = 0;
  #firstLink?: SourceLink;
  #latestTime = -Infinity;
  #hasSourceChanged = false;

  constructor(
    getInputRange: (source: FrameSource) => InputRange | undefined,
    onProgress?: (progress: VideoProgress) => void,
  ) {
    this.#getInputRange = getInputRange;
    this.#onProgress = onProgress;
  }

  countFrame(link: SourceLink | undefined): void {
    this.#frameCount++;
    const range = link && this.#getInputRange(link.source);
    if (range) {
      this.#firstLink ??= link;
      this.#hasSourceChanged ||= range.input !== this.#getInputRange(this.#firstLink.source)?.input;
      this.#latestTime = Math.max(this.#latestTime, link.time);
    }
    if (performance.now() - this.#lastReportMs >= reportIntervalMs)
      this.#reportProgress(this.#computeFraction());
  }

  reportCompletion(): void {
    this.#reportProgress(1);
  }

  #computeFraction(): number | undefined {
    if (!this.#firstLink || this.#hasSourceChanged) return undefined;
    const { source, time: startTime } = this.#firstLink;
    const duration = (this.#getInputRange(source)?.endTime ?? Infinity) - startTime;
    if (!Number.isFinite(duration) || duration <= 0) return undefined;
    return Math.min((this.#latestTime - startTime) / duration, maxIncompleteFraction);
  }

  #reportProgress(fraction: number | undefined): void {
    this.#lastReportMs = performance.now();
    const elapsedSeconds = (this.#lastReportMs - this.#startMs) / 1000;
    this.#onProgress?.({ frames: this.#frameCount, elapsedSeconds, fraction });
  }
}
