import { existsSync, statSync } from 'node:fs';
import { createLiveSource } from '../../backpressure/live-source.ts';
import type { LiveFrame, LiveSource } from '../../backpressure/live-types.ts';
import type { FrameOf } from '../../image/frame.ts';
import type { PixelFormat } from '../../image/pixel-format.ts';
import { chooseFfmpeg, rejectFallbackFfmpeg } from '../../ffmpeg/locate.ts';
import { createWarn } from '../../ffmpeg/warnings.ts';
import { checkAddress, formatAddress, type CameraInput } from './address.ts';
import { resolveLiveOptions, type FromCameraOptions } from './options.ts';
import { FfmpegCapture } from './ffmpeg-capture.ts';

/** Reads a camera or stream in the pixel `format` that you name. The samples then have that format's array type. */
export function fromCamera<Format extends PixelFormat>(
  source: CameraInput | undefined,
  options: FromCameraOptions & { readonly format: Format },
): LiveSource<FrameOf<Format, LiveFrame>>;
/**
 * Emits the frames of a camera, given by index or name, or of an RTSP, HTTP MJPEG, HLS or SRT stream. A file is played
 * in real time. One ffmpeg serves all subscribers, and ends when the last one unsubscribes. A busy subscriber drops
 * frames, and gets the latest when it is ready. A lost source is reconnected; one that cannot be opened at all is a
 * `VideoError`.
 *
 * @example
 * ```ts
 * import { fromCamera, toVideo } from 'rxframes';
 * import { take } from 'rxjs';
 *
 * fromCamera(0, { audio: true }).pipe(take(300), toVideo('take.mp4')).subscribe();
 * ```
 */
export function fromCamera(source?: CameraInput, options?: FromCameraOptions): LiveSource;
export function fromCamera(source: CameraInput = 0, options: FromCameraOptions = {}): LiveSource {
  const address = checkAddress(source);
  const settings = resolveLiveOptions(options);
  let released = Promise.resolve();
  return createLiveSource(formatAddress(address), settings.format, (sink) => {
    const isPipe = address.kind === 'name' && existsSync(address.name) && statSync(address.name).isFIFO();
    if (isPipe || address.kind === 'url') rejectFallbackFfmpeg(formatAddress(address), options);
    const warn = createWarn(options);
    const job = {
      address,
      settings,
      ffmpegPath: chooseFfmpeg(options, warn).path,
      platform: process.platform,
    };
    const capture = new FfmpegCapture(job, sink, { warn, previousReleased: released });
    released = capture.released;
    return capture;
  });
}
