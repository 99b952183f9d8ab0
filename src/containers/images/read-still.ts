import type { RandomAccessReader } from '../file-structure.ts';
import { readExrHeader } from './exr.ts';
import { isHeif, readHeifHeader } from './heif.ts';
import { readJpegHeader } from './jpeg.ts';
import {
  parseBmpRequirements,
  parseDpxRequirements,
  parseJpeg2000Requirements,
  parseNetpbmRequirements,
  parseTargaRequirements,
} from './plain-formats.ts';
import { readPngHeader } from './png.ts';
import { tryParse, type PixelRequirements, type ImageRejection, type StillHeader } from './still.ts';
import { readTiffHeader } from './tiff.ts';
import { readWebpHeader } from './webp.ts';

/** The magic bytes of each format, in hexadecimal. */
const signatures = {
  mjpeg: /^ffd8ff/,
  png: /^89504e47/,
  bmp: /^424d.{8}00000000/,
  tiff: /^(49492a00|4d4d002a)/,
  webp: /^52494646.{8}57454250/,
  ppm: /^503[1-6](0a|0d|20)/,
  dpx: /^(53445058|58504453)/,
  exr: /^762f3101/,
  jpeg2000: /^0000000c6a502020/,
};

/** ffmpeg's name for the decoder, except for HEIF, which has two. */
type StillFormat = keyof typeof signatures | 'heif' | 'targa';

const headBytes = 1024;

/**
 * Detects an image's format from its first bytes. Extensions are often wrong, and are used only for Targa, which has no
 * signature.
 */
export function detectStillFormat(file: RandomAccessReader, path = ''): StillFormat | undefined {
  const head = file.read(0, headBytes);
  const hexadecimal = head.toString('hex', 0, 12);
  const format = Object.entries(signatures).find(([, signature]) => signature.test(hexadecimal))?.[0];
  if (format) return format as StillFormat;
  if (isHeif(head)) return 'heif';
  return /\.tga$/i.test(path) && head.length > 0 ? 'targa' : undefined;
}

type StillHeaderReader = (file: RandomAccessReader, codec: string) => StillHeader | ImageRejection;

const createBasicReader =
  (parseRequirements: (head: Buffer) => PixelRequirements): StillHeaderReader =>
  (file, codec) => ({ storage: { codec }, requirements: parseRequirements(file.read(0, headBytes)) });

const readers: Record<StillFormat, StillHeaderReader> = {
  mjpeg: readJpegHeader,
  png: readPngHeader,
  tiff: readTiffHeader,
  webp: readWebpHeader,
  exr: readExrHeader,
  heif: readHeifHeader,
  bmp: createBasicReader(parseBmpRequirements),
  ppm: createBasicReader(parseNetpbmRequirements),
  dpx: createBasicReader(parseDpxRequirements),
  jpeg2000: createBasicReader(parseJpeg2000Requirements),
  targa: createBasicReader(parseTargaRequirements),
};

/**
 * Parses an image's header, since ffmpeg's handling of EXIF, colour profiles and HEIF is missing or differs by version.
 * Undefined if the file is not an image. A corrupt header is left for ffmpeg to report.
 */
export function readStillHeader(
  file: RandomAccessReader,
  path?: string,
): StillHeader | ImageRejection | undefined {
  const format = detectStillFormat(file, path);
  if (!format) return undefined;
  // Clamps reads, so that no length field can allocate more than the file's size.
  const read = (position: number, length: number): Buffer =>
    file.read(position, Math.max(0, Math.min(length, file.size - position)));
  return (
    tryParse(() => readers[format]({ size: file.size, read }, format)) ?? {
      storage: { codec: format },
      requirements: { color: true, alpha: false, depth: false },
    }
  );
}
