import { setImmediate as waitForImmediate } from 'node:timers/promises';
import type { MediaInput } from './media-input.ts';

/** The idle timeout of a network input. ffmpeg's own timeout does not cover RTSP, UDP and playlists. */
export const networkTimeoutSeconds = 30;

export function isNetworkInput({ url }: MediaInput): boolean {
  return !/^(file|pipe):/.test(url);
}

/** Whether reopening the input may fail or yield other data, as for a live stream. */
export function isUnrepeatable(input: MediaInput): boolean {
  return isNetworkInput(input) && !/^(https?|ftp):/i.test(input.url);
}

/**
 * Whether it is a single file on a server. ffmpeg times out on those itself, and a slow connection is not a failure.
 */
function isDownload({ url }: MediaInput): boolean {
  return /^(https?|ftp):/i.test(url) && !/\.(m3u8?|mpd)\b/i.test(url);
}

/** Waits for `promise`. For a network input, it rejects with `createError()` after `networkTimeoutSeconds`. */
export function withNetworkTimeout<Result>(
  input: MediaInput,
  promise: Promise<Result>,
  { createError, isOpening = false }: { createError: () => Error; isOpening?: boolean },
): Promise<Result> {
  if (!isNetworkInput(input) || (isOpening && isDownload(input))) return promise;
  return new Promise((resolve, reject) => {
    // If this process was blocked, pending data arrive in the next event-loop iteration.
    const timer = setTimeout(
      () => void waitForImmediate().then(() => reject(createError())),
      1000 * networkTimeoutSeconds,
    );
    void promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
