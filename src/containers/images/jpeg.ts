import type { RandomAccessReader } from '../file-structure.ts';
import type { StillHeader } from './still.ts';
import { readExif } from './tiff.ts';

const markers = { exif: 0xe1, icc: 0xe2, startOfScan: 0xda };
const frameMarkers = [0xc0, 0xc1, 0xc2, 0xc3, 0xc9, 0xca, 0xcb, 0xf7];

export function readJpegHeader(file: RandomAccessReader): StillHeader {
  const { segments } = readJpegSegments(file);
  const findSegments = (marker: number, label: string): Buffer[] =>
    segments
      .filter((segment) => segment.marker === marker)
      .map(({ start, length }) => file.read(start, length))
      .filter((body) => body.toString('latin1', 0, label.length) === label);
  const { orientation, captureTime, lens, colors, exif } = readExif(
    findSegments(markers.exif, 'Exif\0').at(0),
  );
  // A large profile is spread over numbered segments.
  const parts = findSegments(markers.icc, 'ICC_PROFILE\0').sort((first, second) => first[12] - second[12]);
  const icc = Buffer.concat(parts.map((part) => part.subarray(14)));
  const frame = segments.find(({ marker }) => frameMarkers.includes(marker));
  const [precision, , , , , components] = frame ? file.read(frame.start, 6) : [];
  return {
    storage: { codec: 'mjpeg', orientation, colors: icc.length > 0 ? { icc } : colors },
    requirements: { color: components !== 1, alpha: false, depth: precision > 8 },
    captureTime,
    lens,
    exif,
  };
}

interface JpegSegment {
  readonly marker: number;
  readonly start: number;
  readonly length: number;
}

const maxParseSteps = 10_000;

/** The marker segments before the scan data, and their end offset. */
export function readJpegSegments(file: RandomAccessReader): { segments: JpegSegment[]; end: number } {
  const segments: JpegSegment[] = [];
  let end = 2;
  for (let step = 0; step < maxParseSteps; step++) {
    const head = file.read(end, 4);
    if (head.length < 4 || (head[0] === 0xff && head[1] === markers.startOfScan)) break;
    const isPadding = head[0] !== 0xff || head[1] === 0xff;
    const length = Math.max(0, head.readUInt16BE(2) - 2);
    if (!isPadding) segments.push({ marker: head[1], start: end + 4, length });
    end += isPadding ? 1 : 4 + length;
  }
  return { segments, end };
}
