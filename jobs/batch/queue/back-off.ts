import type { Worker } from 'bullmq';
import type { Subscriber } from 'rxjs';
import type { QueueNotice } from '../events.ts';
import { isPermanentError, getErrorReason, createServerError } from './server.ts';

const maxBackOffSeconds = 30;

/** The connection reports these errors itself, and reconnects. */
const connectionErrorPattern =
  /ECONN|EPIPE|ETIMEDOUT|EHOSTUNREACH|ENOTFOUND|EAI_AGAIN|Connection is closed|refresh slots/;

/** An expired job lock is not a fault of the server, and the job is requeued. */
const lockErrorPattern = /could not renew lock|Missing lock|Lock mismatch|Missing key for job/;

/**
 * By default BullMQ retries a rejected command immediately and indefinitely. This reports the error and pauses the
 * worker with exponential back-off, or fails if the error is permanent.
 */
export function backOffOnErrors(worker: Worker, address: string, subscriber: Subscriber<QueueNotice>): void {
  let backOffSeconds = 0;
  let resumedAt = -Infinity;
  let timer: NodeJS.Timeout | undefined;
  subscriber.add(() => clearTimeout(timer));

  worker.on('error', (error) => {
    const isHandled = [connectionErrorPattern, lockErrorPattern].some((pattern) =>
      pattern.test(getErrorReason(error)),
    );
    if (subscriber.closed || timer || isHandled) return;
    // Running jobs go on.
    void worker.pause(true);
    if (isPermanentError(error)) {
      subscriber.error(createServerError(address, error));
      return;
    }
    const hasRecurred = performance.now() - resumedAt < 1000 * maxBackOffSeconds;
    backOffSeconds = hasRecurred ? Math.min(2 * backOffSeconds, maxBackOffSeconds) : 1;
    const resumeWorker = (): void => {
      timer = undefined;
      resumedAt = performance.now();
      void worker.resume();
    };
    timer = setTimeout(resumeWorker, 1000 * backOffSeconds);
    subscriber.next({
      type: 'notice',
      message: `Redis at ${address} reports: ${getErrorReason(error)}. Trying again in ${backOffSeconds} s.`,
    });
  });
}
