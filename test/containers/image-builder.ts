// Builds image files with metadata byte by byte, so that the tests need no external tools.
import { deflateSync } from 'node:zlib';

const encodeBigEndian = (value, bytes) => Buffer.from(value.toString(16).padStart(2 * bytes, '0'), 'hex');
const encodeLittleEndian = (value, bytes) => encodeBigEndian(value, bytes).reverse();
const concatBytes = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));

/** A TIFF structure. A tag's value is a number, a fraction as a pair, text, bytes, `{ offsetTo: bytes }` for their address, or more tags. */
export function buildTiff(tags, order = 'MM') {
  const encodeInteger = order === 'MM' ? encodeBigEndian : encodeLittleEndian;
  let heap = Buffer.alloc(0);
  const appendToHeap = (bytes) => (heap = concatBytes(heap, bytes)).length - bytes.length + 8;
  const encodeField = (type, count, bytes) =>
    concatBytes(encodeInteger(type, 2), encodeInteger(count, 4), Buffer.concat([bytes], 4));
  const encodeValue = (value) => {
    if (typeof value === 'number') return encodeField(3, 1, encodeInteger(value, 2));
    if (Array.isArray(value))
      return encodeField(
        5,
        1,
        encodeInteger(appendToHeap(concatBytes(...value.map((part) => encodeInteger(part, 4)))), 4),
      );
    if (typeof value !== 'string' && !Buffer.isBuffer(value))
      return encodeField(
        4,
        1,
        encodeInteger(value.offsetTo ? appendToHeap(value.offsetTo) : appendDirectory(value), 4),
      );
    const [type, bytes] = Buffer.isBuffer(value) ? [7, value] : [2, concatBytes(value, '\0')];
    return encodeField(type, bytes.length, bytes.length > 4 ? encodeInteger(appendToHeap(bytes), 4) : bytes);
  };
  const appendDirectory = (directoryTags) => {
    const entries = Object.entries(directoryTags).map(([tag, value]) =>
      concatBytes(encodeInteger(+tag, 2), encodeValue(value)),
    );
    return appendToHeap(concatBytes(encodeInteger(entries.length, 2), ...entries, encodeInteger(0, 4)));
  };
  const first = appendDirectory(tags);
  return concatBytes(order, encodeInteger(42, 2), encodeInteger(first, 4), heap);
}

export const exifTags = {
  orientation: 0x112,
  exif: 0x8769,
  icc: 0x8773,
  time: 0x9003,
  zone: 0x9011,
  fraction: 0x9291,
};

/** 16 × 8 pixels of one colour. */
export function buildTiffFile(rgb, tags = {}) {
  const pixels = Buffer.alloc(3 * 128, Buffer.from(rgb));
  return buildTiff(
    {
      256: 16,
      257: 8,
      258: 8,
      259: 1,
      262: 2,
      273: { offsetTo: pixels },
      277: 3,
      278: 8,
      279: pixels.length,
      ...tags,
    },
    'II',
  );
}

function computeCrc32(bytes) {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc >>> 0;
}

const encodePngChunks = (chunks) =>
  Object.entries<Buffer>(chunks).map(([type, body]) =>
    concatBytes(
      encodeBigEndian(body.length, 4),
      type,
      body,
      encodeBigEndian(computeCrc32(concatBytes(type, body)), 4),
    ),
  );

/** 16 × 8 pixels of one grey, RGB or RGBA value, with chunks before and after them. */
export function buildPngFile(pixel, { bitDepth = 8, before = {}, after = {} } = {}) {
  const sample = concatBytes(...pixel.map((value) => encodeBigEndian(value, bitDepth / 8)));
  const row = concatBytes([0], Buffer.alloc(16 * sample.length, sample));
  const IHDR = concatBytes(encodeBigEndian(16, 4), encodeBigEndian(8, 4), [
    bitDepth,
    { 1: 0, 3: 2, 4: 6 }[pixel.length],
    0,
    0,
    0,
  ]);
  const IDAT = deflateSync(Buffer.alloc(8 * row.length, row));
  return concatBytes(
    encodeBigEndian(0x89504e47, 4),
    '\r\n\x1a\n',
    ...encodePngChunks({ IHDR, ...before, IDAT, ...after, IEND: concatBytes() }),
  );
}

export const deflateWithName = (name, bytes) => concatBytes(name, [0, 0], deflateSync(bytes));

/** The profile is split in two segments, which come in the wrong order. */
export function addJpegMetadata(jpeg, { exif, icc }: { exif?: Buffer; icc?: Buffer }) {
  const encodeSegment = (marker, body) =>
    concatBytes([0xff, marker], encodeBigEndian(body.length + 2, 2), body);
  const encodeIccSegment = (number, bytes) =>
    encodeSegment(0xe2, concatBytes('ICC_PROFILE\0', [number, 2], bytes));
  return concatBytes(
    jpeg.subarray(0, 2),
    exif ? encodeSegment(0xe1, concatBytes('Exif\0\0', exif)) : '',
    icc ? concatBytes(encodeIccSegment(2, icc.subarray(100)), encodeIccSegment(1, icc.subarray(0, 100))) : '',
    jpeg.subarray(2),
  );
}

/** `webp` is a plain file of 16 × 8 pixels. */
export function addWebpChunks(webp, chunks) {
  const encodeChunk = (type, body) =>
    concatBytes(type, encodeLittleEndian(body.length, 4), body, body.length % 2 ? [0] : []);
  const flags = (chunks.ICCP ? 32 : 0) | (chunks.EXIF ? 8 : 0) | (chunks.ANIM ? 2 : 0);
  const extended = encodeChunk(
    'VP8X',
    concatBytes(encodeLittleEndian(flags, 4), encodeLittleEndian(15, 3), encodeLittleEndian(7, 3)),
  );
  const added = Object.entries(chunks).map(([type, body]) => encodeChunk(type, body));
  return encodeChunk('RIFF', concatBytes('WEBP', extended, ...added, webp.subarray(12)));
}

/** 2 × 1 pixels of one linear colour, not compressed. */
export function buildExrFile([red, green, blue], chromaticities?) {
  const encodeFloats = (...values) => Buffer.from(Float32Array.from(values).buffer);
  const encodeAttribute = (name, type, body) =>
    concatBytes(`${name}\0${type}\0`, encodeLittleEndian(body.length, 4), body);
  const channels = ['B', 'G', 'R'].map((name) =>
    concatBytes(`${name}\0`, ...[2, 0, 1, 1].map((word) => encodeLittleEndian(word, 4))),
  );
  const window = concatBytes(...[0, 0, 1, 0].map((word) => encodeLittleEndian(word, 4)));
  const header = concatBytes(
    encodeBigEndian(0x762f3101, 4),
    encodeLittleEndian(2, 4),
    encodeAttribute('channels', 'chlist', concatBytes(...channels, [0])),
    chromaticities
      ? encodeAttribute('chromaticities', 'chromaticities', encodeFloats(...chromaticities))
      : '',
    encodeAttribute('compression', 'compression', concatBytes([0])),
    encodeAttribute('dataWindow', 'box2i', window),
    encodeAttribute('displayWindow', 'box2i', window),
    encodeAttribute('lineOrder', 'lineOrder', concatBytes([0])),
    [0],
  );
  return concatBytes(
    header,
    encodeLittleEndian(header.length + 8, 8),
    encodeLittleEndian(0, 4),
    encodeLittleEndian(24, 4),
    encodeFloats(blue, blue, green, green, red, red),
  );
}
