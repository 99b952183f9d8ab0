/** Reads track metadata from the boxes of an MP4 or QuickTime file (ISO/IEC 14496-12). */
import {
  readBoxes,
  findNestedBox,
  type Mp4Box,
  type RandomAccessReader,
  type ByteRange,
} from './file-structure.ts';
import type { ContainerCrop, ContainerTrackMetadata, TrackFeature } from './track-metadata.ts';
import { readQuickTimeKeysLens, readMovieLens } from './mp4-lens.ts';

/** The size of the fixed fields of a VisualSampleEntry, which its child boxes follow. */
const visualSampleEntryBytes = 78;

/** Audio begins with one or two priming packets. An edit list that skips more than this is a trim. */
const maxPrimingSeconds = 0.1;

const aacPacketSamples = 1024;

/** An entry for each frame of over two hours at 60 frames a second. */
const maxScannedEntryCount = 2 ** 19;

/** For each track, in order. */
export function readMp4TrackMetadata(file: RandomAccessReader): ContainerTrackMetadata[] {
  const movieLens = readMovieLens(file);
  return readTrackBoxes(file).map((track) => ({
    ...readEditList(file, track),
    ...readVideoTrackMetadata(file, track),
    lens: readQuickTimeKeysLens(file, track) ?? movieLens,
  }));
}

/** Whether an audio track has gaps. MP4 can represent one only as a long packet duration, which some players ignore. */
export function hasAudioGaps(file: RandomAccessReader): boolean {
  return readTrackBoxes(file).some((track) => {
    const table =
      readHandlerType(file, track) === 'soun'
        ? findNestedBox(file, track, 'mdia', 'minf', 'stbl', 'stts')
        : undefined;
    const entries = table ? file.read(table.start, table.end - table.start) : Buffer.alloc(0);
    // Each `stts` entry is a packet count and a duration. The last packet may have any duration.
    const durations = Array.from({ length: (entries.length - 16) >> 3 }, (_, index) =>
      entries.readUInt32BE(12 + 8 * index),
    );
    return durations.some((duration) => duration > 3 * Math.max(durations[0], aacPacketSamples));
  });
}

function readTrackBoxes(file: RandomAccessReader): Mp4Box[] {
  const movie = findNestedBox(file, { start: 0, end: file.size }, 'moov');
  return movie ? readBoxes(file, movie).filter(({ type }) => type === 'trak') : [];
}

function readHandlerType(file: RandomAccessReader, track: Mp4Box): string {
  return readBoxFields(file, findNestedBox(file, track, 'mdia', 'hdlr'), 12).toString('latin1', 8);
}

/** The first `duration` bytes of a box, with zeros for any that are missing. */
function readBoxFields(file: RandomAccessReader, box: ByteRange | undefined, length: number): Buffer {
  const fields = Buffer.alloc(length);
  if (box) fields.set(file.read(box.start, Math.max(0, Math.min(length, box.end - box.start))));
  return fields;
}

function readTimescale(file: RandomAccessReader, track: Mp4Box): number {
  const media = readBoxFields(file, findNestedBox(file, track, 'mdia', 'mdhd'), 24);
  return media.readUInt32BE(media[0] === 1 ? 20 : 12);
}

/** The durations in `stts`. None if later samples may be in fragments. */
function readSampleDurations(file: RandomAccessReader, track: Mp4Box): ContainerTrackMetadata {
  const table = findNestedBox(file, track, 'mdia', 'minf', 'stbl', 'stts');
  if (!table || findNestedBox(file, { start: 0, end: file.size }, 'moov', 'mvex')) return {};
  const entryCount = readBoxFields(file, table, 8).readUInt32BE(4);
  const readEntries = (first: number, count: number): Buffer =>
    readBoxFields(file, { ...table, start: table.start + 8 + 8 * first }, 8 * count);
  const ticksPerSecond = readTimescale(file, track);
  const lastTicks = readEntries(entryCount - 1, 1).readInt32BE(4);
  const entries = readEntries(0, entryCount <= maxScannedEntryCount ? entryCount : 0);
  let [minTicks, maxTicks] = [entries.length > 0 ? Infinity : 0, 0];
  for (let offset = 4; offset < entries.length; offset += 8) {
    const [sampleCount, ticks] = [entries.readUInt32BE(offset - 4), entries.readInt32BE(offset)];
    const isLastSample = offset + 4 === entries.length && sampleCount === 1;
    if (!isLastSample) minTicks = Math.min(minTicks, ticks);
    maxTicks = Math.max(maxTicks, ticks);
  }
  return {
    lastSampleDuration: lastTicks > 0 ? lastTicks / ticksPerSecond : undefined,
    maxSampleDuration: minTicks >= ticksPerSecond / 1000 ? maxTicks / ticksPerSecond : undefined,
  };
}

function readEditList(file: RandomAccessReader, track: Mp4Box): ContainerTrackMetadata {
  const ticksPerSecond = readTimescale(file, track);
  const list = readBoxFields(file, findNestedBox(file, track, 'edts', 'elst'), 68);
  const starts = Array.from({ length: Math.min(3, list.readUInt32BE(4)) }, (_, entry) =>
    list[0] === 1 ? Number(list.readBigInt64BE(16 + 20 * entry)) : list.readInt32BE(12 + 12 * entry),
  ).filter((start) => start >= 0);
  if (starts.length > 1) return { edit: 'spliced' };
  return starts[0] > maxPrimingSeconds * ticksPerSecond ? { edit: 'trimmed' } : {};
}

function readVideoTrackMetadata(file: RandomAccessReader, track: Mp4Box): ContainerTrackMetadata {
  const isVideo = readHandlerType(file, track) === 'vide';
  const descriptions = isVideo ? findNestedBox(file, track, 'mdia', 'minf', 'stbl', 'stsd') : undefined;
  const entry = descriptions && readBoxes(file, { ...descriptions, start: descriptions.start + 8 }).at(0);
  if (!entry) return {};
  const boxes = readBoxes(file, { ...entry, start: entry.start + visualSampleEntryBytes });
  const aperture = boxes.find(({ type }) => type === 'clap');
  // Apple's spatial video has the second eye in a layer that ffmpeg does not decode.
  const features: TrackFeature[] = boxes.some(({ type }) => type === 'lhvC') ? ['stereo'] : [];
  return {
    ...readSampleDurations(file, track),
    features: new Set(features),
    crop: aperture && parseCleanAperture(readBoxFields(file, entry, 28), readBoxFields(file, aperture, 32)),
  };
}

/** The clean aperture is four rationals: its width, its height, and its centre's offset from the frame's centre. */
function parseCleanAperture(entry: Buffer, aperture: Buffer): ContainerCrop | undefined {
  const [width, height, x, y] = [0, 8, 16, 24].map(
    (offset) => aperture.readInt32BE(offset) / aperture.readInt32BE(offset + 4),
  );
  const [marginX, marginY] = [
    entry.readUInt16BE(24) - Math.round(width),
    entry.readUInt16BE(26) - Math.round(height),
  ];
  const [left, top] = [Math.floor(marginX / 2 + x), Math.floor(marginY / 2 + y)];
  const crop = { left, top, right: marginX - left, bottom: marginY - top };
  return Object.values(crop).every((side) => side >= 0) ? { ...crop, keepsAspectRatio: false } : undefined;
}
