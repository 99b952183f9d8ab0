import type { ColorMatrix, Frame } from '../image/frame.ts';
import { pixelFormats } from '../image/pixel-format.ts';

/** The colour metadata of a frame. */
export type ColorTags = Pick<Frame, 'colorMatrix' | 'colorRange' | 'colorPrimaries' | 'colorTransfer'>;

/** A pixel format with its colour matrix and range. */
export type PixelEncoding = Pick<Frame, 'format' | 'colorMatrix' | 'colorRange'>;

const matrixByFfmpegName: Partial<Record<string, ColorMatrix>> = {
  bt709: 'bt709',
  smpte170m: 'bt601',
  bt470bg: 'bt601',
  bt2020nc: 'bt2020',
  bt2020c: 'bt2020',
  // These two differ from the matrices they map to by at most one or two code values.
  fcc: 'bt601',
  smpte240m: 'bt709',
};

/** Parses ffmpeg's name for a colour matrix. */
export function parseColorMatrix(name: string | undefined): ColorMatrix | undefined {
  return name === undefined ? undefined : matrixByFfmpegName[name];
}

/** ffmpeg's name for each matrix. */
export const matrixNames: Readonly<Record<ColorMatrix, string>> = {
  bt601: 'smpte170m',
  bt709: 'bt709',
  bt2020: 'bt2020nc',
};

type MatrixAndRange = Pick<Frame, 'colorMatrix' | 'colorRange'>;

/** swscale's default flags would darken the image by half a code value. */
export function formatScalerFlags(algorithm: 'bicubic' | 'neighbor'): string {
  return `flags=${algorithm}+accurate_rnd+full_chroma_int+full_chroma_inp`;
}

/**
 * Builds a `scale` filter with explicit input and output matrix and range, since swscale otherwise assumes
 * BT.601. It is bicubic unless `options` have flags.
 */
export function buildScaleFilter(from: MatrixAndRange, to: MatrixAndRange, ...options: string[]): string {
  const formatColorOptions = (side: string, { colorMatrix, colorRange }: MatrixAndRange): string =>
    `${side}_color_matrix=${colorMatrix}:${side}_range=${colorRange === 'full' ? 'pc' : 'tv'}`;
  const flags = options.some((option) => option.includes('flags=')) ? [] : [formatScalerFlags('bicubic')];
  const formatScale = (source: MatrixAndRange, target: MatrixAndRange, ...extraOptions: string[]): string =>
    `scale=${[...extraOptions, formatColorOptions('in', source), formatColorOptions('out', target), ...flags].join(':')}`;
  if (from.colorMatrix === to.colorMatrix) return formatScale(from, to, ...options);
  // Some builds skip a change of matrix unless it goes through RGB.
  const rgb = { ...to, colorRange: 'full' } as const;
  return `${formatScale(from, rgb, ...options)},format=gbrp|gbrap|gbrp10le|gbrap10le,${formatScale(rgb, to)}`;
}

/** Converts and resizes. Colour is scaled premultiplied by alpha, so that transparent pixels leave no fringe. */
export function buildResizeFilters(from: PixelEncoding, to: PixelEncoding, sizeOptions: string): string[] {
  const { alpha, bitDepth } = pixelFormats[from.format];
  if (!alpha || !pixelFormats[to.format].alpha) return [buildScaleFilter(from, to, sizeOptions)];
  const rgb = { ...from, colorRange: 'full' } as const;
  const format = `format=${bitDepth > 8 ? 'gbrap16le' : 'gbrap'}`;
  return [
    ...[buildScaleFilter(from, rgb), format, 'premultiply=inplace=1'],
    ...[buildScaleFilter(rgb, rgb, sizeOptions), format, 'unpremultiply=inplace=1'],
    buildScaleFilter(rgb, to),
  ];
}

/** Whether samples in the two encodings mean the same. Only YUV has a matrix. */
export function isSameEncoding(first: PixelEncoding, second: PixelEncoding): boolean {
  const hasSameMatrix =
    first.colorMatrix === second.colorMatrix || pixelFormats[first.format].family !== 'yuv';
  return first.format === second.format && first.colorRange === second.colorRange && hasSameMatrix;
}
