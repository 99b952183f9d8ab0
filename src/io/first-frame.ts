import type { Frame, FrameOf } from '../image/frame.ts';
import type { PixelFormat } from '../image/pixel-format.ts';
import { checkNumber, checkOptionNames } from '../support/options.ts';
import { VideoError } from '../support/video-error.ts';
import { timeLimits } from '../timing/requested-times.ts';
import { checkInput, type CheckedInput, type VideoInput } from './decode/open-input.ts';
import {
  imageOptionNames,
  probeOptionNames,
  resolveReadOptions,
  type ProbeOptions,
  type ReadImageOptions,
  type ReadSettings,
} from '../ffmpeg/input/read-options.ts';
import type { VideoInfo } from '../ffmpeg/input/video-info.ts';
import { VideoReader } from './decode/video-reader.ts';

/** Reads an image in the given pixel `format`. The samples then have that format's array type. */
export function readImage<Format extends PixelFormat>(
  input: VideoInput,
  options: ReadImageOptions & { readonly format: Format },
): Promise<FrameOf<Format>>;
/**
 * Reads an image, upright and in sRGB, or the frame of a video at `time`, from a path, a URL or a file's bytes. It has
 * the decoder's pixel format, such as full-range YUV for JPEG, unless `format` is given.
 *
 * @example
 * ```ts
 * import { readFile } from 'node:fs/promises';
 * import { readImage } from 'rxframes';
 *
 * const photo = await readImage(await readFile('photo.heic'), { format: 'rgb24', size: { width: 640 } });
 * const samples: Uint8Array = photo.planes[0].data;
 * console.log(samples.subarray(0, 3));
 *
 * const poster = await readImage('film.mp4', { time: 12 });
 * ```
 */
export function readImage(input: VideoInput, options?: ReadImageOptions): Promise<Frame>;
export async function readImage(input: VideoInput, options: ReadImageOptions = {}): Promise<Frame> {
  checkOptionNames('readImage', options, [...imageOptionNames, 'time']);
  const { time } = options;
  const times = time === undefined ? undefined : [checkNumber('time', time, timeLimits)];
  return (await readFirstFrame(checkInput('input', input), { ...options, times })).frame;
}

/**
 * Describes a video without ffprobe. It decodes one frame, so the size is the one that frames really have.
 *
 * @example
 * ```ts
 * import { probeVideo } from 'rxframes';
 *
 * const { width, height, duration } = await probeVideo('film.mp4');
 * ```
 */
export async function probeVideo(input: VideoInput, options: ProbeOptions = {}): Promise<VideoInfo> {
  checkOptionNames('probeVideo', options, probeOptionNames);
  // Warnings are about frames, and none is delivered.
  return (await readFirstFrame(checkInput('input', input), { onWarning: () => undefined, ...options })).info;
}

async function readFirstFrame(
  input: CheckedInput,
  options: Partial<ReadSettings>,
): Promise<{ frame: Frame; info: VideoInfo }> {
  const reader = new VideoReader(input, resolveReadOptions(options));
  try {
    const frames = reader.readFrames();
    const { value: frame } = await frames.next();
    const info = reader.media.opened?.info;
    if (!frame || !info) throw new VideoError('no-frames', 'The input has no frames.');
    // Corruption in a still image is known only once its decoder has exited.
    if (info.container === 'images' && info.frameCount === 1) await frames.next();
    return { frame, info };
  } finally {
    reader.close();
  }
}
