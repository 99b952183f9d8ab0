/**
 * Reads from a container's top-level structure two things that ffmpeg does not report: its declared size, and whether a
 * track is mirrored. Only box and element headers are read.
 */
import { closeSync, openSync } from 'node:fs';
import { createDescriptorReader, type RandomAccessReader } from '../files/random-access.ts';
import { orientationFromMatrix, type Orientation } from './orientation.ts';

export type { RandomAccessReader };

export function withFileReader<Result>(
  path: string | Buffer,
  use: (file: RandomAccessReader) => Result,
): Result {
  const descriptor = openSync(path, 'r');
  try {
    return use(createDescriptorReader(descriptor));
  } finally {
    closeSync(descriptor);
  }
}

/** Whether these first bytes of a file are those of MP4 or QuickTime. */
export function isMp4(head: Buffer): boolean {
  return ['ftyp', 'moov', 'mdat', 'wide', 'free'].includes(head.toString('latin1', 4, 8));
}

/** The size in bytes that an MP4, AVI or Matroska file claims to have. */
export function readDeclaredSize(file: RandomAccessReader): number | undefined {
  const head = file.read(0, 256);
  if (isMp4(head)) {
    // Phones append data of their own, which only looks like a box.
    const mediaBoxes = readBoxes(file, { start: 0, end: file.size }).filter(({ type }) =>
      /^(mdat|moo[fv])$/.test(type),
    );
    return mediaBoxes.at(-1)?.end;
  }
  if (head.toString('latin1', 8, 12) === 'AVI ') {
    const size = head.readUInt32LE(4);
    return size === 0 || size === 0xffffffff ? undefined : size + 8;
  }
  return head.toString('hex', 0, 4) === '1a45dfa3' ? parseMatroskaSize(head) : undefined;
}

/** The orientation of each track of an MP4 file, in order. */
export function readMp4Orientations(file: RandomAccessReader): (Orientation | undefined)[] {
  const findChildren = (parent: ByteRange, type: string): Mp4Box[] =>
    readBoxes(file, parent).filter((box) => box.type === type);
  const movie = findChildren({ start: 0, end: file.size }, 'moov').at(0);
  if (!movie) return [];
  const movieMatrix = readMatrix(file, findChildren(movie, 'mvhd').at(0), 36);
  return findChildren(movie, 'trak').map((track) => {
    const [a, b, c, d] = readMatrix(file, findChildren(track, 'tkhd').at(0), 40);
    const [e, f, g, h] = movieMatrix;
    return orientationFromMatrix([a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h]);
  });
}

export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

export interface Mp4Box extends ByteRange {
  readonly type: string;
}

const maxBoxCount = 200_000;

export function readBoxes(file: RandomAccessReader, parent: ByteRange): Mp4Box[] {
  const boxes: Mp4Box[] = [];
  for (
    let position = parent.start;
    position < Math.min(parent.end, file.size) && boxes.length < maxBoxCount;
  ) {
    const header = file.read(position, 16);
    if (header.length < 8) break;
    const shortSize = header.readUInt32BE(0);
    const hasLargeSize = shortSize === 1 && header.length === 16;
    const size = hasLargeSize ? Number(header.readBigUInt64BE(8)) : shortSize || parent.end - position;
    if (size < 8) break;
    boxes.push({
      type: header.toString('latin1', 4, 8),
      start: position + (hasLargeSize ? 16 : 8),
      end: position + size,
    });
    position += size;
  }
  return boxes;
}

/** Follows the path `types` from `root`, taking the first box of each type. */
export function findNestedBox(
  file: RandomAccessReader,
  root: ByteRange,
  ...types: string[]
): ByteRange | undefined {
  return types.reduce<ByteRange | undefined>(
    (parent, expectedType) => parent && readBoxes(file, parent).find(({ type }) => type === expectedType),
    root,
  );
}

/** The linear part of a box's matrix, which is at `offset` in version 0 and 12 bytes later in version 1. */
function readMatrix(file: RandomAccessReader, box: Mp4Box | undefined, offset: number): number[] {
  const bytes = box ? file.read(box.start, offset + 32) : Buffer.alloc(0);
  if (bytes.length < offset + 32) return [1, 0, 0, 1];
  const start = bytes[0] === 1 ? offset + 12 : offset;
  return [0, 4, 12, 16].map((position) => bytes.readInt32BE(start + position) / 65_536);
}

/** The end of the Segment element. Live recorders leave its size unknown, with every bit set. */
function parseMatroskaSize(head: Buffer): number | undefined {
  const segment = head.indexOf('18538067', 4, 'hex');
  if (segment < 0 || segment + 12 > head.length) return undefined;
  const length = Math.clz32(head[segment + 4]) - 23;
  if (length > 8) return undefined;
  const allBits = (1n << BigInt(7 * length)) - 1n;
  const size = (head.readBigUInt64BE(segment + 4) >> BigInt(64 - 8 * length)) & allBits;
  return size === allBits ? undefined : segment + 4 + length + Number(size);
}
