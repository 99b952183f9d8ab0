import { firstValueFrom } from 'rxjs';
import { convertFrame } from '../src/image/convert.ts';
import type { Frame, FrameOf } from '../src/image/frame.ts';
import { pixelFormatNames, type PixelFormat } from '../src/image/pixel-format.ts';
import { OptionError } from '../src/support/errors.ts';
import { checkChoice, checkNumber, checkOptionNames } from '../src/support/options.ts';
import { VideoError } from '../src/support/video-error.ts';
import { timeLimits } from '../src/timing/requested-times.ts';
import { fetchInput, formatInputName } from './file/input-name.ts';
import { drawToFrame } from './pixels/canvas.ts';

/** Options of {@link readImage}. */
export interface ReadImageOptions {
  /** Default: `rgb24`, or `rgba` for an image with transparency; with `time`, the decoder's own. */
  readonly format?: PixelFormat;
  /** Reads the frame of a video that is on screen at this time, in seconds from 0. It needs the package `mediabunny`. */
  readonly time?: number;
}

type ImageInput = string | URL | Uint8Array | ArrayBuffer | ImageBitmapSource;

/** Reads an image in the pixel `format` that you name. The samples then have that format's array type. */
export function readImage<Format extends PixelFormat>(
  input: ImageInput,
  options: ReadImageOptions & { readonly format: Format },
): Promise<FrameOf<Format>>;
/**
 * Reads an image as the browser shows it, upright and in sRGB, from a URL, a `File` or `Blob`, bytes, an image element
 * or a canvas. With `time`, it reads a frame of a video.
 *
 * @example
 * ```ts
 * import { PlanarTarget } from 'rxframes';
 * import { readImage } from 'rxframes/browser';
 *
 * const poster = new PlanarTarget(await readImage('poster.jpg'));
 * ```
 */
export function readImage(input: ImageInput, options?: ReadImageOptions): Promise<Frame>;
export async function readImage(input: ImageInput, options: ReadImageOptions = {}): Promise<Frame> {
  checkOptionNames('readImage', options, ['format', 'time']);
  const { format, time } = options;
  if (format !== undefined) checkChoice('format', format, pixelFormatNames);
  if (time !== undefined) return readVideoFrame(input, checkNumber('time', time, timeLimits), format);
  const bitmap = await createImageBitmap(await loadBitmapSource(input), { premultiplyAlpha: 'none' }).catch(
    (cause: unknown) => {
      const message = `Cannot read ${formatInputName(input)}: it is not an image that this browser can decode. Use JPEG, PNG or WebP, or give the time of a video's frame.`;
      throw new VideoError('unreadable', message, { cause });
    },
  );
  try {
    const frame = drawToFrame(bitmap, bitmap);
    return convertFrame(frame, { format: format ?? (isOpaque(frame) ? 'rgb24' : 'rgba') });
  } finally {
    bitmap.close();
  }
}

async function readVideoFrame(
  input: ImageInput,
  time: number,
  format: PixelFormat | undefined,
): Promise<Frame> {
  const video = wrapBytes(input);
  if (typeof video !== 'string' && !(video instanceof URL || video instanceof Blob))
    throw new OptionError('input', 'a URL, a File, a Blob or bytes if time is given', input);
  // A page that reads only images does not download the video reader.
  const { fromVideo } = await import('./from-video.ts');
  return firstValueFrom(fromVideo(video, { times: [time], format }));
}

async function loadBitmapSource(input: ImageInput): Promise<ImageBitmapSource> {
  const source = wrapBytes(input);
  return typeof source === 'string' || source instanceof URL ? (await fetchInput(source)).blob() : source;
}

function wrapBytes(input: ImageInput): string | URL | ImageBitmapSource {
  return input instanceof Uint8Array || input instanceof ArrayBuffer ? new Blob([input.slice(0)]) : input;
}

function isOpaque({ planes: [{ data }] }: Frame): boolean {
  for (let index = 3; index < data.length; index += 4) if (data[index] < 255) return false;
  return true;
}
