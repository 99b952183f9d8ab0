// The container of binary files: a signature, a version, length-prefixed sections, and a CRC-32 of all that. Numbers
// are little-endian, as in WebAssembly.
import { OptionError, RxFramesError } from './errors.ts';

/** One kind of file. */
export interface BinaryFormat {
  /** The format's name in error messages. */
  readonly name: string;
  /** The four ASCII letters that it starts with. */
  readonly signature: string;
  /** The version that is written. It and all before it can be read. */
  readonly version: number;
  /** The oldest version that can be read. Default: 1. */
  readonly minVersion?: number;
}

const wordBytes = 4;

export function encodeContainer(
  { signature, version }: BinaryFormat,
  sections: readonly Uint8Array[],
): Uint8Array {
  const file = concatBytes([
    new TextEncoder().encode(signature),
    encodeUint32(version),
    ...prefixLengths(sections),
    encodeUint32(0),
  ]);
  file.set(encodeUint32(computeCrc32(file.subarray(0, -wordBytes))), file.length - wordBytes);
  return file;
}

/** Returns a copy of each section, or throws if the file is of another format, too new, or damaged. */
export function decodeContainer(format: BinaryFormat, file: Uint8Array): Uint8Array[] {
  if (!(file instanceof Uint8Array)) throw new OptionError('bytes', 'a Uint8Array or a Buffer', file);
  if (String.fromCharCode(...file.subarray(0, wordBytes)) !== format.signature) {
    throw new RxFramesError(
      'wrong-format',
      `These bytes are not a saved ${format.name}. Pass what its toBytes() returned.`,
    );
  }
  const end = file.length - wordBytes;
  if (end < 2 * wordBytes || readUint32(file, end) !== computeCrc32(file.subarray(0, end)))
    throw createDamagedFileError(format);
  const version = readUint32(file, wordBytes);
  if (version < (format.minVersion ?? 1)) {
    const message = `This ${format.name} was saved in version ${version} of the format, which this release cannot use. Build it again.`;
    throw new RxFramesError('unsupported-version', message);
  }
  if (version > format.version) {
    const message = `This ${format.name} was saved in version ${version} of the format, and the newest known here is ${format.version}. Update rxframes, or build it again.`;
    throw new RxFramesError('unsupported-version', message);
  }
  return splitSections(format, file.subarray(2 * wordBytes, end));
}

export function createDamagedFileError({ name }: BinaryFormat, options?: ErrorOptions): RxFramesError {
  const message = `The saved ${name} is damaged or cut short. Restore it from a copy, or build it again.`;
  return new RxFramesError('damaged-file', message, options);
}

/** Concatenates `sections`, each prefixed with its length. */
export function joinSections(sections: readonly Uint8Array[]): Uint8Array {
  return concatBytes(prefixLengths(sections));
}

/** The inverse of {@link joinSections}. Each section has its own buffer, so any typed array can view it. */
export function splitSections(format: BinaryFormat, bytes: Uint8Array): Uint8Array[] {
  const sections: Uint8Array[] = [];
  for (let start = wordBytes; start - wordBytes < bytes.length;) {
    const end = start > bytes.length ? Infinity : start + readUint32(bytes, start - wordBytes);
    if (end > bytes.length) throw createDamagedFileError(format);
    sections.push(new Uint8Array(bytes.subarray(start, end)));
    start = end + wordBytes;
  }
  return sections;
}

/** The bytes of a typed array, without a copy. */
export function toByteView({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

/** A whole section as 32-bit numbers. */
export function toUint32View(format: BinaryFormat, section: Uint8Array): Uint32Array {
  if (section.length % wordBytes !== 0) throw createDamagedFileError(format);
  return new Uint32Array(section.buffer);
}

export function concatBytes(parts: readonly Uint8Array[]): Uint8Array {
  const joined = new Uint8Array(parts.reduce((sum, { length }) => sum + length, 0));
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}

function prefixLengths(sections: readonly Uint8Array[]): Uint8Array[] {
  return sections.flatMap((section) => [encodeUint32(section.length), section]);
}

function encodeUint32(value: number): Uint8Array {
  return toByteView(Uint32Array.of(value));
}

function readUint32({ buffer, byteOffset }: Uint8Array, offset: number): number {
  return new DataView(buffer, byteOffset).getUint32(offset, true);
}

/** The checksum of zip and PNG. */
function computeCrc32(bytes: Uint8Array): number {
  const table = new Int32Array(256).map((_, byte) => {
    let remainder = byte;
    for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? 0xedb88320 : 0);
    return remainder;
  });
  let remainder = -1;
  for (let index = 0; index < bytes.length; index++)
    remainder = (remainder >>> 8) ^ table[(remainder ^ bytes[index]) & 0xff];
  return ~remainder >>> 0;
}
