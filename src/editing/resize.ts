import type { Homography } from '../geometry/algebra/homography.ts';
import { checkRgb, type Rgb } from '../image/color.ts';
import { fillFrame, pasteFrame } from '../image/compose.ts';
import { convertFrame } from '../image/convert.ts';
import type { Frame, Size } from '../image/frame.ts';
import { checkFrame } from '../image/check-frame.ts';
import { createFrame } from '../image/create-frame.ts';
import { checkRequestedSize, maxFrameSide } from '../image/limits.ts';
import { pixelFormats } from '../image/pixel-format.ts';
import { centerRegion, getFullRegion, type Region } from '../image/region.ts';
import { scaleRegion } from '../image/resize.ts';
import { OptionError } from '../support/errors.ts';
import { checkBoolean, checkChoice, checkNumber, checkOptionNames } from '../support/options.ts';
import { transformPositions, type Moved } from './positions.ts';
import type { EditLayout, FrameGeometry, SourceEdit } from '../backpressure/source-edits.ts';

/**
 * How a frame is fitted to a size with another aspect ratio.
 * - `cover` fills the size, and crops the excess.
 * - `contain` shows the whole frame, between bars.
 * - `fill` stretches it.
 * - `inside` keeps its aspect ratio, at the largest size that fits within the size.
 * - `outside` keeps its aspect ratio, at the smallest size that covers the size.
 */
export type ResizeFit = 'cover' | 'contain' | 'fill' | 'inside' | 'outside';

/** Options of `resize`. Give only one dimension to keep the aspect ratio. */
export interface ResizeOptions {
  /** In pixels, from 1 to 32768. */
  readonly width?: number;
  /** In pixels, from 1 to 32768. */
  readonly height?: number;
  /** Applies when both sides are given. Default: `cover`. */
  readonly fit?: ResizeFit;
  /** The colour of the bars of `contain`. Default: black. */
  readonly background?: Rgb;
  /** Leaves a frame that would be enlarged at its own size. Default: false. */
  readonly withoutEnlargement?: boolean;
}

/** The output size, the source region `from`, and the output region `to` that it is scaled to. */
interface ResizeLayout extends Size {
  readonly from: Region;
  readonly to: Region;
}

export function checkResizeOptions(options: ResizeOptions): ResizeOptions {
  checkOptionNames('resize', options, ['width', 'height', 'fit', 'background', 'withoutEnlargement']);
  const { width, height, fit = 'cover', background = [0, 0, 0], withoutEnlargement = false } = options;
  if (width === undefined && height === undefined)
    throw new OptionError('the options of resize', 'an object with a width, a height or both', options);
  for (const [name, side = 1] of Object.entries({ width, height }))
    checkNumber(name, side, { min: 1, max: maxFrameSide, integer: true });
  checkChoice('fit', fit, ['cover', 'contain', 'fill', 'inside', 'outside']);
  checkRgb('background', background);
  checkBoolean('withoutEnlargement', withoutEnlargement);
  // Otherwise the size is only an upper bound, and the result is checked for each frame.
  if (fit !== 'inside' && !withoutEnlargement) checkRequestedSize('the size of resize', { width, height });
  return { ...options };
}

export function resizeWithFields<F extends Frame>(frame: F, options: ResizeOptions): Moved<F> {
  checkFrame('each value given to resize', frame);
  const layout = computeLayout(frame, options);
  const { width, height, from, to } = layout;
  if (options.withoutEnlargement && isEnlargement(frame, layout))
    return transformPositions(frame, frame, [1, 0, 0, 0, 1, 0, 0, 0, 1]);

  checkRequestedSize('the size of resize', { width, height });
  const scaled = scaleBicubic(frame, from, to);
  const hasBars = to.width < width || to.height < height;
  const { planes } = hasBars ? createFrame({ format: frame.format, width, height }) : scaled;
  const resized: F = { ...frame, width, height, planes, pixelAspectRatio: 1 };
  if (hasBars) {
    fillFrame(resized, options.background ?? [0, 0, 0]);
    pasteFrame(scaled, resized, { left: to.left, top: to.top });
  }
  return transformPositions(frame, resized, getScalingMap(from, to));
}

/** The resize as an edit that a decoder can make, where it adds no bars. */
export function createResizeEdit(options: ResizeOptions): SourceEdit {
  const getLayout = (input: FrameGeometry): EditLayout | undefined => {
    const layout = computeLayout(input, options);
    const { width, height, from, to } = layout;
    const isScalingOnly = to.width === width && to.height === height && !isEnlargement(input, layout);
    return isScalingOnly ? { region: from, width, height, pixelAspectRatio: 1 } : undefined;
  };
  return { kind: 'layout', getLayout };
}

/** The map of pixel positions when the region `from` is scaled to the region `to`. */
export function getScalingMap(from: Region, to: Region): Homography {
  const [scaleX, scaleY] = [to.width / from.width, to.height / from.height];
  // Regions are measured from pixel corners, and positions from pixel centres.
  const [shiftX, shiftY] = [
    to.left + (0.5 - from.left) * scaleX - 0.5,
    to.top + (0.5 - from.top) * scaleY - 0.5,
  ];
  return [scaleX, 0, shiftX, 0, scaleY, shiftY, 0, 0, 1];
}

function isEnlargement({ pixelAspectRatio }: FrameGeometry, { from, to }: ResizeLayout): boolean {
  return to.height > from.height && to.width > from.width * pixelAspectRatio;
}

/**
 * Bicubic, which looks sharper than the area averaging of `resizeFrame`. Planar alpha is scaled as RGBA, where colour
 * is premultiplied by alpha.
 */
export function scaleBicubic(frame: Frame, region: Region, size: Size): Frame {
  const { family, alpha } = pixelFormats[frame.format];
  const isSameSize = region.width === size.width && region.height === size.height;
  if (family !== 'yuv' || !alpha || isSameSize) return scaleRegion(frame, region, size, 'cubic');
  const scaled = scaleRegion(convertFrame(frame, { format: 'rgba64' }), region, size, 'cubic');
  return convertFrame(scaled, { format: frame.format, colorRange: frame.colorRange });
}

function computeLayout(frame: FrameGeometry, options: ResizeOptions): ResizeLayout {
  const { chromaShiftX, chromaShiftY } = pixelFormats[frame.format];
  const aspect = (frame.width * frame.pixelAspectRatio) / frame.height;
  // Most encoders need even dimensions for subsampled chroma.
  const roundToChromaGrid = (side: number, shift: number): number =>
    Math.max(Math.round(side / 2 ** shift), 1) << shift;
  const getSizeForWidth = (width: number): Size => ({
    width,
    height: roundToChromaGrid(width / aspect, chromaShiftY),
  });
  const getSizeForHeight = (height: number): Size => ({
    width: roundToChromaGrid(height * aspect, chromaShiftX),
    height,
  });
  const createFillLayout = (size: Size, from = getFullRegion(frame)): ResizeLayout => ({
    ...size,
    from,
    to: getFullRegion(size),
  });

  const { width, height, fit = 'cover' } = options;
  if (height === undefined) return createFillLayout(getSizeForWidth(width ?? frame.width));
  if (width === undefined) return createFillLayout(getSizeForHeight(height));
  const aspectQuotient = aspect / (width / height);
  const [innerSize, outerSize] =
    aspectQuotient > 1
      ? [getSizeForWidth(width), getSizeForHeight(height)]
      : [getSizeForHeight(height), getSizeForWidth(width)];
  const inside = { width: Math.min(innerSize.width, width), height: Math.min(innerSize.height, height) };
  switch (fit) {
    case 'fill':
      return createFillLayout({ width, height });
    case 'inside':
      return createFillLayout(inside);
    case 'outside':
      return createFillLayout({
        width: Math.max(outerSize.width, width),
        height: Math.max(outerSize.height, height),
      });
    case 'contain':
      return {
        width,
        height,
        from: getFullRegion(frame),
        to: centerRegion(inside, { width, height, format: frame.format }),
      };
    case 'cover': {
      const cropSize = {
        width: Math.min(Math.round(frame.width / aspectQuotient), frame.width) || 1,
        height: Math.min(Math.round(frame.height * aspectQuotient), frame.height) || 1,
      };
      return createFillLayout({ width, height }, centerRegion(cropSize, frame));
    }
  }
}
