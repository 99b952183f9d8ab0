import { defaultColorMatrix } from '../../image/frame.ts';
import { pixelFormatNames, pixelFormats, type PixelFormat } from '../../image/pixel-format.ts';
import { parseColorMatrix, type ColorTags, type PixelEncoding } from '../color-tags.ts';
import { toFfmpegFormatName } from '../nut/syntax.ts';
import type { VideoTrackHeader } from '../../containers/video-track-header.ts';

/** The supported encoding that represents a track's with the least loss. */
export function getNearestEncoding(videoHeader: VideoTrackHeader): PixelEncoding {
  const format = getNearestFormat(videoHeader.format);
  const { family } = pixelFormats[format];
  const isFullRange =
    family === 'rgb' ||
    videoHeader.range === 'pc' ||
    videoHeader.format.startsWith('yuvj') ||
    (family === 'gray' && videoHeader.range === undefined);
  const colorMatrix = parseColorMatrix(videoHeader.matrix) ?? defaultColorMatrix(videoHeader);
  return { format, colorMatrix, colorRange: isFullRange ? 'full' : 'limited' };
}

/** The track's primaries and transfer function, each absent unless the track names it. */
export function getColorNames({
  primaries,
  transfer,
}: VideoTrackHeader): Pick<ColorTags, 'colorPrimaries' | 'colorTransfer'> {
  return { ...(primaries && { colorPrimaries: primaries }), ...(transfer && { colorTransfer: transfer }) };
}

/** Whether ffmpeg's pixel format `name` is supported without conversion. */
export function isNativeFormat(name: string): boolean {
  return toFfmpegFormatName(getNearestFormat(name)) === name.replace('yuvj', 'yuv');
}

/** The supported pixel format that represents ffmpeg's format `name` with the least loss. */
export function getNearestFormat(name: string): PixelFormat {
  const exactMatch = pixelFormatNames.find(
    (format) => toFfmpegFormatName(format) === name.replace('yuvj', 'yuv'),
  );
  if (exactMatch) return exactMatch;
  const bitDepth = getStoredBitDepth(name);
  const isHighBitDepth = bitDepth > 8;
  const hasAlpha = /^(yuva|ya|gbrap|ayuv|vuya|pal8)|rgba|bgra|argb|abgr/.test(name);
  if (/^(gray|mono)/.test(name)) return isHighBitDepth ? 'gray16' : 'gray';
  if (/rgb|bgr|gbr|^(pal8|ya|bayer|xyz)/.test(name)) {
    if (isHighBitDepth) return hasAlpha ? 'rgba64' : 'rgb48';
    return hasAlpha ? 'rgba' : 'rgb24';
  }
  const suffix = bitDepth > 10 ? '16' : isHighBitDepth ? '10' : '';
  if (hasAlpha) return `yuva444p${suffix}`;
  if (/420|yuv410|^nv(12|21)|^p0/.test(name)) return `yuv420p${suffix}`;
  if (/422|411|^nv(16|20)|^[py]2/.test(name)) return `yuv422p${suffix}`;
  return `yuv444p${suffix}`;
}

/** The bits in a sample of ffmpeg's pixel format `name`, from 8 to 16. */
export function getStoredBitDepth(name: string): number {
  // Only formats with 16-bit words have a byte order, apart from RGB packed into 16 bits.
  if (!/[lb]e$/.test(name) || /^(rgb|bgr)[45]\d\d/.test(name)) return 8;
  if (/^(nv20|xv30|v30x)/.test(name)) return 10;
  return Number(/(9|10|12|14)(msb)?[lb]e$/.exec(name)?.[1] ?? 16);
}
