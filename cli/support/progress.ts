import type { VideoProgress } from 'rxframes';
import { finalize, type MonoTypeOperatorFunction } from 'rxjs';
import { watchProgress, type StepProgress } from '../../jobs/progress.ts';
import { showStatus } from './terminal.ts';

const barWidth = 16;

/** One line with a bar, the frames done, the speed and the time left. */
export function formatProgressLine({ frames, elapsedSeconds: elapsed, fraction }: VideoProgress): string {
  const counts = `${frames} frames  ${(elapsed > 0 ? frames / elapsed : 0).toFixed(1)} fps`;
  return fraction === undefined
    ? counts
    : `${formatProgressBar(fraction)}  ${counts}${formatTimeRemaining(elapsed, fraction)}`;
}

/** A bar with its percentage. */
export function formatProgressBar(fraction: number): string {
  const filled = Math.round(fraction * barWidth);
  return `${'█'.repeat(filled).padEnd(barWidth, '░')} ${String(Math.floor(100 * fraction)).padStart(3)}%`;
}

/** The estimated time remaining, as a suffix for a progress line. Empty if `fraction` is 0. */
export function formatTimeRemaining(elapsed: number, fraction: number): string {
  return fraction > 0 ? `  ${formatDuration((elapsed * (1 - fraction)) / fraction)} left` : '';
}

/** Seconds as `m:ss` or `h:mm:ss`. */
export function formatDuration(seconds: number): string {
  const wholeSeconds = Math.round(seconds);
  const [hours, minutes] = [Math.floor(wholeSeconds / 3600), Math.floor(wholeSeconds / 60) % 60];
  const padTwoDigits = (value: number): string => String(value).padStart(2, '0');
  return `${hours > 0 ? `${hours}:${padTwoDigits(minutes)}` : minutes}:${padTwoDigits(wholeSeconds % 60)}`;
}

/** Draws a progress bar on a terminal while frames pass. */
export function showProgress<F extends { readonly time: number }>(
  getDuration: () => number | null | undefined,
): MonoTypeOperatorFunction<F> {
  return (source) =>
    source.pipe(
      watchProgress(getDuration, (progress) => showStatus([formatProgressLine(progress)])),
      finalize(() => showStatus([])),
    );
}

/** Draws a bar for a step of the work, and removes it when the step is done. */
export function showStep({ name, fraction }: StepProgress): void {
  showStatus(fraction < 1 ? [`${formatProgressBar(fraction)}  ${name}`] : []);
}
