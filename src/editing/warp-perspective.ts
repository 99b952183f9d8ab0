import { invertHomography, type Homography } from '../geometry/algebra/homography.ts';
import { checkFrame } from '../image/check-frame.ts';
import { checkRgb, type Rgb } from '../image/color.ts';
import { fillFrame } from '../image/compose.ts';
import type { Frame } from '../image/frame.ts';
import { checkRequestedSize } from '../image/limits.ts';
import { getChannelLayouts } from '../image/channels.ts';
import { createZeroedPlanes } from '../image/planes.ts';
import { OptionError } from '../support/errors.ts';
import { checkNumber, checkOptionNames } from '../support/options.ts';
import { PerspectiveCompositor } from './perspective-compositor.ts';
import { removePositions, type WithoutPositions } from './positions.ts';

/** Options of {@link warpPerspective}. */
export interface WarpPerspectiveOptions {
  /** The width of the result in pixels. Default: that of the image. */
  readonly width?: number;
  /** The height of the result in pixels. Default: that of the image. */
  readonly height?: number;
  /** The colour around and behind the image. Default: transparent if the format has alpha, otherwise black. */
  readonly background?: Rgb;
}

/**
 * Warps an image by a homography from its pixels to those of the result. It is sampled bicubically, filtered where it
 * shrinks, and has anti-aliased edges. The result keeps the format and the fields, except those that hold positions.
 */
export function warpPerspective<F extends Frame>(
  image: F,
  homography: Homography,
  options: WarpPerspectiveOptions = {},
): WithoutPositions<F> {
  checkFrame('image', image);
  checkOptionNames('warpPerspective', options, ['width', 'height', 'background']);
  if ((homography as Homography | null)?.length !== 9 || !invertHomography(homography).every(Number.isFinite))
    throw new OptionError('homography', 'an invertible matrix of 9 numbers', homography);
  const size = {
    width: checkNumber('width', options.width ?? image.width, { min: 1, integer: true }),
    height: checkNumber('height', options.height ?? image.height, { min: 1, integer: true }),
  };
  checkRequestedSize('the size of warpPerspective', size);
  const canvas = { ...removePositions(image), ...size, planes: createZeroedPlanes({ ...image, ...size }) };
  fillFrame(canvas, checkRgb('background', options.background ?? [0, 0, 0]));
  const { alpha } = getChannelLayouts(canvas);
  // Transparent black is all zeros in RGBA, and a zero alpha plane in YUV.
  if (options.background === undefined) alpha?.plane.data.fill(0);
  return new PerspectiveCompositor().composite(canvas, image, homography);
}
