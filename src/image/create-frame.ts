import { OptionError } from '../support/errors.ts';
import { checkChoice, checkNumber } from '../support/options.ts';
import { pixelFormatNames, pixelFormats, type PixelFormat } from './pixel-format.ts';
import { wrapSamples, createZeroedPlanes } from './planes.ts';
import {
  type Samples,
  type ColorMatrix,
  type ColorRange,
  type Size,
  type Frame,
  type FrameOf,
  defaultColorMatrix,
  originKey,
} from './frame.ts';
import { checkFrame } from './check-frame.ts';

/** What {@link createFrame} needs. */
export interface FrameOptions extends Size {
  readonly format: PixelFormat;
  /** A list with the samples of each plane, without padding. They are used as they are, not copied. Default: zeros. */
  readonly data?: readonly (Samples | Uint8ClampedArray)[];
  /** Default: `bt709` from 720 rows or 1280 columns up, else `bt601`, as players assume. */
  readonly colorMatrix?: ColorMatrix;
  /** Default: `limited` for YUV, `full` for grey and RGB. */
  readonly colorRange?: ColorRange;
  /** Default: 1. */
  readonly pixelAspectRatio?: number;
  /** The frame that this one replaces. The new frame takes its `index`, `time`, `duration` and origin, and so its audio. */
  readonly from?: Frame;
  /** Default: that of `from`, or 0. */
  readonly index?: number;
  /** In seconds. Default: that of `from`, or 0. */
  readonly time?: number;
  /** In seconds, above 0. Default: that of `from`, or none. */
  readonly duration?: number;
}

/** Makes a frame from samples of your own, or a zeroed one to fill in before emitting it. */
export function createFrame<Format extends PixelFormat>(
  options: FrameOptions & { readonly format: Format },
): FrameOf<Format>;
/** Makes a frame in a format that is known only when the program runs. */
export function createFrame(options: FrameOptions): Frame;
export function createFrame(options: FrameOptions): Frame {
  if (Object(options) !== options)
    throw new OptionError('the options of createFrame', '{ width, height, format }', options);
  const format = checkChoice('format', options.format, pixelFormatNames);
  const width = checkNumber('width', options.width, { min: 1, integer: true });
  const height = checkNumber('height', options.height, { min: 1, integer: true });
  const { family } = pixelFormats[format];
  const { colorMatrix = defaultColorMatrix(options), colorRange = family === 'yuv' ? 'limited' : 'full' } =
    options;
  const layout = { width, height, format };
  const from = options.from === undefined ? undefined : checkFrame('from', options.from);
  const { index = from?.index, time = from?.time, duration = from?.duration } = options;

  return {
    width,
    height,
    format,
    planes: options.data ? wrapSamples(layout, options.data) : createZeroedPlanes(layout),
    colorMatrix: checkChoice('colorMatrix', colorMatrix, ['bt601', 'bt709', 'bt2020'] as const),
    colorRange: checkChoice<ColorRange>(
      'colorRange',
      colorRange,
      family === 'rgb' ? ['full'] : ['limited', 'full'],
    ),
    pixelAspectRatio: checkNumber('pixelAspectRatio', options.pixelAspectRatio ?? 1, { above: 0 }),
    index: checkNumber('index', index ?? 0, { min: 0, integer: true }),
    time: checkNumber('time', time ?? 0),
    ...(duration !== undefined && { duration: checkNumber('duration', duration, { above: 0 }) }),
    ...(from && originKey in from && { [originKey]: from[originKey] }),
  };
}
