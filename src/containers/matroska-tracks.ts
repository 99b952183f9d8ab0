/** Reads track metadata from the EBML elements of a Matroska or WebM file (RFC 9559). */
import type { RandomAccessReader, ByteRange } from './file-structure.ts';
import type { Orientation } from './orientation.ts';
import type { ContainerTrackMetadata } from './track-metadata.ts';

const elementIds = {
  segment: '18538067',
  tracks: '1654ae6b',
  cluster: '1f43b675',
  trackEntry: 'ae',
  video: 'e0',
  cropLeft: '54cc',
  cropTop: '54bb',
  cropRight: '54dd',
  cropBottom: '54aa',
  displayWidth: '54b0',
  projection: '7670',
  projectionType: '7671',
  poseYaw: '7673',
  poseRoll: '7675',
};

const maxElementCount = 1000;

/** For each track, in order. */
export function readMatroskaTrackMetadata(file: RandomAccessReader): ContainerTrackMetadata[] {
  const findChildren = (parent: ByteRange, id: string): ByteRange[] =>
    readElements(file, parent).filter((child) => child.id === id);
  const entries = [elementIds.segment, elementIds.tracks, elementIds.trackEntry].reduce<ByteRange[]>(
    (parents, id) => parents.slice(0, 1).flatMap((parent) => findChildren(parent, id)),
    [{ start: 0, end: file.size }],
  );
  return entries.map((entry) => {
    const video = findChildren(entry, elementIds.video).at(0);
    if (!video) return {};
    const readUintElement = (id: string): number => {
      const field = findChildren(video, id).at(0);
      return field ? parseBigEndianUint(file.read(field.start, Math.min(8, field.end - field.start))) : 0;
    };
    const [left, top, right, bottom] = [
      elementIds.cropLeft,
      elementIds.cropTop,
      elementIds.cropRight,
      elementIds.cropBottom,
    ].map(readUintElement);
    const projection = findChildren(video, elementIds.projection).at(0);
    const orientation = projection && readOrientation(file, projection);
    // The display size applies to the cropped frame, but ffmpeg has applied it to the uncropped one.
    return {
      crop: { left, top, right, bottom, keepsAspectRatio: readUintElement(elementIds.displayWidth) > 0 },
      ...(orientation && { orientation }),
    };
  });
}

/** The pose of a flat projection: a yaw of 180° mirrors it, and a roll turns it anticlockwise. */
function readOrientation(file: RandomAccessReader, projection: ByteRange): Orientation | undefined {
  const fields = readElements(file, projection);
  const readField = (id: string): Buffer => {
    const { start, end } = fields.find((field) => field.id === id) ?? { start: 0, end: 0 };
    return file.read(start, Math.min(8, end - start));
  };
  const [yaw, roll] = [elementIds.poseYaw, elementIds.poseRoll]
    .map(readField)
    .map((bytes) =>
      bytes.length === 8 ? bytes.readDoubleBE() : bytes.length === 4 ? bytes.readFloatBE() : 0,
    );
  if (parseBigEndianUint(readField(elementIds.projectionType)) !== 0 || yaw % 180 !== 0 || roll % 90 !== 0)
    return undefined;
  const mirrored = yaw !== 0;
  const rotation = (((mirrored ? roll : -roll) % 360) + 360) % 360;
  return { rotation: rotation as Orientation['rotation'], mirrored };
}

/**
 * Reads the elements before the first Cluster. An ID or size is a VINT: its byte count is its leading zeros plus one.
 */
function readElements(file: RandomAccessReader, parent: ByteRange): (ByteRange & { readonly id: string })[] {
  const elements = [];
  for (
    let position = parent.start;
    position < Math.min(parent.end, file.size) && elements.length < maxElementCount;
  ) {
    const head = file.read(position, 12);
    const idBytes = Math.clz32(head[0]) - 23;
    const sizeBytes = Math.clz32(head[idBytes]) - 23;
    const id = head.toString('hex', 0, idBytes);
    if (idBytes > 4 || sizeBytes > 8 || id === elementIds.cluster) break;
    const start = position + idBytes + sizeBytes;
    position =
      start +
      parseBigEndianUint([
        head[idBytes] & (255 >> sizeBytes),
        ...head.subarray(idBytes + 1, idBytes + sizeBytes),
      ]);
    elements.push({ id, start, end: position });
  }
  return elements;
}

function parseBigEndianUint(bytes: Iterable<number>): number {
  return [...bytes].reduce((value, byte) => 256 * value + byte, 0);
}
