import { lastValueFrom, Observable, of, type OperatorFunction } from 'rxjs';
import type { Frame } from '../image/frame.ts';
import { checkFrame } from '../image/check-frame.ts';
import { rejectFallbackFfmpeg } from '../ffmpeg/locate.ts';
import { OptionError } from '../support/errors.ts';
import { checkOptionNames } from '../support/options.ts';
import { getContainer, isImageContainer } from '../containers/containers.ts';
import type { VideoResult } from './encode/video-writer.ts';
import { WriteSession } from './write-session.ts';
import {
  resolveWriteOptions,
  toVideoOptionNames,
  writeImageOptionNames,
  type ToVideoOptions,
  type VideoOutput,
  type WriteImageOptions,
  type WriteSettings,
} from './encode/write-options.ts';

/**
 * Encodes the frames, each at its own timestamp, with the audio, chapters and colour tags of their source. It emits
 * once, when the output is complete. Until then the file has a temporary name, so a failure or an unsubscription leaves
 * nothing behind. If the source is truncated, the frames that it did have are kept as `NAME.partial.EXT`, and the error
 * has that path.
 *
 * A network URL is written in real time instead, and a lost connection is reopened. An HLS playlist is written in real
 * time from a live source, and otherwise at full speed, whole or not at all.
 *
 * @example
 * ```ts
 * import { fromVideo, toVideo } from 'rxframes';
 * import { lastValueFrom } from 'rxjs';
 *
 * await lastValueFrom(fromVideo('walk.mov').pipe(toVideo('walk.mp4', { bitrate: '8M' })));
 * ```
 */
export function toVideo(
  output: VideoOutput,
  options: ToVideoOptions = {},
): OperatorFunction<Frame, VideoResult> {
  checkOptionNames('toVideo', options, toVideoOptionNames);
  return createWriteOperator(resolveWriteOptions(output, options));
}

/**
 * Writes a frame as PNG, JPEG, BMP, TIFF, WebP, PPM or PGM, according to the extension.
 *
 * @example
 * ```ts
 * import { readImage, writeImage } from 'rxframes';
 *
 * await writeImage('first-frame.png', await readImage('film.mp4'));
 * ```
 */
export async function writeImage(
  output: VideoOutput,
  frame: Frame,
  options: WriteImageOptions = {},
): Promise<void> {
  checkOptionNames('writeImage', options, writeImageOptionNames);
  const settings = resolveWriteOptions(output, { ...options, audio: false });
  const isUnnamedStream =
    typeof settings.target !== 'string' && !options.container && !isImageContainer(settings.container);
  const container = isUnnamedStream ? getContainer('png') : settings.container;
  if (!isImageContainer(container) && container.name !== 'gif') {
    throw new OptionError('output', 'the name of an image, such as "frame.png"', output);
  }
  await lastValueFrom(
    of(checkFrame('frame', frame)).pipe(createWriteOperator({ ...settings, container, isStill: true })),
  );
}

export function createWriteOperator(settings: WriteSettings): OperatorFunction<Frame, VideoResult> {
  return (frames) =>
    new Observable((subscriber) => {
      // ffmpeg parses the server's replies.
      if (settings.liveOutput?.kind === 'address') rejectFallbackFfmpeg(settings.name, settings);
      const session = new WriteSession(frames, settings);
      // Clean up first, so that no temporary files remain when the subscriber is notified.
      session
        .run()
        .finally(() => session.close())
        .then(
          (result) => {
            subscriber.next(result);
            subscriber.complete();
          },
          (error: unknown) => subscriber.closed || subscriber.error(error),
        );
      return () => session.close();
    });
}
