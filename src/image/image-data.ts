import { OptionError } from '../support/errors.ts';
import { checkOptionNames } from '../support/options.ts';
import { convertFrame } from './convert.ts';
import type { Frame, FrameOf, Size } from './frame.ts';
import { createFrame, type FrameOptions } from './create-frame.ts';
import { clonePlane } from './plane-copy.ts';

/** The subset of a canvas's `ImageData` that is used here: interleaved red, green, blue and alpha. */
export interface ImageDataLike extends Size {
  readonly data: Uint8ClampedArray;
}

/**
 * Copies a canvas's pixels into an `rgba` frame, so that the canvas can be drawn on again.
 *
 * @example
 * ```ts
 * import { createCanvas } from '@napi-rs/canvas';
 * import { imageDataToFrame } from 'rxframes';
 *
 * const context = createCanvas(1280, 720).getContext('2d');
 * const frame = imageDataToFrame(context.getImageData(0, 0, 1280, 720), { time: 0.04 });
 * ```
 */
export function imageDataToFrame(
  image: ImageDataLike,
  options: Pick<FrameOptions, 'from' | 'index' | 'time' | 'duration'> = {},
): FrameOf<'rgba'> {
  checkOptionNames('imageDataToFrame', options, ['from', 'index', 'time', 'duration']);
  const { width, height, data } = Object(image) as ImageDataLike;
  if (!ArrayBuffer.isView(data))
    throw new OptionError('image', 'the result of context.getImageData(…)', image);
  const frame = createFrame({ ...options, width, height, format: 'rgba', data: [data] });
  return { ...frame, planes: frame.planes.map(clonePlane) };
}

/** A copy of a frame's pixels for a canvas: an `ImageData` where that class is global, and otherwise a plain object. */
export function frameToImageData(frame: Frame): GlobalImageData;
/**
 * A copy of a frame's pixels as the `ImageData` of a canvas library.
 *
 * @example
 * ```ts
 * import { createCanvas, ImageData } from '@napi-rs/canvas';
 * import { frameToImageData, readImage } from 'rxframes';
 *
 * const frame = await readImage('photo.jpg');
 * const context = createCanvas(frame.width, frame.height).getContext('2d');
 * context.putImageData(frameToImageData(frame, ImageData), 0, 0);
 * ```
 */
export function frameToImageData<Image>(frame: Frame, imageClass: ImageDataClass<Image>): Image;
export function frameToImageData(frame: Frame, imageClass = getGlobalImageDataClass()): unknown {
  const rgba = convertFrame(frame, { format: 'rgba' });
  const { data: samples, width, height } = rgba === frame ? clonePlane(rgba.planes[0]) : rgba.planes[0];
  const data = new Uint8ClampedArray(samples.buffer, samples.byteOffset, samples.length);
  return imageClass ? new imageClass(data as never, width, height) : { data, width, height };
}

/** The class `ImageData` of a browser or a canvas library. */
type ImageDataClass<Image> = new (data: never, width: number, height: number) => Image;

/** The DOM's `ImageData` in a program that has the DOM's types, and {@link ImageDataLike} in any other. */
type GlobalImageData = typeof globalThis extends { ImageData: { prototype: infer Image } }
  ? Image
  : ImageDataLike;

function getGlobalImageDataClass(): ImageDataClass<unknown> | undefined {
  return (globalThis as { ImageData?: ImageDataClass<unknown> }).ImageData;
}
