import { VideoError } from '../../support/video-error.ts';

/** The final error after `attemptCount` reconnection attempts, built from the error of the last. */
export function createReconnectError({ message, log }: VideoError, attemptCount: number): VideoError {
  const suffix =
    attemptCount > 0
      ? ` Gave up after ${attemptCount} ${attemptCount > 1 ? 'attempts' : 'attempt'} to reconnect.`
      : '';
  return new VideoError('disconnected', message + suffix, { log });
}
