import type { VideoProgress } from 'rxframes';
import { defer, tap, type MonoTypeOperatorFunction } from 'rxjs';

/** The progress of one of the steps that follow decoding. */
export interface StepProgress {
  readonly name: string;
  /** The completed fraction of this step, from 0 to 1. */
  readonly fraction: number;
  /** The same for all such steps together. */
  readonly overallFraction: number;
}

const reportIntervalMs = 100;

/** For a job without `toVideo`, reports progress as frames pass, ten times a second at most. `getDuration` gives the length in seconds, once known. */
export function watchProgress<F extends { readonly time: number }>(
  getDuration: () => number | null | undefined,
  onProgress: (progress: VideoProgress) => void,
): MonoTypeOperatorFunction<F> {
  return (source) =>
    defer(() => {
      const startMs = performance.now();
      let lastReportMs = -Infinity;
      let frames = 0;
      let firstTime: number | undefined;
      return source.pipe(
        tap(({ time }) => {
          frames++;
          firstTime ??= time;
          const now = performance.now();
          if (now - lastReportMs < reportIntervalMs) return;
          lastReportMs = now;
          const durationSeconds = getDuration();
          const fraction = durationSeconds
            ? Math.min(Math.max((time - firstTime) / durationSeconds, 0), 1)
            : undefined;
          onProgress({ frames, elapsedSeconds: (now - startMs) / 1000, fraction });
        }),
      );
    });
}

/**
 * Returns a factory of progress reporters, one for each of `stepCount` consecutive steps. Each reports at most ten
 * times a second, and always at a fraction of 1.
 */
export function createStepReporters(
  stepCount: number,
  onProgress?: (progress: StepProgress) => void,
): () => StepReporter {
  let startedCount = 0;
  return () => {
    const stepIndex = startedCount++;
    let lastReportMs = -Infinity;
    return (name, fraction) => {
      if (fraction < 1 && performance.now() - lastReportMs < reportIntervalMs) return;
      lastReportMs = performance.now();
      onProgress?.({ name, fraction, overallFraction: Math.min((stepIndex + fraction) / stepCount, 1) });
    };
  };
}

export type StepReporter = (name: string, fraction: number) => void;
