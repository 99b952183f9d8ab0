import type { Frame } from '../../image/frame.ts';
import { pixelFormatNames, pixelFormats, type PixelFormat } from '../../image/pixel-format.ts';
import { getHdrKind } from '../../image/transfer.ts';
import type { PixelEncoding } from '../../ffmpeg/color-tags.ts';
import { isNativeFormat, getNearestFormat, getStoredBitDepth } from '../../ffmpeg/input/stored-format.ts';
import { toFfmpegFormatName } from '../../ffmpeg/nut/syntax.ts';
import {
  isDeliveryCodec,
  lacksColorTags,
  lacksFullRange,
  needsEvenSize,
  type EncoderInfo,
} from './encoders.ts';

/** A pixel format to encode: any that frames can have, or one of 12 bits, which frames hold in 16. */
export type OutputPixelFormat = PixelFormat | 'yuv420p12' | 'yuv422p12' | 'yuv444p12' | 'yuva444p12';

export const outputPixelFormatNames: readonly OutputPixelFormat[] = [
  ...pixelFormatNames,
  ...(['yuv420p12', 'yuv422p12', 'yuv444p12', 'yuva444p12'] as const),
];

/** The pixel format in which an encoder receives its frames. */
export interface EncodedFormat extends PixelEncoding {
  /** ffmpeg's name for it, which may differ from `format` in byte order or bit depth. */
  readonly name: string;
  /** Whether the encoder takes the frame's size as it is. */
  readonly supportsSize: boolean;
  /** Whether it has less chroma subsampling than preferred, in order to support an odd size. */
  readonly isWidened: boolean;
}

interface FormatRequest {
  /** The user's choice. */
  readonly format?: OutputPixelFormat;
  /** The user's choice. */
  readonly codec?: string;
  readonly crf?: number;
  /** ffmpeg's name for the format that holds the frames without loss. */
  readonly losslessName: string;
}

/** ffmpeg's name for a format. */
export function toFfmpegOutputName(format: OutputPixelFormat): string {
  return format.endsWith('p12') ? `${format}le` : toFfmpegFormatName(format as PixelFormat);
}

/** ffmpeg's name for the format of `frame`, or for its source's if the decoder only widened that to 16 bits. */
export function getLosslessFormatName(frame: Frame, storedName: string | undefined): string {
  const isWidened =
    storedName !== undefined &&
    pixelFormats[frame.format].bitDepth === 16 &&
    getNearestFormat(storedName) === frame.format;
  return isWidened ? storedName : toFfmpegFormatName(frame.format);
}

/** Of the formats that the encoder takes, the nearest to the user's choice or to the codec's default. */
export function chooseFormat(frame: Frame, encoder: EncoderInfo, request: FormatRequest): EncodedFormat {
  const fixedFormat = request.format ?? getDeliveryFormat(frame, encoder.name, request);
  const preferred = fixedFormat ? toFfmpegOutputName(fixedFormat) : request.losslessName;
  const supportsSize = (name: string): boolean => {
    const { chromaShiftX, chromaShiftY } = pixelFormats[getNearestFormat(name)];
    return (
      !needsEvenSize(encoder.name) || ((frame.width & chromaShiftX) | (frame.height & chromaShiftY)) === 0
    );
  };
  const names = encoder.formats.length > 0 ? encoder.formats : [preferred];
  const findMinCost = (cost: (name: string) => number): string =>
    names.reduce((best, name) => (cost(name) < cost(best) ? name : best));
  const nearest = findMinCost((name) => computeConversionCost(preferred, name));
  const name = fixedFormat
    ? nearest
    : findMinCost((other) => computeConversionCost(preferred, other) + (supportsSize(other) ? 0 : 3));
  return {
    ...getEncoding(frame, encoder.name, name),
    name,
    supportsSize: supportsSize(name),
    isWidened: name !== nearest,
  };
}

/** The format that players decode. Undefined for a codec that is used for editing, archiving or stills. */
export function getDeliveryFormat(
  frame: Frame,
  encoder: string,
  { codec, crf }: Pick<FormatRequest, 'codec' | 'crf'>,
): PixelFormat | undefined {
  const { family, bitDepth, alpha } = pixelFormats[frame.format];
  if (!isDeliveryCodec(encoder) || (crf === 0 && family === 'yuv')) return undefined;
  // Hardware decodes 10 bits in the newer codecs, but not in H.264.
  const supportsTenBits = codec !== undefined && /265|hevc|vp9|av1/.test(encoder);
  const keepsAlpha = alpha && encoder.startsWith('libvpx');
  if (bitDepth > 8 && (getHdrKind(frame.colorTransfer) !== null || (supportsTenBits && !keepsAlpha)))
    return 'yuv420p10';
  return keepsAlpha ? 'yuva420p' : 'yuv420p';
}

/** Losing colour is worst, then opacity, depth and chroma detail. Having more than is needed costs a little. */
function computeConversionCost(preferred: string, name: string): number {
  const [from, to] = [pixelFormats[getNearestFormat(preferred)], pixelFormats[getNearestFormat(name)]];
  const computePenalty = (lost: number, weight: number): number => (lost > 0 ? lost * weight : -lost / 4);
  const lostBits = getStoredBitDepth(preferred) - getStoredBitDepth(name);
  return (
    computePenalty(Number(from.family !== 'gray') - Number(to.family !== 'gray'), 100) +
    computePenalty(Number(from.alpha) - Number(to.alpha), 20) +
    computePenalty(Math.sign(lostBits) + lostBits / 8, 8) +
    computePenalty(to.chromaShiftX + to.chromaShiftY - from.chromaShiftX - from.chromaShiftY, 2) +
    (from.family === to.family ? 0 : 1) +
    (name === preferred ? 0 : isNativeFormat(name) ? 0.01 : 0.02)
  );
}

function getEncoding(frame: Frame, encoder: string, name: string): PixelEncoding {
  const format = getNearestFormat(name);
  const [from, to] = [pixelFormats[frame.format].family, pixelFormats[format].family];
  if (to !== 'yuv') return { format, colorMatrix: frame.colorMatrix, colorRange: 'full' };
  if (encoder === 'mjpeg') return { format, colorMatrix: 'bt601', colorRange: 'full' };
  const keepsRange = from === 'yuv' && !lacksFullRange(encoder);
  return {
    format,
    colorMatrix: lacksColorTags(encoder) ? 'bt601' : frame.colorMatrix,
    colorRange: name.startsWith('yuvj') ? 'full' : keepsRange ? frame.colorRange : 'limited',
  };
}
