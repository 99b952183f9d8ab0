// The image file directories (IFDs) of TIFF files and EXIF blocks.
import type { RandomAccessReader } from '../file-structure.ts';

export function readFirstIfd(file: RandomAccessReader): ImageFileDirectory {
  const head = file.read(0, 8);
  const isLittleEndian = head.toString('latin1', 0, 2) === 'II';
  return new ImageFileDirectory(
    file,
    isLittleEndian,
    isLittleEndian ? head.readUInt32LE(4) : head.readUInt32BE(4),
  );
}

/** The bytes in a value of each type that is not a single byte. */
const valueSizes: Partial<Record<number, number>> = {
  3: 2,
  4: 4,
  5: 8,
  8: 2,
  9: 4,
  10: 8,
  11: 4,
  12: 8,
  13: 4,
};

export const fieldTypes = { short: 3, long: 4 } as const;
const doubleType = 12;

/** The values of one tag, in little-endian byte order. */
export interface IfdField {
  readonly type: number;
  readonly bytes: Buffer;
}

/** The fields and subdirectories of a directory, by tag. */
export type IfdFields = Map<number, IfdField | IfdFields>;

/** Encodes a little-endian directory and its values, to be stored at the even offset `position`. */
export function encodeIfd(fields: IfdFields, position: number): Buffer {
  const table = Buffer.alloc(2 + 12 * fields.size + 4);
  table.writeUInt16LE(fields.size);
  const parts: Buffer[] = [table];
  let valuePosition = position + table.length;
  for (const [index, [tag, field]] of [...fields].sort(([first], [second]) => first - second).entries()) {
    const entry = table.subarray(2 + 12 * index);
    const isDirectory = field instanceof Map;
    const { type, bytes } = isDirectory
      ? { type: fieldTypes.long, bytes: encodeIfd(field, valuePosition) }
      : field;
    entry.writeUInt16LE(tag);
    entry.writeUInt16LE(type, 2);
    entry.writeUInt32LE(isDirectory ? 1 : bytes.length / (valueSizes[type] ?? 1), 4);
    if (bytes.length <= 4) {
      entry.set(bytes, 8);
      continue;
    }
    entry.writeUInt32LE(valuePosition, 8);
    parts.push(bytes, Buffer.alloc(bytes.length & 1));
    valuePosition += bytes.length + (bytes.length & 1);
  }
  return Buffer.concat(parts);
}

export class ImageFileDirectory {
  readonly isLittleEndian: boolean;
  readonly #file: RandomAccessReader;
  readonly #entries = new Map<number, Buffer>();

  constructor(file: RandomAccessReader, isLittleEndian: boolean, position: number) {
    this.#file = file;
    this.isLittleEndian = isLittleEndian;
    const table = file.read(position + 2, 12 * this.#readUint(file.read(position, 2), 0, 2));
    for (let offset = 0; offset + 12 <= table.length; offset += 12) {
      this.#entries.set(this.#readUint(table, offset, 2), table.subarray(offset, offset + 12));
    }
  }

  readBytes(tag: number): Buffer | undefined {
    const entry = this.#entries.get(tag);
    if (!entry) return undefined;
    const length = this.#getValueSize(entry) * this.#readUint(entry, 4, 4);
    return length <= 4 ? entry.subarray(8, 8 + length) : this.#file.read(this.#readUint(entry, 8, 4), length);
  }

  /** Copies of the fields that `filter` accepts. A field that is empty or truncated is omitted. */
  readFields(filter: (tag: number, byteCount: number) => boolean): IfdFields {
    const fields: IfdFields = new Map();
    for (const [tag, entry] of this.#entries) {
      const [type, valueSize] = [this.#readUint(entry, 2, 2), this.#getValueSize(entry)];
      const byteCount = valueSize * this.#readUint(entry, 4, 4);
      const stored = byteCount > 0 && filter(tag, byteCount) ? this.readBytes(tag) : undefined;
      if (stored?.length !== byteCount) continue;
      const bytes = Buffer.from(stored);
      // A rational is two 32-bit integers.
      const wordSize = type === doubleType ? valueSize : Math.min(valueSize, 4);
      if (!this.isLittleEndian)
        for (let offset = 0; offset < byteCount; offset += wordSize)
          bytes.subarray(offset, offset + wordSize).reverse();
      fields.set(tag, { type, bytes });
    }
    return fields;
  }

  /** The first, if there are several. */
  readNumber(tag: number): number | undefined {
    const [entry, bytes] = [this.#entries.get(tag), this.readBytes(tag)];
    return entry && bytes && this.#readUint(bytes, 0, Math.min(this.#getValueSize(entry), 4));
  }

  readRational(tag: number): number | undefined {
    const bytes = this.readBytes(tag);
    return bytes?.length === 8 ? this.#readUint(bytes, 0, 4) / this.#readUint(bytes, 4, 4) : undefined;
  }

  readText(tag: number): string {
    return this.readBytes(tag)?.toString('latin1', 0, 64).split('\0')[0].trim() ?? '';
  }

  readSubdirectory(tag: number): ImageFileDirectory | undefined {
    const position = this.readNumber(tag);
    return position ? new ImageFileDirectory(this.#file, this.isLittleEndian, position) : undefined;
  }

  #getValueSize(entry: Buffer): number {
    return valueSizes[this.#readUint(entry, 2, 2)] ?? 1;
  }

  #readUint(bytes: Buffer, offset: number, size: number): number {
    return this.isLittleEndian ? bytes.readUIntLE(offset, size) : bytes.readUIntBE(offset, size);
  }
}
