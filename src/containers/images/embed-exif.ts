/** Adds EXIF to image files as ffmpeg's encoders write them, which is without any. */
import type { Size } from '../../image/frame.ts';
import { createIntegerField, encodeExifBlock } from './exif-fields.ts';
import { createBufferReader } from './still.ts';
import { encodeIfd, readFirstIfd, type IfdFields } from './tiff-directory.ts';

/** Returns the new file, or undefined if the fields do not fit in it. */
type ExifEmbedder = (file: Buffer, fields: IfdFields, size: Size) => Buffer | undefined;

/** By the name of the encoder. */
export const exifEmbedders: ReadonlyMap<string, ExifEmbedder> = new Map<string, ExifEmbedder>([
  ['mjpeg', embedInJpeg],
  ['png', embedInPng],
  ['libwebp', embedInWebp],
  ['tiff', embedInTiff],
]);

/** YCbCrPositioning, which EXIF requires of a JPEG. */
const centredChromaField = [0x0213, createIntegerField('short', 1)] as const;

function embedInJpeg(file: Buffer, fields: IfdFields): Buffer | undefined {
  const block = encodeExifBlock(new Map([...fields, centredChromaField]));
  const segment = Buffer.concat([Buffer.from('\xff\xe1\0\0Exif\0\0', 'latin1'), block]);
  if (segment.length - 2 > 0xffff) return undefined;
  segment.writeUInt16BE(segment.length - 2, 2);
  // A JFIF segment must stay the first.
  const offset = file.readUInt16BE(2) === 0xffe0 ? 4 + file.readUInt16BE(4) : 2;
  return Buffer.concat([file.subarray(0, offset), segment, file.subarray(offset)]);
}

/** The signature and the IHDR chunk. */
const pngHeaderBytes = 33;

function embedInPng(file: Buffer, fields: IfdFields): Buffer {
  const chunk = Buffer.concat([Buffer.from('\0\0\0\0eXIf'), encodeExifBlock(fields), Buffer.alloc(4)]);
  chunk.writeUInt32BE(chunk.length - 12);
  // Loaded on first use, so that importing the package stays quick.
  const { crc32 } = process.getBuiltinModule('node:zlib');
  chunk.writeUInt32BE(crc32(chunk.subarray(4, -4)), chunk.length - 4);
  return Buffer.concat([file.subarray(0, pngHeaderBytes), chunk, file.subarray(pngHeaderBytes)]);
}

const webpFlags = { exif: 0x08, alpha: 0x10 };

/** Metadata needs the extended format, whose VP8X chunk declares the features and the size. */
function embedInWebp(file: Buffer, fields: IfdFields, { width, height }: Size): Buffer {
  const firstChunkType = file.toString('latin1', 12, 16);
  const isExtended = firstChunkType === 'VP8X';
  const header = Buffer.from(isExtended ? file.subarray(20, 30) : Buffer.alloc(10));
  header[0] |= webpFlags.exif | (firstChunkType === 'VP8L' ? file[24] & webpFlags.alpha : 0);
  header.writeUIntLE(width - 1, 4, 3);
  header.writeUIntLE(height - 1, 7, 3);
  const imageChunks = file.subarray(isExtended ? 30 : 12);
  const chunks = [
    encodeRiffChunk('VP8X', header),
    imageChunks,
    encodeRiffChunk('EXIF', encodeExifBlock(fields)),
  ];
  return encodeRiffChunk('RIFF', Buffer.concat([Buffer.from('WEBP'), ...chunks]));
}

function encodeRiffChunk(type: string, body: Buffer): Buffer {
  const chunk = Buffer.concat([Buffer.from(type), Buffer.alloc(4), body, Buffer.alloc(body.length & 1)]);
  chunk.writeUInt32LE(body.length, 4);
  return chunk;
}

/** Appends a first directory with both sets of fields, so that no strip moves. ffmpeg writes little-endian files. */
function embedInTiff(file: Buffer, fields: IfdFields): Buffer {
  const merged = new Map([...readFirstIfd(createBufferReader(file)).readFields(() => true), ...fields]);
  const position = file.length + (file.length & 1);
  const result = Buffer.concat([file, Buffer.alloc(position - file.length), encodeIfd(merged, position)]);
  result.writeUInt32LE(position, 4);
  return result;
}
