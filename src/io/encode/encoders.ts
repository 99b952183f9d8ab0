import { quoteName } from '../../support/quote-name.ts';
import { VideoError } from '../../support/video-error.ts';
import { getEncoderPixelFormats } from '../../ffmpeg/capabilities.ts';
import { getStoredBitDepth } from '../../ffmpeg/input/stored-format.ts';
import { installAdvice } from '../../ffmpeg/locate.ts';
import { queryBuild } from '../../ffmpeg/version.ts';
import type { Container } from '../../containers/containers.ts';

/** A video encoder that ffmpeg has. */
export interface EncoderInfo {
  readonly name: string;
  /** ffmpeg's names of the pixel formats that it takes. Empty if it takes any. */
  readonly formats: readonly string[];
}

const encodersByCodec = new Map([
  ['h264', ['libx264', 'libopenh264']],
  ['h265', ['libx265']],
  ['hevc', ['libx265']],
  ['vp8', ['libvpx']],
  ['vp9', ['libvpx-vp9']],
  ['av1', ['libsvtav1', 'libaom-av1']],
  ['prores', ['prores_ks']],
  ['dnxhr', ['dnxhd']],
]);

/** The encoders that a `codec` option stands for, best first. Players decode HDR in HEVC, but not in H.264. */
export function getCandidateEncoders(
  codec: string | undefined,
  container: Container,
  isHdr = false,
): readonly string[] {
  if (codec !== undefined) return encodersByCodec.get(codec) ?? [codec];
  const prefersHevc = isHdr && container.encoders[0] === 'libx264' && container.name !== 'flv';
  return prefersHevc ? ['libx265', ...container.encoders] : container.encoders;
}

/** Formats that every build of these encoders supports, so that ffmpeg need not be queried for them. */
const guaranteedFormats: Partial<Record<string, readonly string[]>> = {
  libx264: ['yuv420p', 'yuv422p', 'yuv444p'],
  png: ['rgb24', 'rgba', 'gray', 'rgb48be', 'rgba64be', 'gray16be'],
  mjpeg: ['yuvj420p', 'yuvj422p', 'yuvj444p'],
  // GIF goes through a palette that is made from these.
  gif: ['rgb24', 'rgba'],
  wrapped_avframe: [
    'gray',
    'gray16le',
    ...['420p', '422p', '444p'].flatMap((name) =>
      ['', '10le', '12le', '16le'].map((depth) => `yuv${name}${depth}`),
    ),
  ],
};

/** The first of `candidates` that ffmpeg has, preferring one with more than 8 bits if `bitDepth` is above 8. */
export async function findEncoder(
  path: string,
  candidates: readonly string[],
  bitDepth: number,
): Promise<EncoderInfo> {
  const found: EncoderInfo[] = [];
  for (const name of candidates) {
    const isGuaranteed =
      name !== 'libx264' || (bitDepth === 8 && (await queryBuild(path)).libraries.has(name));
    const known =
      isGuaranteed && Object.hasOwn(guaranteedFormats, name) ? guaranteedFormats[name] : undefined;
    const formats = known ?? (await getEncoderPixelFormats(path, name));
    if (!formats) continue;
    const encoder = { name, formats: filterUsableFormats(name, formats) };
    if (bitDepth === 8 || encoder.formats.some((format) => getStoredBitDepth(format) > 8)) return encoder;
    found.push(encoder);
  }
  if (found.length > 0) return found[0];
  const message = `This ffmpeg has no video encoder called ${quoteName(candidates[0])}. Choose another codec. ${installAdvice}`;
  throw new VideoError('unsupported-codec', message);
}

/** Whether it takes only frames that are in the memory of its GPU. */
export function needsUpload(encoder: string): boolean {
  return encoder.endsWith('_vaapi');
}

function filterUsableFormats(encoder: string, formats: readonly string[]): readonly string[] {
  // What can be uploaded. Few GPUs encode H.264 in 10 bits, though NVENC lists them.
  if (isHardwareEncoder(encoder) && !encoder.startsWith('prores')) {
    const listed = needsUpload(encoder) ? ['nv12', 'p010le'] : formats;
    const supportsHighBitDepth = /^(hevc|av1|vp9)/.test(encoder);
    return listed.filter(
      (format) => /^(nv12|yuv4[24][04]p)$/.test(format) || (supportsHighBitDepth && format === 'p010le'),
    );
  }
  // These two can hold YUV, but not say which kind it is.
  const isRgbOnly = encoder === 'tiff' || encoder === 'libwebp';
  return formats.filter(
    (format) => !surfaceFormatPattern.test(format) && !(isRgbOnly && format.startsWith('yuv')),
  );
}

/** The names that stand for a frame in a GPU's memory, not for a layout of samples. */
const surfaceFormatPattern = /_vld$|^(d3d1[12]|cuda|qsv|vaapi|vulkan|amf|drm_prime|mediacodec)$/;

function isHardwareEncoder(encoder: string): boolean {
  return /_(vaapi|nvenc|qsv|videotoolbox|amf|mf|v4l2m2m)$/.test(encoder);
}

/** Whether the encoder rejects a size that is not a multiple of its chroma subsampling. */
export function needsEvenSize(encoder: string): boolean {
  return /26[45]|hevc|svt|xvid|prores|dnx/.test(encoder) || isHardwareEncoder(encoder);
}

/** Whether it is made for delivery, where players expect 4:2:0, rather than for stills or editing. */
export function isDeliveryCodec(encoder: string): boolean {
  return /26[45](?!rgb)|hevc|vpx|vp9|av1|mpeg|theora/.test(encoder);
}

/** Whether it cannot record a matrix or range, so that decoders take it for limited-range BT.601. */
export function lacksColorTags(encoder: string): boolean {
  return /^(mpeg[14]|libxvid|libvpx$|libtheora|libwebp|flv|msmpeg4|wmv)/.test(encoder);
}

/** Whether it cannot record full range. */
export function lacksFullRange(encoder: string): boolean {
  return lacksColorTags(encoder) || /^(mpeg2|prores|dnx)/.test(encoder);
}

/** Whether frames can only fall on multiples of one interval. */
export function needsFixedRate(encoder: string): boolean {
  return /^(mpeg[12]|libtheora|dnx)/.test(encoder);
}

/** Whether HLS players read this codec or encoder only from fragmented MP4 segments, and not from MPEG-TS. */
export function needsFragmentedMp4(codec: string | undefined): boolean {
  return /265|hevc|vp9|av1|rav1e/.test(codec ?? '');
}
