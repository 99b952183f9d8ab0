import { relative } from 'node:path';
import { toDisplayName } from '../../src/files/path-encoding.ts';
import { formatProgressBar, formatProgressLine, formatTimeRemaining } from './progress.ts';
import { printMessage, showStatus, printWarning } from './terminal.ts';
import { isOutcome, type BatchEvent, type JobOutcome } from '../../jobs/batch/events.ts';
import { isWithinDirectory } from '../../jobs/batch/paths.ts';

interface RunningJob {
  readonly startMs: number;
  frames: number;
  share?: number;
}

const maxRunningLines = 12;

/**
 * Displays a batch on stderr: a line per ended job and, on a TTY, progress bars for the running jobs and the whole
 * batch.
 */
export class BatchDisplay {
  readonly failures: Extract<JobOutcome, { type: 'failed' }>[] = [];
  readonly #counts = { planned: 0, finished: 0, skipped: 0, failed: 0 };
  readonly #running = new Map<string, RunningJob>();
  readonly #startMs = performance.now();
  #hasWarnedOfFfmpeg = false;

  showEvent(event: BatchEvent): void {
    if (event.type === 'planned') this.#counts.planned = event.jobs.length;
    else if (event.type === 'notice') printMessage(event.message);
    else if (event.type === 'started')
      this.#running.set(event.input, { startMs: performance.now(), frames: 0 });
    else if (event.type === 'warning') this.#printWarning(event);
    else if (isOutcome(event)) this.#recordOutcome(event);
    else
      this.#running.set(event.input, {
        startMs: this.#running.get(event.input)?.startMs ?? performance.now(),
        ...event,
      });
    showStatus([...this.#formatRunningLines(), ...this.#formatOverallLine()]);
  }

  /** Ends the display with the counts, and the cause of each failure. */
  printSummary(): void {
    showStatus([]);
    const { planned, finished, skipped, failed } = this.#counts;
    const remainingCount = planned - finished - skipped - failed;
    printMessage(
      `${finished} finished, ${skipped} skipped, ${failed} failed${remainingCount > 0 ? `, ${remainingCount} left for the next run` : ''}.`,
    );
    for (const { input, message } of this.failures) printMessage(`  ${shortenPath(input)}: ${message}`);
  }

  #printWarning({ input, code, message }: { input: string; code: string; message: string }): void {
    if (code !== 'old-ffmpeg') printWarning(`${shortenPath(input)}: ${message}`);
    else if (!this.#hasWarnedOfFfmpeg) printWarning(message);
    this.#hasWarnedOfFfmpeg ||= code === 'old-ffmpeg';
  }

  #recordOutcome(outcome: JobOutcome): void {
    this.#running.delete(outcome.input);
    this.#counts[outcome.type]++;
    // A worker has no plan and prints no summary, so it prints each cause immediately and stores no failures.
    const hasSummary = this.#counts.planned > 0;
    if (outcome.type === 'failed' && hasSummary) this.failures.push(outcome);
    const cause = outcome.type === 'failed' && !hasSummary ? `: ${outcome.message}` : '';
    printMessage(`${outcome.type.padEnd(9)}${shortenPath(outcome.input)}${cause}`);
  }

  #formatRunningLines(): string[] {
    return [...this.#running].slice(0, maxRunningLines).map(([input, { startMs, frames, share }]) => {
      const line = formatProgressLine({
        frames,
        fraction: share,
        elapsedSeconds: (performance.now() - startMs) / 1000,
      });
      return `${shortenPath(input).slice(-16).padEnd(17)}${line}`;
    });
  }

  #formatOverallLine(): string[] {
    const { planned, finished, skipped, failed } = this.#counts;
    if (planned === 0) return [];
    const processedCount =
      finished + failed + [...this.#running.values()].reduce((sum, { share = 0 }) => sum + share, 0);
    const timeRemaining = formatTimeRemaining(
      (performance.now() - this.#startMs) / 1000,
      processedCount / (planned - skipped),
    );
    return [
      `${'all'.padEnd(17)}${formatProgressBar((processedCount + skipped) / planned)}  ${finished + skipped + failed} of ${planned} videos${timeRemaining}`,
    ];
  }
}

function shortenPath(path: string): string {
  return toDisplayName(isWithinDirectory(process.cwd(), path) ? relative(process.cwd(), path) || '.' : path);
}
