import { statSync } from 'node:fs';
import { extname, join, resolve } from 'node:path';
import type { Writable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { checkBitrate } from '../../support/bitrate.ts';
import { OptionError } from '../../support/errors.ts';
import { checkBoolean, checkChoice, checkNumber } from '../../support/options.ts';
import { maskUrlSecrets, quoteName } from '../../support/quote-name.ts';
import { checkRawOptions, type RawOptions } from '../../ffmpeg/raw-options.ts';
import type { MediaInput } from '../../ffmpeg/input/media-input.ts';
import { checkFfmpegOptions, type FfmpegOptions } from '../../ffmpeg/warnings.ts';
import {
  getContainer,
  containerNames,
  getContainerForPath,
  type Container,
  type ContainerName,
} from '../../containers/containers.ts';
import { outputPixelFormatNames, type OutputPixelFormat } from './encoded-format.ts';
import { hasOnlyCommonPresets, presets } from './encoder-options.ts';
import { getCandidateEncoders, needsFragmentedMp4 } from './encoders.ts';
import { checkPlaylistOptions } from './playlist-options.ts';
import type { VideoProgress } from '../../timing/progress.ts';
import { liveDefaults, resolveLiveOutput, type LiveOutput } from './address.ts';

/**
 * What can be written: a path, a stream of bytes, or an image sequence. A sequence is a numbered pattern
 * (`shots/%04d.jpg`), or a directory (`shots/`), which gets `000001.png` and so on. An `rtmp://`, `srt://`, `rtsp://`
 * or `udp://` address is written in real time, and so is an HLS playlist (`live.m3u8`) from a live source.
 */
export type VideoOutput = string | URL | Writable;

/** Options of `writeImage`. */
export interface WriteImageOptions extends FfmpegOptions {
  /** Whether a file that exists may be replaced. A source of the frames never is. Default: false. */
  readonly overwrite?: boolean;
  /** The quality of JPEG and WebP, from 1 to 100. Default: 92. */
  readonly quality?: number;
  /** Whether to keep the GPS position and place names in the source's tags, EXIF and telemetry. Default: false. */
  readonly keepLocation?: boolean;
  /** The kind of file. Default: by the extension; for a stream, `mkv` (or `png` from `writeImage`). */
  readonly container?: ContainerName;
}

/** Options of `toVideo`. */
export interface ToVideoOptions extends WriteImageOptions {
  /** `h264`, `hevc`, `vp9`, `av1`, `prores`, `dnxhd`, or any of ffmpeg's encoders. Default: H.264, or the container's own. */
  readonly codec?: string;
  /**
   * Lower is better and larger: 0 to 51, or to 63 for VP9 and AV1. Default: 20 for H.264, and a similar quality for
   * other codecs.
   */
  readonly crf?: number;
  /** One of x264's, from `ultrafast` to `placebo`, or one of the encoder's own, such as `p4`. Default: `veryfast`. */
  readonly preset?: string;
  /**
   * The video bitrate in bits per second, as a number or as in `'800k'` and `'8M'`. Together with `crf`, it is an upper
   * limit.
   */
  readonly bitrate?: number | string;
  /** Seconds from one key frame to the next. Default: the encoder's choice, or 2 for a live output. */
  readonly keyframeInterval?: number;
  /** ffmpeg's own options for the video encoder, such as `{ tune: 'film' }`. Never take them from untrusted input. */
  readonly encoderOptions?: RawOptions;
  /** The maximum number of consecutive attempts to reconnect to a receiver; an integer from 0. Default: Infinity. */
  readonly reconnectAttempts?: number;
  /** The pixel format to encode. Default: 8-bit 4:2:0, 10 bits for HDR, and the frames' own for an editing or archiving codec. */
  readonly format?: OutputPixelFormat;
  /** How often a GIF plays: `true` or 0 for ever, `false` for once. Default: as a source GIF, else once. */
  readonly loop?: boolean | number;
  /** Whether to keep the source's audio, or the path of a file to take it from instead. Default: true. */
  readonly audio?: boolean | string;
  /**
   * Whether an HLS playlist is written at playback speed and can be played meanwhile. Otherwise it is written at full
   * speed, and appears only when complete. Default: true for a live source.
   */
  readonly realtime?: boolean;
  /**
   * Makes the output an HLS master playlist, with one rendition for each of these lengths of the shorter side, in
   * pixels. Frames are never upscaled.
   */
  readonly renditions?: readonly number[];
  /** Called at most ten times a second while frames are encoded, and once when the output is complete. */
  readonly onProgress?: (progress: VideoProgress) => void;
  /**
   * Ends the video early. What has come so far is kept, with `.partial` before its extension. An on-demand playlist is
   * discarded.
   */
  readonly signal?: AbortSignal;
}

/** The output and options of writing, after checking. */
export interface WriteSettings extends Omit<ToVideoOptions, 'container'> {
  /** An absolute path, an address or a stream. */
  readonly target: string | Writable;
  readonly liveOutput?: LiveOutput;
  readonly bitrate?: number;
  /** The output's name in messages. */
  readonly name: string;
  readonly container: Container;
  readonly overwrite: boolean;
  readonly audio: boolean | string;
  /** The file that `audio` names, which each subscription opens at its start. */
  readonly audioFile?: MediaInput;
  /** Whether a single image was requested: its name is then not a pattern, and no dropped tracks are reported. */
  readonly isStill?: boolean;
  /** Present for a segment of a longer video. It has no other tracks, and is encoded as the whole video would be. */
  readonly segment?: { readonly hasHeldFrames: boolean };
}

export const writeImageOptionNames = [
  'overwrite',
  'quality',
  'keepLocation',
  'container',
  'ffmpegPath',
  'onWarning',
] as const;
export const toVideoOptionNames = [
  ...writeImageOptionNames,
  ...(['codec', 'crf', 'preset', 'format', 'audio', 'loop', 'signal'] as const),
  ...(['bitrate', 'keyframeInterval', 'encoderOptions', 'reconnectAttempts'] as const),
  ...(['realtime', 'renditions', 'onProgress'] as const),
];

export function resolveWriteOptions(output: VideoOutput, options: ToVideoOptions): WriteSettings {
  const requestedContainer =
    options.container === undefined ? undefined : checkChoice('container', options.container, containerNames);
  const destination = resolveOutput(output, requestedContainer && getContainer(requestedContainer));
  const { codec, crf, preset, quality, format, audio = true, signal, onProgress } = options;
  const { keyframeInterval = destination.liveOutput && liveDefaults.keyframeInterval, reconnectAttempts } =
    options;
  if (codec !== undefined && !(typeof codec === 'string' && /^\w[\w-]*$/.test(codec) && codec !== 'copy')) {
    throw new OptionError('codec', 'the name of a codec or encoder, such as "h264"', codec);
  }
  const [encoder] = getCandidateEncoders(codec, destination.container);
  checkCodecSupport(codec, destination);
  const { loop } = options;
  if (loop !== undefined && typeof loop !== 'boolean')
    checkNumber('loop', loop, { min: 0, max: 65_536, integer: true });
  if (crf !== undefined) checkNumber('crf', crf, { min: 0, max: /26[45]|hevc/.test(encoder) ? 51 : 63 });
  if (preset !== undefined) checkPreset(preset, encoder);
  if (keyframeInterval !== undefined)
    checkNumber('keyframeInterval', keyframeInterval, { min: 0.001, max: 3600 });
  if (reconnectAttempts !== undefined) {
    checkNumber('reconnectAttempts', reconnectAttempts, { min: 0, integer: true, allowInfinity: true });
  }
  if (quality !== undefined) checkNumber('quality', quality, { min: 1, max: 100 });
  if (format !== undefined) checkChoice('format', format, outputPixelFormatNames);
  if (typeof audio !== 'boolean' && (typeof audio !== 'string' || audio === '')) {
    throw new OptionError('audio', 'true, false or the path of a file with audio', audio);
  }
  if (signal !== undefined && !(signal instanceof AbortSignal))
    throw new OptionError('signal', 'an AbortSignal', signal);
  if (onProgress !== undefined && typeof onProgress !== 'function')
    throw new OptionError('onProgress', 'a function', onProgress);
  const overwrite = checkBoolean('overwrite', options.overwrite ?? false);
  return {
    ...checkFfmpegOptions(options),
    ...destination,
    ...checkPlaylistOptions(options, destination.liveOutput),
    onProgress,
    codec,
    crf,
    preset,
    quality,
    format,
    audio,
    loop,
    signal,
    overwrite,
    keepLocation: checkBoolean('keepLocation', options.keepLocation ?? false),
    keyframeInterval,
    reconnectAttempts,
    bitrate: options.bitrate === undefined ? undefined : checkBitrate(options.bitrate),
    encoderOptions: checkRawOptions('encoderOptions', options.encoderOptions),
  };
}

/** The MPEG muxers store an unknown codec as private data, which no player shows, instead of failing. */
function checkCodecSupport(
  codec: string | undefined,
  { container, liveOutput }: Pick<WriteSettings, 'container' | 'liveOutput'>,
): void {
  const isRtsp = liveOutput?.kind === 'address' && liveOutput.url.startsWith('rtsp');
  if (codec === undefined || isRtsp || !['ts', 'mpg'].includes(container.name)) return;
  const isPlaylist = liveOutput?.kind === 'playlist';
  if (/26[456]|hevc|vvc|mpeg[12]|^mpeg4|xvid/.test(codec) || (isPlaylist && needsFragmentedMp4(codec)))
    return;
  const expected = isPlaylist
    ? 'h264, hevc, vp9 or av1 for a playlist'
    : `h264, hevc or mpeg2video for the container ${container.name} (mkv takes nearly all)`;
  throw new OptionError('codec', expected, codec);
}

/** Only ffmpeg knows the presets of other encoders. */
function checkPreset(preset: unknown, encoder: string): void {
  const isName = typeof preset === 'string' && /^\w+$/.test(preset);
  if (encoder === 'libsvtav1' && isName && /^(\d|1[0-3])$/.test(preset)) return;
  if (hasOnlyCommonPresets(encoder) || encoder === 'libsvtav1') checkChoice('preset', preset, presets);
  else if (!isName) throw new OptionError('preset', `the name of a preset of ${encoder}`, preset);
}

function resolveOutput(
  output: unknown,
  requestedContainer?: Container,
): Pick<WriteSettings, 'target' | 'name' | 'container' | 'liveOutput'> {
  if (isWritable(output)) {
    const pathContainer =
      'path' in output && typeof output.path === 'string' ? getContainerForPath(output.path) : undefined;
    const name = output === process.stdout ? 'standard output' : 'the output stream';
    return { target: output, name, container: requestedContainer ?? pathContainer ?? getContainer('mkv') };
  }
  const text = output instanceof URL ? output.href : output;
  const path = typeof text === 'string' && /^file:\/\//i.test(text) ? fileURLToPath(text) : text;
  if (typeof path !== 'string' || path === '' || path.includes('\0')) {
    throw new OptionError(
      'output',
      'a path or a writable stream',
      typeof path === 'string' ? maskUrlSecrets(path) : output,
    );
  }
  const live = resolveLiveOutput(path, requestedContainer);
  if (live) return live;
  const name = quoteName(path);
  if (/[\\/]$/.test(path) || (extname(path) === '' && isDirectory(path))) {
    const container = requestedContainer ?? getContainer('png');
    return { target: join(resolve(path), `%06d.${container.name}`), name, container };
  }
  const container = requestedContainer ?? getContainerForPath(path);
  if (container) return { target: resolve(path), name, container };
  throw new OptionError(
    'output',
    `a directory ending in "/", or a name ending in .${containerNames.join(', .')}, .m3u8`,
    path,
  );
}

function isWritable(value: unknown): value is Writable {
  return typeof value === 'object' && value !== null && 'write' in value && 'on' in value;
}

function isDirectory(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}
