import type { EditOffer } from '../../backpressure/source-edits.ts';
import { pixelFormatNames, type PixelFormat } from '../../image/pixel-format.ts';
import { OptionError } from '../../support/errors.ts';
import { hwaccelNames, type Hwaccel } from '../../support/hwaccel.ts';
import { checkBoolean, checkChoice, checkNumber } from '../../support/options.ts';
import { checkHttpHeaders, checkRawOptions, type RawOptions } from '../raw-options.ts';
import { checkRequestedSize, maxFrameSide } from '../../image/limits.ts';
import { checkTimes } from '../../timing/requested-times.ts';
import { checkFfmpegOptions, type FfmpegOptions } from '../warnings.ts';

/** How an input is opened. */
export interface OpenOptions {
  /** HTTP headers for every request, such as `{ Authorization: 'Bearer …' }`. No message shows their values. */
  readonly headers?: Readonly<Record<string, string>>;
  /** ffmpeg's own options for the input, such as `{ probesize: '50M' }`. Never take them from untrusted input. */
  readonly inputOptions?: RawOptions;
}

/** Options of `readImage`, and those of `fromVideo` that shape each frame. */
export interface ReadImageOptions extends FfmpegOptions, OpenOptions {
  /** Resizes to this many pixels, from 1 to 32768. Give one side to keep the proportions. Default: as stored. */
  readonly size?: {
    readonly width?: number;
    readonly height?: number;
    /** `nearest` takes one pixel for each and aliases, but costs almost nothing. It is for analysis. Default: `cubic`. */
    readonly filter?: 'cubic' | 'nearest';
  };
  /** Converts to this format. Default: the decoder's own, or the nearest that loses nothing visible. */
  readonly format?: PixelFormat;
  /** Whether HLG and PQ are tone-mapped to 8-bit BT.709. Default: true. */
  readonly toneMap?: boolean;
  /** Reads the frame of a video that is on screen at this time, in seconds from 0. Default: the first frame. */
  readonly time?: number;
}

/** Options of `probeVideo`. */
export interface ProbeOptions extends Omit<ReadImageOptions, 'time'> {
  /** Whether frames that are marked as interlaced are deinterlaced, one frame for one. Default: true. */
  readonly deinterlace?: boolean;
  /** Frames per second for an image sequence, or a video without timestamps: 0.001 to 1000. Default: 30. */
  readonly frameRate?: number;
  /** Which video track to read, from 0. Default: the one that a player would show. */
  readonly videoTrack?: number;
}

/** How a video or a camera is decoded. */
export interface DecodeOptions {
  /**
   * Decodes on the GPU through this API. Where that fails, it decodes in software and warns. Images and `times` are
   * always decoded in software. Default: software.
   */
  readonly hwaccel?: Hwaccel;
}

/** The validated read options. */
export interface ReadSettings extends ProbeOptions, DecodeOptions {
  readonly start: number;
  readonly duration: number;
  readonly times?: readonly number[];
  readonly toneMap: boolean;
  readonly deinterlace: boolean;
  readonly frameRate: number;
  /** Whether `frameRate` was given explicitly. */
  readonly hasFrameRate: boolean;
  /** Those of the operators that directly follow the source. */
  readonly editOffers?: readonly EditOffer[];
}

export const imageOptionNames = [
  'size',
  'format',
  'toneMap',
  'headers',
  'inputOptions',
  'ffmpegPath',
  'onWarning',
] as const;
export const probeOptionNames = [...imageOptionNames, 'deinterlace', 'frameRate', 'videoTrack'] as const;

export function resolveReadOptions(options: Partial<ReadSettings>): ReadSettings {
  const { size, format, videoTrack, hwaccel } = options;
  if (hwaccel !== undefined) checkChoice('hwaccel', hwaccel, hwaccelNames);
  if (size !== undefined) checkSize(size);
  if (format !== undefined) checkChoice('format', format, pixelFormatNames);
  if (videoTrack !== undefined) checkNumber('videoTrack', videoTrack, { min: 0, integer: true });
  return {
    ...checkFfmpegOptions(options),
    size,
    format,
    videoTrack,
    hwaccel,
    hasFrameRate: options.frameRate !== undefined,
    headers: checkHttpHeaders(options.headers),
    inputOptions: checkRawOptions('inputOptions', options.inputOptions),
    start: checkNumber('start', options.start ?? 0, { min: 0, max: 1e9 }),
    duration: checkNumber('duration', options.duration ?? Infinity, { above: 0, allowInfinity: true }),
    times: checkTimes(options),
    toneMap: checkBoolean('toneMap', options.toneMap ?? true),
    deinterlace: checkBoolean('deinterlace', options.deinterlace ?? true),
    frameRate: checkNumber('frameRate', options.frameRate ?? 30, { min: 0.001, max: 1000 }),
  };
}

function checkSize(size: NonNullable<ReadImageOptions['size']>): void {
  const { width, height, filter = 'cubic' } = Object(size) as typeof size;
  checkChoice('size.filter', filter, ['cubic', 'nearest']);
  if (width === undefined && height === undefined) {
    throw new OptionError('size', 'an object with a width, a height or both', size);
  }
  for (const [name, side] of Object.entries({ width, height })) {
    if (side !== undefined) checkNumber(`size.${name}`, side, { min: 1, max: maxFrameSide, integer: true });
  }
  checkRequestedSize('size', size);
}
