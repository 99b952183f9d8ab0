import { setTimeout as sleep } from 'node:timers/promises';

/** Seconds on a monotonic clock that all threads share. */
export function getMonotonicSeconds(): number {
  return Number(process.hrtime.bigint()) / 1e9;
}

/** Paces frames that could be read faster, from a file or a playlist, to their timestamps. */
export class RealTimePacer {
  readonly #maxCatchUpSeconds: number;
  #origin?: number;

  /** After a delay of more than `maxCatchUpSeconds`, it resets its origin instead of catching up. */
  constructor({ maxCatchUpSeconds }: { maxCatchUpSeconds: number }) {
    this.#maxCatchUpSeconds = maxCatchUpSeconds;
  }

  /** Resolves when the frame with this `pts`, in seconds, is due. */
  async waitUntilDue(pts: number, signal: AbortSignal): Promise<void> {
    const remaining = (this.#origin ??= getMonotonicSeconds() - pts) + pts - getMonotonicSeconds();
    if (remaining > 0) await sleep(1000 * remaining, undefined, { signal });
    else if (-remaining > this.#maxCatchUpSeconds) this.#origin -= remaining;
  }
}
