import type { Size } from './frame.ts';
import { OptionError } from '../support/errors.ts';
import { VideoError } from '../support/video-error.ts';

/** The longest side of a frame, in pixels. */
export const maxFrameSide = 32_768;

/** The maximum pixel count of a frame: four times 8K, and more than a 108-megapixel photograph. */
export const maxFramePixels = 2 ** 27;

const limitsDescription = `${maxFrameSide} pixels a side and ${Math.floor(maxFramePixels / 1e6)} megapixels`;

/** The maximum size of a header with its tracks and tags. */
export const maxHeaderBytes = 4 * 2 ** 20;

/** The maximum size of an image file. */
export const maxImageBytes = 2 ** 30;

export function checkImageFileSize(name: string, bytes: number): void {
  if (bytes > maxImageBytes)
    throw new VideoError('too-large', `${name} is beyond the limit of 1 GiB for an image.`);
}

/**
 * Throws if the size that the option `name` requests exceeds the limits, before anything is allocated. A missing side is
 * computed from `aspectRatio`, if that is given.
 */
export function checkRequestedSize(name: string, size: Partial<Size>, aspectRatio?: number): void {
  const width = size.width ?? Math.round((size.height ?? 0) * (aspectRatio ?? 0));
  const height = size.height ?? Math.round(width / (aspectRatio ?? Infinity));
  if (!isWithinLimits({ width, height }))
    throw new OptionError(name, `at most ${limitsDescription}`, { width, height });
}

function isWithinLimits({ width, height }: Size): boolean {
  return Math.max(width, height) <= maxFrameSide && width * height <= maxFramePixels;
}

/** Throws if the frame size exceeds the limits. `name` identifies its source in the message. */
export function checkFrameSize(name: string, { width, height }: Size): void {
  if (isWithinLimits({ width, height })) return;
  throw new VideoError(
    'too-large',
    `The frames of ${name} are ${width}×${height}, beyond the limit of ${limitsDescription}.`,
  );
}
