// The items of a HEIF file (ISO/IEC 23008-12): images, tiles and metadata, each with its properties.
import { maxHeaderBytes } from '../../image/limits.ts';
import { readBoxes, type RandomAccessReader } from '../file-structure.ts';
import { createBufferReader } from './still.ts';

interface HeifBox {
  readonly type: string;
  readonly body: Buffer;
}

export interface HeifItem {
  /** Such as `hvc1`, `av01`, `grid` or `ExifMetadata`. */
  readonly type: string;
  /** In the order in which they apply. */
  readonly properties: HeifBox[];
  /** The items that it refers to, by the kind of reference. */
  readonly references: Map<string, HeifItem[]>;
  /** False if the file ends before its data do. */
  readonly isComplete: boolean;
  read(): Buffer;
}

/** All items, and the primary item. Throws a `RangeError` if the file is corrupt. */
export function readHeifItems(file: RandomAccessReader): { items: HeifItem[]; primary: HeifItem } {
  const meta = readBoxes(file, { start: 0, end: file.size }).find(({ type }) => type === 'meta');
  const metaBoxes = meta
    ? parseBoxes(file.read(meta.start + 4, Math.min(meta.end - meta.start - 4, maxHeaderBytes)))
    : [];
  const findBoxBody = (name: string, boxes = metaBoxes): Buffer =>
    boxes.find(({ type }) => type === name)?.body ?? Buffer.alloc(0);

  const readers = readLocations(
    new FullBoxReader(findBoxBody('iloc')),
    file,
    createBufferReader(findBoxBody('idat')),
  );
  const items = new Map<number, HeifItem>();
  const getItem = (id: number): HeifItem => items.get(id) ?? throwMissingReference();
  for (const entry of parseBoxes(findBoxBody('iinf').subarray(findBoxBody('iinf')[0] === 0 ? 6 : 8))) {
    const fields = new FullBoxReader(entry.body);
    const id = fields.readUint(fields.version < 3 ? 2 : 4);
    const type = fields.readRemaining().toString('latin1', 2, 6);
    const read = readers.get(id);
    items.set(id, {
      type,
      properties: [],
      references: new Map(),
      isComplete: !!read,
      read: read ?? throwMissingReference,
    });
  }

  const idBytes = findBoxBody('iref').at(0) === 0 ? 2 : 4;
  for (const { type, body: ids } of parseBoxes(findBoxBody('iref').subarray(4))) {
    const targets = Array.from({ length: ids.readUInt16BE(idBytes) }, (_, index) =>
      getItem(ids.readUIntBE(idBytes * (index + 1) + 2, idBytes)),
    );
    getItem(ids.readUIntBE(0, idBytes)).references.set(type, targets);
  }

  const propertyBoxes = parseBoxes(findBoxBody('iprp'));
  const properties = parseBoxes(findBoxBody('ipco', propertyBoxes));
  const associations = new FullBoxReader(findBoxBody('ipma', propertyBoxes));
  for (let count = associations.readUint(4); count > 0; count--) {
    const owner = getItem(associations.readUint(associations.version === 0 ? 2 : 4));
    for (let remaining = associations.readUint(1); remaining > 0; remaining--) {
      // The top bit says whether the property is essential, and 0 stands for none.
      const propertyIndex =
        associations.flags & 1 ? associations.readUint(2) & 0x7fff : associations.readUint(1) & 0x7f;
      if (propertyIndex > 0)
        owner.properties.push(properties.at(propertyIndex - 1) ?? throwMissingReference());
    }
  }
  const primary = new FullBoxReader(findBoxBody('pitm'));
  return { items: [...items.values()], primary: getItem(primary.readUint(primary.version === 0 ? 2 : 4)) };
}

/** For each item, a function that reads its bytes: from the file, or from the `inline` data of the header. */
function readLocations(
  fields: FullBoxReader,
  file: RandomAccessReader,
  inline: RandomAccessReader,
): Map<number, () => Buffer> {
  const sizes = fields.readUint(2);
  const [offsetBytes, lengthBytes, baseBytes, indexBytes] = [12, 8, 4, 0].map((bit) => (sizes >> bit) & 15);
  const idBytes = fields.version < 2 ? 2 : 4;
  const readers = new Map<number, () => Buffer>();
  for (let count = fields.readUint(idBytes); count > 0; count--) {
    const id = fields.readUint(idBytes);
    const source = fields.version > 0 && (fields.readUint(2) & 15) === 1 ? inline : file;
    fields.readUint(2);
    const base = fields.readUint(baseBytes);
    const extentCount = fields.readUint(2);
    if (extentCount > 1 && lengthBytes === 0) throwMissingReference();
    const extents = Array.from({ length: extentCount }, () => {
      if (fields.version > 0) fields.readUint(indexBytes);
      const start = base + fields.readUint(offsetBytes);
      return { start, length: fields.readUint(lengthBytes) || source.size - start };
    });
    const total = extents.reduce((sum, { length }) => sum + length, 0);
    if (
      total > source.size ||
      extents.some(({ start, length }) => length < 0 || start + length > source.size)
    )
      continue;
    readers.set(id, () => Buffer.concat(extents.map(({ start, length }) => source.read(start, length))));
  }
  return readers;
}

function parseBoxes(bytes: Buffer): HeifBox[] {
  return readBoxes(createBufferReader(bytes), { start: 0, end: bytes.length }).map(
    ({ type, start, end }) => ({
      type,
      body: bytes.subarray(start, end),
    }),
  );
}

function throwMissingReference(): never {
  throw new RangeError('The file refers to an item or property that does not exist.');
}

/** Reads the big-endian fields of a FullBox, which begins with a version and flags. */
class FullBoxReader {
  readonly version: number;
  readonly flags: number;
  readonly #body: Buffer;
  #position = 0;

  constructor(body: Buffer) {
    this.#body = body;
    this.version = this.readUint(1);
    this.flags = this.readUint(3);
  }

  readUint(bytes: number): number {
    let value = 0;
    for (let count = 0; count < bytes; count++) value = 256 * value + this.#body.readUInt8(this.#position++);
    return value;
  }

  readRemaining(): Buffer {
    return this.#body.subarray(this.#position);
  }
}
