import type { Size } from '../../image/frame.ts';
import { pixelFormats, type PixelFormat } from '../../image/pixel-format.ts';
import {
  isSameEncoding,
  buildResizeFilters,
  buildScaleFilter,
  formatScalerFlags,
  type PixelEncoding,
} from '../color-tags.ts';
import { toFfmpegFormatName } from '../nut/syntax.ts';
import type { ContainerCrop } from '../../containers/track-metadata.ts';
import type { VideoTrackHeader } from '../../containers/video-track-header.ts';
import type { ReadImageOptions } from './read-options.ts';
import { getNearestEncoding } from './stored-format.ts';

/** Deinterlaces frames that are flagged as interlaced, and passes the rest through. */
export const deinterlaceFilter = 'bwdif=mode=send_frame:deint=interlaced';

/** Converts frames whose size changes midway to the size of the first. Converting to a `range` too costs a copy of each. */
export function buildNormalizingFilter(range?: PixelEncoding['colorRange']): string {
  return range ? `scale=interl=-1:out_range=${range === 'full' ? 'pc' : 'tv'}` : 'scale=interl=-1';
}

/** Converts a hardware decoder's NV12 or P010 to the format and range in which software decodes the track. */
export function buildPlanarFilters(videoHeader: VideoTrackHeader): string[] {
  return [buildNormalizingFilter(getNearestEncoding(videoHeader).colorRange), `format=${videoHeader.format}`];
}

/** Makes the normalizing filter among `filters` output `size`, since the first frame after a seek may have another. */
export function pinNormalizedSize(filters: readonly string[], { width, height }: Size): string[] {
  return filters.map((filter) =>
    filter.startsWith(buildNormalizingFilter()) ? `${filter}:w=${width}:h=${height}` : filter,
  );
}

/** Applies the container's crop, unless it removes nothing or the whole frame. */
export function buildCropFilters(
  { left, top, right, bottom, keepsAspectRatio: keepsShape }: ContainerCrop,
  { width, height }: Size,
): string[] {
  const [totalX, totalY] = [left + right, top + bottom];
  if (totalX + totalY === 0 || totalX >= width || totalY >= height) return [];
  return [`crop=w=iw-${totalX}:h=ih-${totalY}:x=${left}:y=${top}:exact=1:keep_aspect=${keepsShape ? 1 : 0}`];
}

/** The encoding that frames have after conversion to `format`. */
export function getConvertedEncoding(from: PixelEncoding, format: PixelFormat): PixelEncoding {
  const [source, target] = [pixelFormats[from.format].family, pixelFormats[format].family];
  const colorRange = source === target ? from.colorRange : target === 'yuv' ? 'limited' : 'full';
  return { format, colorMatrix: from.colorMatrix, colorRange };
}

/** The required output of the last filter. */
interface ConversionTarget {
  readonly encoding: PixelEncoding;
  readonly size?: ReadImageOptions['size'];
  /** Letterboxes images of any aspect ratio to this size, before `size` applies. */
  readonly canvas?: Size;
  /** Whether the decoder's pixel format is unsupported, so that a conversion is always needed. */
  readonly needsConversion: boolean;
}

/** Resizes and converts in one pass of the scaler, or in none if nothing changes. */
export function buildConversionFilters(
  from: PixelEncoding,
  { encoding, size, canvas, needsConversion }: ConversionTarget,
): string[] {
  const format = `format=${toFfmpegFormatName(encoding.format)}`;
  if (canvas) {
    const resize = size ? [...buildResizeFilters(encoding, encoding, formatSizeOption(size)), format] : [];
    return [...buildLetterboxFilters(from, encoding, canvas), ...resize];
  }
  if (size) return [...buildResizeFilters(from, encoding, formatSizeOption(size)), format];
  return needsConversion || !isSameEncoding(from, encoding) ? [buildScaleFilter(from, encoding), format] : [];
}

/** The scaler's options for a size of which one side may be missing. */
export function formatSizeOption({ width, height, filter }: NonNullable<ConversionTarget['size']>): string {
  const flags = filter === 'nearest' ? `:${formatScalerFlags('neighbor')}` : '';
  return `w=${width ?? 'max(2\\,2*round(oh*a/2))'}:h=${height ?? 'max(2\\,2*round(ow/a/2))'}${flags}`;
}

function buildLetterboxFilters(from: PixelEncoding, to: PixelEncoding, { width, height }: Size): string[] {
  const { chromaShiftX, chromaShiftY } = pixelFormats[to.format];
  // The pad filter knows full-range black only by the name of the format.
  const isJpegLike = to.colorRange === 'full' && /^yuv4\d\dp$/.test(to.format);
  const format = `format=${isJpegLike ? to.format.replace('yuv', 'yuvj') : toFfmpegFormatName(to.format)}`;
  // The pad filter cannot make subsampled frames of odd size, so those are stretched.
  if ((width & chromaShiftX) !== 0 || (height & chromaShiftY) !== 0) {
    return [...buildResizeFilters(from, to, `w=${width}:h=${height}`), 'setsar=1', format];
  }
  const fitted = buildResizeFilters(from, to, `w=${width}:h=${height}:force_original_aspect_ratio=decrease`);
  // Nor does it support packed 16-bit RGB, so the format is requested again.
  return [...fitted, 'setsar=1', format, `pad=${width}:${height}:(ow-iw)/2:(oh-ih)/2`, format];
}
