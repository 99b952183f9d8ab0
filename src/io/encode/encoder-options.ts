/** What the options of `toVideo` become for each encoder, after the chapter "Video Encoders" of ffmpeg's manual. */
import type { Size } from '../../image/frame.ts';
import { buildRawArguments, type RawOptions } from '../../ffmpeg/raw-options.ts';
import { buildHdrEncoderParameters, type HdrStaticMetadata } from '../../containers/hdr-metadata.ts';
import { isMp4, type Container } from '../../containers/containers.ts';
import type { LiveOutput } from './address.ts';

/** The user's encoder settings. */
export interface EncoderSettings {
  readonly container: Container;
  readonly crf?: number;
  readonly preset?: string;
  /** For JPEG and WebP, from 1 to 100. */
  readonly quality?: number;
  /** In bits per second. */
  readonly bitrate?: number;
  /** In seconds. */
  readonly keyframeInterval?: number;
  readonly encoderOptions?: RawOptions;
  readonly loop?: boolean | number;
  readonly liveOutput?: LiveOutput;
}

interface EncoderContext {
  readonly frameRate: number;
  readonly size: Size;
  readonly bitDepth: number;
  /** Whether each frame should come out as soon as it has gone in. */
  readonly isLowLatency: boolean;
  /** Whether it is streamed live, so that the bitrate of each second must stay near the average. */
  readonly isLiveOutput: boolean;
  /** The metadata to write, if the frames are HDR10. */
  readonly light?: HdrStaticMetadata;
}

type ArgumentList = (string | number)[];

/** x264's presets, from the fastest. They are translated for VP9, AV1, NVENC, Quick Sync and AMF. */
export const presets = 'ultrafast superfast veryfast faster fast medium slow slower veryslow placebo'.split(
  ' ',
);

/** The options that choose and set the encoder. The user's raw ones come last, and so prevail. */
export function buildEncoderOptions(
  encoder: string,
  settings: EncoderSettings,
  context: EncoderContext,
): string[] {
  const { container, liveOutput } = settings;
  const options = [
    ...buildDeviceOptions(encoder, settings),
    ...['-c:v', encoder],
    ...buildRateOptions(encoder, settings, context),
    ...buildSpeedOptions(encoder, settings.preset),
    ...buildKeyframeOptions(encoder, settings, context),
    ...(context.isLowLatency ? buildLowLatencyOptions(encoder) : []),
    ...buildFixedOptions(encoder),
    ...(encoder === 'hevc_videotoolbox' && context.bitDepth > 8 ? ['-profile:v', 'main10'] : []),
    // Apple's players reject HEVC under ffmpeg's default tag, and AVI cannot reorder frames.
    ...(/265|hevc/.test(encoder) && (isMp4(container) || liveOutput?.kind === 'playlist')
      ? ['-tag:v', 'hvc1']
      : []),
    ...(container.name === 'avi' ? ['-bf', 0] : []),
  ];
  return [
    ...options.map(String),
    ...buildRawArguments(mergeCodecParameters(encoder, settings, context), ':v'),
  ];
}

/** Whether `crf` means anything to the encoder. */
export function supportsCrf(encoder: string): boolean {
  return /^lib(x26[45]|vpx|aom|svtav1)|_nvenc$|^(h264|hevc)_(vaapi|qsv)$/.test(encoder);
}

/** Whether it has no presets but x264's, be they its own or translated. */
export function hasOnlyCommonPresets(encoder: string): boolean {
  return /^lib(x26[45]|vpx|aom)/.test(encoder);
}

/** Whether the size of its output depends only on the frames. */
export function ignoresBitrate(encoder: string): boolean {
  return /^(prores|png|gif|bmp|tiff|libwebp|p[pg]m|wrapped_avframe|rawvideo|ffv1|huffyuv|utvideo|qtrle)/.test(
    encoder,
  );
}

function buildDeviceOptions(encoder: string, { encoderOptions = {} }: EncoderSettings): ArgumentList {
  const isChosen = 'vaapi_device' in encoderOptions || 'init_hw_device' in encoderOptions;
  if (!encoder.endsWith('_vaapi') || isChosen) return [];
  return ['-init_hw_device', 'vaapi=gpu', '-filter_hw_device', 'gpu'];
}

/** `bitrate` is the target average, or together with `crf` the maximum. */
function buildRateOptions(encoder: string, settings: EncoderSettings, context: EncoderContext): ArgumentList {
  const { bitrate = getDefaultBitrate(encoder, context), crf } = settings;
  const { isLiveOutput } = context;
  if (bitrate === undefined) return buildQualityOptions(encoder, settings);
  const maxRateOptions = ['-maxrate:v', bitrate, '-bufsize:v', Math.min(2 * bitrate, 2e9)];
  if (crf !== undefined && /^lib(vpx|aom)/.test(encoder)) return ['-crf', crf, '-b:v', bitrate];
  if (crf !== undefined && supportsCrf(encoder)) {
    // These two support constant quality with a maximum rate only if an average is given too.
    const average = /_(vaapi|qsv)$/.test(encoder) ? ['-b:v', Math.round(bitrate / 2)] : [];
    return [...buildQualityOptions(encoder, settings), ...average, ...maxRateOptions];
  }
  // SVT-AV1 rejects a maximum rate together with an average.
  return ['-b:v', bitrate, ...(isLiveOutput && encoder !== 'libsvtav1' ? maxRateOptions : [])];
}

/** About what x264 needs for camera footage at its default quality here: 9 Mbit/s for 1080p30. */
const defaultBitsPerPixel = 0.15;

/** These have no constant-quality mode on every machine, and their default bitrate ignores the frame size. */
function getDefaultBitrate(encoder: string, { size, frameRate }: EncoderContext): number | undefined {
  if (!/^(h264|hevc|av1)_(videotoolbox|amf|mf|v4l2m2m)$|^libopenh264$/.test(encoder)) return undefined;
  return Math.max(200_000, Math.round(defaultBitsPerPixel * size.width * size.height * frameRate));
}

function buildQualityOptions(encoder: string, { crf, quality = 92 }: EncoderSettings): ArgumentList {
  if (encoder.endsWith('_nvenc')) return ['-rc', 'vbr', '-cq', crf ?? 23, '-b:v', 0];
  if (/^(h264|hevc)_(vaapi|qsv)$/.test(encoder)) return ['-global_quality:v', crf ?? 23];
  switch (encoder) {
    case 'libx264':
    case 'libx264rgb':
      return ['-crf', crf ?? 20];
    case 'libx265':
      return ['-crf', crf ?? 22];
    case 'libvpx-vp9':
    case 'libaom-av1':
      return ['-crf', crf ?? 26, '-b:v', 0];
    case 'libvpx':
      // VP8 has no constant-quality mode: the bitrate is a maximum.
      return ['-crf', crf ?? 10, '-b:v', '20M'];
    case 'libsvtav1':
      return ['-crf', crf ?? 28];
    case 'mjpeg':
      return ['-qmin', 1, '-q:v', Math.max(1, Math.round((100 - quality) * 0.3))];
    case 'libwebp':
      return ['-quality', quality];
    case 'libtheora':
      return ['-q:v', 8];
    default:
      return /^(mpeg[124](video)?$|libxvid|flv|msmpeg4|wmv)/.test(encoder) ? ['-q:v', 2] : [];
  }
}

function buildSpeedOptions(encoder: string, preset: string | undefined): ArgumentList {
  const rank = presets.indexOf(preset ?? 'veryfast');
  const interpolateSpeed = (fastest: number, slowest: number): number =>
    Math.round(fastest + ((slowest - fastest) * rank) / (presets.length - 1));
  // The codec "av1" takes SVT-AV1's numbers, and falls back on libaom.
  if (encoder === 'libaom-av1')
    return ['-cpu-used', rank < 0 ? Math.min(Number(preset), 8) : interpolateSpeed(8, 0)];
  if (encoder.endsWith('_amf') && preset !== undefined)
    return ['-quality', rank < 0 ? preset : ['speed', 'balanced', 'quality'][interpolateSpeed(0, 2)]];
  if (rank < 0) return ['-preset', String(preset)];
  if (encoder.startsWith('libx26')) return ['-preset', presets[rank]];
  if (encoder.startsWith('libvpx')) return ['-cpu-used', interpolateSpeed(5, 0)];
  if (encoder === 'libsvtav1') return ['-preset', interpolateSpeed(12, 0)];
  if (preset === undefined) return [];
  if (encoder.endsWith('_qsv')) return ['-preset', presets[Math.min(Math.max(rank, 2), 8)]];
  const isTranslated = encoder.endsWith('_nvenc') && !['fast', 'medium', 'slow'].includes(preset);
  return ['-preset', isTranslated ? `p${interpolateSpeed(1, 7)}` : preset];
}

/** Key frames are forced by time, since the frame rate may vary. Some encoders use only the GOP size. */
function buildKeyframeOptions(
  encoder: string,
  settings: EncoderSettings,
  { frameRate }: EncoderContext,
): ArgumentList {
  const { keyframeInterval: seconds } = settings;
  if (seconds === undefined) return [];
  const formatPeriod = (time: string): string => `floor((${time}+0.0001)/${seconds})`;
  return [
    ...['-force_key_frames', `expr:if(n_forced,gt(${formatPeriod('t')},${formatPeriod('prev_forced_t')}),1)`],
    ...['-g', Math.max(1, Math.ceil(seconds * frameRate - 0.001))],
    ...(encoder.startsWith('libx264') ? ['-sc_threshold', 0] : []),
    ...(/^libx265|_nvenc$/.test(encoder) ? ['-forced-idr', 1] : []),
    ...(/^(h264|hevc)_qsv$/.test(encoder) ? ['-forced_idr', 1] : []),
  ];
}

function buildLowLatencyOptions(encoder: string): ArgumentList {
  if (encoder.startsWith('libx26')) return ['-tune', 'zerolatency'];
  if (encoder.startsWith('libvpx')) return ['-lag-in-frames', 0, '-deadline', 'realtime'];
  if (encoder.startsWith('libaom')) return ['-lag-in-frames', 0];
  if (encoder.endsWith('_videotoolbox')) return ['-realtime', 1];
  return /_(nvenc|vaapi|qsv)$/.test(encoder) ? ['-bf', 0] : [];
}

/** Some encoders take a list of parameters of their own as one option. Ours go before the user's in it. */
function mergeCodecParameters(
  encoder: string,
  settings: EncoderSettings,
  { light }: EncoderContext,
): RawOptions | undefined {
  const { encoderOptions: raw, keyframeInterval } = settings;
  const name = `${encoder.replace(/^lib/, '')}-params`;
  const defaults = [
    ...(encoder === 'libx265' ? ['log-level=error'] : []),
    ...(encoder === 'libx265' && keyframeInterval ? ['scenecut=0', 'open-gop=0'] : []),
    ...buildHdrEncoderParameters(encoder, light),
  ];
  return defaults.length === 0 ? raw : { ...raw, [name]: [...defaults, raw?.[name] ?? []].flat().join(':') };
}

function buildFixedOptions(encoder: string): ArgumentList {
  switch (encoder) {
    case 'libvpx-vp9':
      return ['-row-mt', 1];
    case 'libvpx':
      // VP8's hidden frames cannot have alpha.
      return ['-auto-alt-ref', 0];
    case 'libaom-av1':
      return ['-strict', 'experimental'];
    default:
      return [];
  }
}
