import { Observable, type OperatorFunction } from 'rxjs';
import { AsyncQueue } from '../src/backpressure/async-queue.ts';
import type { Frame } from '../src/image/frame.ts';
import { checkFrame } from '../src/image/check-frame.ts';
import { RxFramesError } from '../src/support/errors.ts';
import { VideoError } from '../src/support/video-error.ts';
import { createWarningReporter } from '../src/support/warnings.ts';
import { ProgressReporter } from '../src/timing/progress.ts';
import { openDestination, type VideoOutput } from './file/destination.ts';
import { loadMediabunny } from './file/mediabunny.ts';
import { getInputRange } from './file/open-video.ts';
import { BrowserVideoWriter, type VideoResult } from './file/video-writer.ts';
import { resolveWriteOptions, type ToVideoOptions, type BrowserWriteSettings } from './file/write-options.ts';

/**
 * Encodes the frames, each at its own time and with the audio of their file, and emits the result once. Given a name,
 * it makes a `File`. A failure or an unsubscription leaves nothing written. It needs the package `mediabunny`.
 *
 * @example
 * ```ts
 * import { fromVideo, toVideo } from 'rxframes/browser';
 * import { autoCorrect } from 'rxframes/operators';
 * import { lastValueFrom } from 'rxjs';
 *
 * const { file } = await lastValueFrom(fromVideo('dull.mp4').pipe(autoCorrect(), toVideo('better.mp4')));
 * ```
 */
export function toVideo(
  output: VideoOutput,
  options: ToVideoOptions = {},
): OperatorFunction<Frame, VideoResult> {
  const settings = resolveWriteOptions(output, options);
  return (frames) =>
    new Observable((subscriber) => {
      const queue = new AsyncQueue(frames, { latestOnly: false });
      const closeQueue = (): void => queue.close();
      settings.signal?.addEventListener('abort', closeQueue);
      if (settings.signal?.aborted) closeQueue();
      writeFrames(queue, settings, () => subscriber.closed).then(
        (result) => {
          subscriber.next(result);
          subscriber.complete();
        },
        (error: unknown) => subscriber.closed || subscriber.error(error),
      );
      return () => {
        settings.signal?.removeEventListener('abort', closeQueue);
        closeQueue();
      };
    });
}

async function writeFrames(
  queue: AsyncQueue<Frame>,
  settings: BrowserWriteSettings,
  isUnsubscribed: () => boolean,
): Promise<VideoResult> {
  const progress = new ProgressReporter(getInputRange, settings.onProgress);
  const library = await loadMediabunny();
  const destination = await openDestination(library, settings.output).catch(throwWriteError);
  const writer = new BrowserVideoWriter(
    library,
    settings,
    destination,
    createWarningReporter(settings.onWarning),
  );
  try {
    for (let next; !isUnsubscribed() && (next = await queue.take());) {
      await writer
        .addFrame(checkFrame('each value given to toVideo', next.value), next.link)
        .catch(throwWriteError);
      progress.countFrame(next.link);
    }
    if (isUnsubscribed()) throw new VideoError('aborted', 'toVideo was unsubscribed from.');
    const result = await writer.finish(settings.signal?.aborted ?? false).catch(throwWriteError);
    if (!result.partial) progress.reportCompletion();
    return result;
  } catch (error) {
    await writer.abort(error);
    throw error;
  }
}

function throwWriteError(cause: unknown): never {
  if (cause instanceof RxFramesError || !(cause instanceof Error)) throw cause;
  if (cause.name === 'QuotaExceededError')
    throw new VideoError('disk-full', 'Cannot write the video: there is no space left. Free some.', {
      cause,
    });
  throw new VideoError('unwritable', `Cannot write the video: ${cause.message}`, { cause });
}
