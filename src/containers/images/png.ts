import { maxHeaderBytes } from '../../image/limits.ts';
import type { RandomAccessReader } from '../file-structure.ts';
import { decodeColorCodePoints } from './code-points.ts';
import type { StillHeader } from './still.ts';
import { readExif } from './tiff.ts';

const colorTypeBits = { color: 2, alpha: 4 };

export function readPngHeader(file: RandomAccessReader): StillHeader {
  const chunks = readChunks(file);
  const [bitDepth, colorType] = file.read(24, 2);
  const { orientation, captureTime, lens, exif } = readExif(
    chunks.get('eXIf') ?? parseExifTextChunk(chunks.get(exifKeyword)),
  );
  const [codes, profile] = [chunks.get('cICP'), chunks.get('iCCP')];
  const colors = codes
    ? decodeColorCodePoints(codes[0], codes[1])
    : { colors: profile && { icc: inflateAfterName(profile) } };
  return {
    storage: { codec: 'png', orientation, ...colors },
    requirements: {
      color: (colorType & colorTypeBits.color) !== 0,
      alpha: (colorType & colorTypeBits.alpha) !== 0 || chunks.has('tRNS'),
      depth: bitDepth > 8,
    },
    captureTime,
    lens,
    exif,
  };
}

export function isAnimatedPng(file: RandomAccessReader): boolean {
  return readChunks(file).has('acTL');
}

const relevantChunkTypes = ['acTL', 'cICP', 'eXIf', 'iCCP', 'tRNS'];
const exifKeyword = 'Raw profile type exif';
/** EXIF may follow the image data, which often span thousands of chunks, so the file's tail is searched for it. */
const tailBytes = 2 ** 17;

function readChunks(file: RandomAccessReader): Map<string, Buffer> {
  const chunks = new Map<string, Buffer>();
  const readChunk = (position: number): { type: string; next: number } => {
    const head = file.read(position, 32);
    if (head.length < 8) return { type: 'IDAT', next: file.size };
    const [length, type] = [head.readUInt32BE(0), head.toString('latin1', 4, 8)];
    const isExifText = type === 'zTXt' && /^Raw profile type (exif|APP1)/.test(head.toString('latin1', 8));
    if (isExifText || relevantChunkTypes.includes(type))
      chunks.set(isExifText ? exifKeyword : type, file.read(position + 8, length));
    return { type, next: position + 12 + length };
  };
  for (let chunk = readChunk(8); chunk.type !== 'IDAT';) chunk = readChunk(chunk.next);
  const tailStart = Math.max(0, file.size - tailBytes);
  const tail = file.read(tailStart, tailBytes);
  for (const signature of [
    'eXIfMM',
    'eXIfII',
    'eXIfExif',
    'zTXtRaw profile type exif',
    'zTXtRaw profile type APP1',
  ]) {
    const offset = tail.lastIndexOf(signature);
    if (offset >= 4) readChunk(tailStart + offset - 4);
  }
  return chunks;
}

/** Before PNG had a chunk for EXIF, ImageMagick and GIMP wrote it in hexadecimal, after a name and a length. */
function parseExifTextChunk(chunk: Buffer | undefined): Buffer | undefined {
  const text = chunk && inflateAfterName(chunk).toString('latin1');
  return text ? Buffer.from(text.trim().split(/\s+/).slice(2).join(''), 'hex') : undefined;
}

/** Empty if the data are damaged. */
function inflateAfterName(chunk: Buffer): Buffer {
  try {
    // Loaded on first use, so that importing the package stays quick.
    const { inflateSync } = process.getBuiltinModule('node:zlib');
    return inflateSync(chunk.subarray(chunk.indexOf(0) + 2), { maxOutputLength: maxHeaderBytes });
  } catch {
    return Buffer.alloc(0);
  }
}
