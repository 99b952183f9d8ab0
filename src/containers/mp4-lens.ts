/** Reads the focal length from MP4 and QuickTime metadata. ffmpeg reports only the movie-level keys. */
import { readBoxes, findNestedBox, type RandomAccessReader, type ByteRange } from './file-structure.ts';
import { createBufferReader, tryParse, type LensMetadata } from './images/still.ts';
import { readExif } from './images/tiff.ts';

export const focalLengthKey = 'com.apple.quicktime.camera.focal_length.35mm_equivalent';

/** Enough for a thumbnail and a MakerNote. */
const maxBoxBytes = 2 ** 18;

const xmpFocalLengthPattern = /exif:FocalLengthIn35mmFilm(?:>|=["'])([\d.]+)/;

/** From the movie's keys, from the EXIF of a thumbnail as Canon and Panasonic embed it, or from XMP. */
export function readMovieLens(file: RandomAccessReader): LensMetadata | undefined {
  const boxes = readBoxes(file, { start: 0, end: file.size });
  const movie = boxes.find(({ type }) => type === 'moov');
  if (!movie) return undefined;
  const userData = [...readBoxes(file, movie), ...boxes].filter(
    ({ type }) => type === 'udta' || type === 'uuid',
  );
  // Some fragmented files have a `uuid` box in each of thousands of fragments.
  return userData
    .slice(0, 8)
    .reduce(
      (lens, box) => lens ?? parseUserDataLens(readBoxPayload(file, box)),
      readQuickTimeKeysLens(file, movie),
    );
}

function parseUserDataLens(userData: Buffer): LensMetadata | undefined {
  const exif = userData.indexOf('Exif\0\0');
  const lens = exif < 0 ? undefined : readExif(userData.subarray(exif)).lens;
  // A thumbnail has a size of its own, which says nothing of the frames' shape or of the sensor.
  const focalLength35mm =
    lens?.focalLength35mm ?? Number(xmpFocalLengthPattern.exec(userData.toString('latin1'))?.[1]);
  return focalLength35mm ? { focalLength35mm } : undefined;
}

/** Reads the QuickTime keys of a track or a movie. An item's box type is the one-based index of its key. */
export function readQuickTimeKeysLens(file: RandomAccessReader, owner: ByteRange): LensMetadata | undefined {
  const body = readBoxPayload(file, findNestedBox(file, owner, 'meta'));
  const meta = createBufferReader(body);
  // In MP4, a version of zero comes before the boxes.
  const contentRange = { start: body.toString('hex', 0, 4) === '00000000' ? 4 : 0, end: body.length };
  const [keys, items] = [
    findNestedBox(meta, contentRange, 'keys'),
    findNestedBox(meta, contentRange, 'ilst'),
  ];
  if (!keys || !items) return undefined;
  const names = readBoxes(meta, { ...keys, start: keys.start + 8 }).map((key) =>
    readBoxPayload(meta, key).toString(),
  );
  const item = readBoxes(meta, items).find(
    ({ start }) => names[body.readUInt32BE(start - 4) - 1] === focalLengthKey,
  );
  const focalLength35mm =
    item && tryParse(() => parseNumericData(readBoxPayload(meta, findNestedBox(meta, item, 'data'))));
  return focalLength35mm ? { focalLength35mm } : undefined;
}

/** The type and the language come before the value. */
function parseNumericData(data: Buffer): number {
  const [type, value] = [data.readUInt32BE(0), data.subarray(8)];
  if (type === 1) return parseFloat(value.toString());
  if (type === 23) return value.readFloatBE(0);
  if (type === 24) return value.readDoubleBE(0);
  return value.reduce((total, byte) => 256 * total + byte, 0);
}

function readBoxPayload(file: RandomAccessReader, box: ByteRange | undefined): Buffer {
  return box
    ? file.read(box.start, Math.max(0, Math.min(box.end - box.start, maxBoxBytes)))
    : Buffer.alloc(0);
}
