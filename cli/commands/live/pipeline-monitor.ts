import type { LiveState, LiveStatus } from 'rxframes';
import type { Observable } from 'rxjs';
import { isTracked, type ProcessedFrame } from './pipeline.ts';

/** Why the command exits: its source has ended, Ctrl-C or `--duration` has stopped it, or it has failed. */
export type RunOutcome =
  { readonly kind: 'ended' | 'stopped' } | { readonly kind: 'failed'; readonly reason: string };

/** The pipeline's state and performance, as the page displays them. */
export interface PipelineMetrics {
  readonly state: LiveState;
  readonly problem: string | null;
  readonly dropped: number;
  readonly reconnections: number;
  /** Processed frames per second over the sliding window. */
  readonly rate: number;
  /** Milliseconds from a frame's arrival to the end of its processing, on average. Null without recent frames. */
  readonly latency: number | null;
  /** Null without recent frames, too. */
  readonly tracking: { readonly state: string; readonly inliers: number } | null;
}

const windowMs = 2000;

/** Measures frame rate and latency over a sliding window of two seconds. */
export class PipelineMonitor {
  frameCount = 0;
  readonly #now: () => number;
  #status: LiveStatus = { state: 'idle', dropped: 0, reconnections: 0 };
  /** Frames dropped in earlier iterations of a looping file. */
  #previousDropCount = 0;
  #samples: { readonly finishedAt: number; readonly latency: number }[] = [];
  #tracking: PipelineMetrics['tracking'] = null;

  constructor(statuses: Observable<LiveStatus>, { isLooping = false, now = () => performance.now() } = {}) {
    this.#now = now;
    statuses.subscribe((status) => {
      if (status.state === 'connecting') this.#previousDropCount += this.#status.dropped;
      const isBetweenLoops =
        isLooping && this.#status.state === 'live' && ['ended', 'connecting'].includes(status.state);
      this.#status = isBetweenLoops ? { ...status, state: 'live' } : status;
    });
  }

  addFrame(frame: ProcessedFrame): void {
    const finishedAt = this.#now();
    this.frameCount++;
    this.#evictExpiredSamples();
    this.#samples.push({ finishedAt, latency: finishedAt - frame.arrivedAt });
    if (isTracked(frame)) this.#tracking = { state: frame.state, inliers: frame.inliers };
  }

  getMetrics(): PipelineMetrics {
    this.#evictExpiredSamples();
    const { state, error, dropped, reconnections } = this.#status;
    const samples = this.#samples;
    const spanMs = (samples.at(-1)?.finishedAt ?? 0) - (samples.at(0)?.finishedAt ?? 0);
    return {
      state,
      problem: error?.message ?? null,
      dropped: this.#previousDropCount + dropped,
      reconnections,
      rate: spanMs > 0 ? (1000 * (samples.length - 1)) / spanMs : 0,
      latency:
        samples.length > 0 ? samples.reduce((sum, { latency }) => sum + latency, 0) / samples.length : null,
      tracking: samples.length > 0 ? this.#tracking : null,
    };
  }

  #evictExpiredSamples(): void {
    const cutoffMs = this.#now() - windowMs;
    this.#samples = this.#samples.filter(({ finishedAt }) => finishedAt >= cutoffMs);
  }
}
