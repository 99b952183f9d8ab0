import type { PixelFormat } from '../../image/pixel-format.ts';
import { OptionError } from '../../support/errors.ts';
import { checkChoice, checkNumber, checkOptionNames } from '../../support/options.ts';
import { resolveReadOptions, type DecodeOptions, type OpenOptions } from '../../ffmpeg/input/read-options.ts';
import type { FfmpegOptions } from '../../ffmpeg/warnings.ts';

/** Options of `fromCamera`. */
export interface FromCameraOptions extends FfmpegOptions, OpenOptions, DecodeOptions {
  /**
   * The frames' size in pixels, from 1 to 32768. A device is asked for it; anything else is scaled.
   * Give one side to scale in proportion. Default: the source's own.
   */
  readonly size?: { readonly width?: number; readonly height?: number };
  /**
   * Frames per second, from 0.001 to 1000. A device is asked for it, and a faster source is decimated to it.
   * Default: the source's own, or about 30 for a device on macOS.
   */
  readonly frameRate?: number;
  /** Converts the frames to this format. Default: the nearest to the source's own. */
  readonly format?: PixelFormat;
  /** Whether HLG and PQ are tone-mapped to 8-bit BT.709. Default: true. */
  readonly toneMap?: boolean;
  /**
   * Whether `toVideo` gets audio with the frames: a stream's or a file's own, or for a device the default microphone's.
   * For a device, a string names another microphone. Default: a stream's or a file's own, and no microphone.
   */
  readonly audio?: boolean | string;
  /** What a device should send, by ffmpeg's name: `mjpeg`, `h264`, `yuyv422`, `nv12`... Default: its own choice. */
  readonly captureFormat?: string;
  /** The RTSP transport protocol. Default: `tcp`, which loses no packets. */
  readonly rtspTransport?: 'tcp' | 'udp';
  /** Seconds to wait for a connection's first frame; above 0, or Infinity. Default: 15. */
  readonly firstFrameTimeout?: number;
  /** Seconds without a frame after which a connection counts as lost; above 0, or Infinity. Default: 5. */
  readonly stallTimeout?: number;
  /** The maximum number of consecutive reconnection attempts; an integer from 0. Default: Infinity. */
  readonly reconnectAttempts?: number;
  /** The wait before an attempt starts at 1 second and doubles up to this many; from 1 to 3600. Default: 10. */
  readonly maxReconnectDelay?: number;
}

type DefaultedOptionName =
  | 'toneMap'
  | 'rtspTransport'
  | 'firstFrameTimeout'
  | 'stallTimeout'
  | 'reconnectAttempts'
  | 'maxReconnectDelay';

/** The options after checking. They are plain data, which can be sent to a thread. */
export type LiveSettings = Omit<FromCameraOptions, keyof FfmpegOptions> &
  Required<Pick<FromCameraOptions, DefaultedOptionName>>;

export function resolveLiveOptions(options: FromCameraOptions): LiveSettings {
  checkOptionNames('fromCamera', options, [
    ...([
      'size',
      'frameRate',
      'format',
      'captureFormat',
      'rtspTransport',
      'ffmpegPath',
      'onWarning',
    ] as const),
    ...(['audio', 'toneMap', 'headers', 'inputOptions', 'hwaccel'] as const),
    ...(['firstFrameTimeout', 'stallTimeout', 'reconnectAttempts', 'maxReconnectDelay'] as const),
  ]);
  const { size, format, toneMap, headers, inputOptions, hwaccel } = resolveReadOptions(options);
  const { audio, frameRate, captureFormat, firstFrameTimeout = 15, stallTimeout = 5 } = options;
  const { rtspTransport = 'tcp', reconnectAttempts = Infinity, maxReconnectDelay = 10 } = options;
  if (captureFormat !== undefined && !(typeof captureFormat === 'string' && /^\w+$/.test(captureFormat))) {
    throw new OptionError(
      'captureFormat',
      'the name of a codec or pixel format, such as "mjpeg"',
      captureFormat,
    );
  }
  if (
    audio !== undefined &&
    typeof audio !== 'boolean' &&
    !(typeof audio === 'string' && /^[^\0]+$/.test(audio))
  ) {
    throw new OptionError('audio', "true, false or a microphone's name", audio);
  }
  const timeoutRange = { above: 0, allowInfinity: true };
  const countRange = { min: 0, integer: true, allowInfinity: true };
  return {
    size: size && { width: size.width, height: size.height },
    format,
    toneMap,
    frameRate,
    captureFormat,
    audio,
    headers,
    inputOptions,
    hwaccel,
    rtspTransport: checkChoice('rtspTransport', rtspTransport, ['tcp', 'udp'] as const),
    firstFrameTimeout: checkNumber('firstFrameTimeout', firstFrameTimeout, timeoutRange),
    stallTimeout: checkNumber('stallTimeout', stallTimeout, timeoutRange),
    reconnectAttempts: checkNumber('reconnectAttempts', reconnectAttempts, countRange),
    maxReconnectDelay: checkNumber('maxReconnectDelay', maxReconnectDelay, { min: 1, max: 3600 }),
  };
}

export type DeviceMode = Pick<LiveSettings, 'size' | 'frameRate'>;
