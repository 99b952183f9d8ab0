/** Selects the EXIF fields (CIPA DC-008) that stay true when a photograph is decoded, edited and encoded again. */
import type { Size } from '../../image/frame.ts';
import type { RandomAccessReader } from '../file-structure.ts';
import { containsCoordinates } from '../location.ts';
import { createBufferReader, tryParse } from './still.ts';
import { encodeIfd, fieldTypes, readFirstIfd, type IfdField, type IfdFields } from './tiff-directory.ts';

const tags = {
  exif: 0x8769,
  gps: 0x8825,
  userComment: 0x9286,
  colorSpace: 0xa001,
  width: 0xa002,
  height: 0xa003,
  sensorResolution: [0xa20e, 0xa20f, 0xa210],
  focalLength35mm: 0xa405,
};

type TagRanges = readonly (readonly [first: number, last?: number])[];

/**
 * The description, camera, print resolution, software, date, author, rating and copyright. The other tags of the first
 * directory describe the stored pixels, or hold XMP, IPTC and GeoTIFF data.
 */
const imageTags: TagRanges = [
  ...([[0x010d, 0x0110], [0x011a, 0x011b], [0x0128], [0x0131, 0x0132], [0x013b, 0x013c]] as const),
  ...([[0x4746], [0x4749], [0x8298], [0x9c9b, 0x9c9f]] as const),
];

/**
 * The exposure, times, lens and camera settings. Omitted are the subject's pixel position, the compression, the colour
 * space, the image's ID, and the maker note, which has absolute offsets and may hold a preview and a place name.
 */
const captureTags: TagRanges = [
  ...([[0x829a], [0x829d], [0x8822, 0x8824], [0x8827], [0x8830, 0x8835], [0x9000, 0x9101]] as const),
  ...([[0x9201, 0x920a], [0x9286], [0x9290, 0x9292], [0x9400, 0x9405], [0xa000], [0xa002, 0xa003]] as const),
  ...([[0xa20b], [0xa20e, 0xa210], [0xa215, 0xa301], [0xa401, 0xa40a], [0xa40c], [0xa430, 0xa461]] as const),
];

const gpsTags: TagRanges = [[0x0000, 0x001f]];

/** No field of a JPEG's EXIF segment can be longer. */
const maxFieldBytes = 2 ** 16;

const littleEndianHeader = Buffer.from('II*\0\x08\0\0\0', 'latin1');

/** The fields of a TIFF file or an EXIF block that survive an edit. A corrupt directory is omitted. */
function readExifFields(tiff: RandomAccessReader): IfdFields {
  const firstIfd = tryParse(() => readFirstIfd(tiff));
  if (!firstIfd) return new Map();
  const createFilter =
    (ranges: TagRanges) =>
    (tag: number, byteCount: number): boolean =>
      byteCount < maxFieldBytes && ranges.some(([first, last = first]) => tag >= first && tag <= last);
  const fields = firstIfd.readFields(createFilter(imageTags));
  for (const [tag, ranges] of [
    [tags.exif, captureTags],
    [tags.gps, gpsTags],
  ] as const) {
    const children = tryParse(() => firstIfd.readSubdirectory(tag)?.readFields(createFilter(ranges)));
    if (!children?.size) continue;
    const comment = children.get(tags.userComment);
    if (comment && 'bytes' in comment && !firstIfd.isLittleEndian) swapUnicodeComment(comment.bytes);
    fields.set(tag, children);
  }
  return fields;
}

/** A user comment is untyped bytes, but its UTF-16 text follows the byte order of the file. */
function swapUnicodeComment(bytes: Buffer): void {
  if (bytes.toString('latin1', 0, 7) === 'UNICODE') bytes.subarray(8, bytes.length & ~1).swap16();
}

/** The print resolution and the software, which every TIFF encoder writes. */
const routineTags = [0x011a, 0x011b, 0x0128, 0x0131];

/** A block with the fields of `tiff` that survive an edit. Undefined if it says nothing about the photograph. */
export function extractExifBlock(tiff: RandomAccessReader): Uint8Array | undefined {
  const fields = readExifFields(tiff);
  // A copy, since a pooled Buffer would take unrelated memory along to another thread.
  return fields.keys().some((tag) => !routineTags.includes(tag))
    ? new Uint8Array(encodeExifBlock(fields))
    : undefined;
}

/** Parses a block as {@link encodeExifBlock} writes it. */
export function parseExifBlock(block: Uint8Array): IfdFields {
  return readExifFields(createBufferReader(Buffer.from(block)));
}

/** A TIFF header and the directories, as JPEG, PNG and WebP embed them. */
export function encodeExifBlock(fields: IfdFields): Buffer {
  return Buffer.concat([littleEndianHeader, encodeIfd(fields, littleEndianHeader.length)]);
}

/** Deletes the GPS directory and any text with coordinates. Returns whether there was a location. */
export function removeExifLocation(fields: IfdFields): boolean {
  const gps = fields.get(tags.gps);
  // Many cameras write a GPS directory with only its version and status.
  let hasLocation =
    gps instanceof Map && [...gps.keys()].some((tag) => (tag >= 2 && tag <= 6) || tag >= 0x14);
  fields.delete(tags.gps);
  for (const [tag, field] of fields) {
    if (field instanceof Map) hasLocation = removeExifLocation(field) || hasLocation;
    else if (containsCoordinates(field.bytes.toString().replaceAll('\0', '')))
      hasLocation = fields.delete(tag);
  }
  return hasLocation;
}

/** The image that an EXIF block is written into. */
interface EditedImage extends Size {
  readonly isSrgb: boolean;
  /** Whether the 35 mm equivalent focal length no longer gives the field of view, as after a crop. */
  readonly isFocalLengthOutdated: boolean;
}

/** Sets the size and colour space, and deletes the fields that the edit has made false. */
export function updateExifFields(fields: IfdFields, image: EditedImage): void {
  const capture = fields.get(tags.exif);
  if (!(capture instanceof Map)) return;
  const [oldWidth, oldHeight] = [tags.width, tags.height].map((tag) => {
    const field = capture.get(tag);
    return field && 'bytes' in field ? field.bytes.readUIntLE(0, Math.min(field.bytes.length, 4)) : 0;
  });
  const isResized =
    Math.max(oldWidth, oldHeight) !== Math.max(image.width, image.height) ||
    Math.min(oldWidth, oldHeight) !== Math.min(image.width, image.height);
  if (isResized) for (const tag of tags.sensorResolution) capture.delete(tag);
  if (image.isFocalLengthOutdated) capture.delete(tags.focalLength35mm);
  capture.set(tags.width, createIntegerField('long', image.width));
  capture.set(tags.height, createIntegerField('long', image.height));
  capture.set(tags.colorSpace, createIntegerField('short', image.isSrgb ? 1 : 0xffff));
}

export function createIntegerField(type: keyof typeof fieldTypes, value: number): IfdField {
  const bytes = Buffer.alloc(type === 'short' ? 2 : 4);
  bytes.writeUIntLE(value, 0, bytes.length);
  return { type: fieldTypes[type], bytes };
}
