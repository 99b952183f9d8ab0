// TIFF files, and the EXIF blocks of other image formats, which have the same structure.
import { gamuts } from '../../color/profile/color-profile.ts';
import type { RandomAccessReader } from '../file-structure.ts';
import { orientationFromExif, type Orientation } from '../orientation.ts';
import { parseExifLens } from './exif-lens.ts';
import {
  createBufferReader,
  tryParse,
  type CaptureTime,
  type LensMetadata,
  type StillHeader,
  type StoredColorSpace,
} from './still.ts';
import { readFirstIfd, type ImageFileDirectory } from './tiff-directory.ts';

const tags = {
  interoperabilityIndex: 0x0001,
  bitsPerSample: 0x0102,
  photometric: 0x0106,
  orientation: 0x0112,
  samplesPerPixel: 0x0115,
  dateTime: 0x0132,
  exif: 0x8769,
  icc: 0x8773,
  dateTimeOriginal: 0x9003,
  offsetTimeOriginal: 0x9011,
  subSecTimeOriginal: 0x9291,
  colorSpace: 0xa001,
  interoperability: 0xa005,
};
const photometric = { blackIsZero: 1, rgb: 2, yuv: 6 };
const uncalibrated = 0xffff;

export function readTiffHeader(file: RandomAccessReader): StillHeader {
  const firstIfd = readFirstIfd(file);
  const { orientation, captureTime, lens, colors } = parseExif(firstIfd);
  const model = firstIfd.readNumber(tags.photometric) ?? photometric.rgb;
  const color = model > photometric.blackIsZero;
  const icc = firstIfd.readBytes(tags.icc);
  return {
    storage: {
      codec: 'tiff',
      variant: model === photometric.yuv ? 'yuv' : 'rgb',
      orientation,
      colors: icc ? { icc } : colors,
    },
    requirements: {
      color,
      alpha: model <= photometric.rgb && (firstIfd.readNumber(tags.samplesPerPixel) ?? 1) > (color ? 3 : 1),
      depth: (firstIfd.readNumber(tags.bitsPerSample) ?? 1) > 8,
    },
    captureTime,
    lens,
    exif: file,
  };
}

interface ExifMetadata {
  readonly exif?: RandomAccessReader;
  readonly orientation?: Orientation;
  readonly captureTime?: CaptureTime;
  readonly lens?: LensMetadata;
  readonly colors?: StoredColorSpace;
}

/** Parses an EXIF block. Missing or corrupt fields are omitted. */
export function readExif(block: Buffer | undefined): ExifMetadata {
  if (!block) return {};
  // JPEG's label is often copied along into other formats.
  const tiff = block.toString('latin1', 0, 4) === 'Exif' ? block.subarray(6) : block;
  const exif = createBufferReader(tiff);
  return tryParse(() => ({ ...parseExif(readFirstIfd(exif)), exif })) ?? {};
}

function parseExif(firstIfd: ImageFileDirectory): ExifMetadata {
  const details = tryParse(() => {
    const exif = firstIfd.readSubdirectory(tags.exif);
    // Cameras that are set to Adobe RGB embed no profile, but say so in this way (DCF 2.0).
    const isAdobeRgb =
      exif?.readNumber(tags.colorSpace) === uncalibrated &&
      exif.readSubdirectory(tags.interoperability)?.readText(tags.interoperabilityIndex) === 'R03';
    const colors = isAdobeRgb ? ({ gamut: gamuts.adobeRgb, curve: 'adobeRgb' } as const) : undefined;
    const isUnedited = ['', exif?.readText(tags.dateTimeOriginal)].includes(firstIfd.readText(tags.dateTime));
    return {
      captureTime: exif && parseCaptureTime(exif),
      lens: exif && tryParse(() => parseExifLens(exif, isUnedited)),
      colors,
    };
  });
  return {
    orientation: orientationFromExif(tryParse(() => firstIfd.readNumber(tags.orientation))),
    ...details,
  };
}

function parseCaptureTime(exif: ImageFileDirectory): CaptureTime | undefined {
  const isoLocalTime = exif.readText(tags.dateTimeOriginal).replace(/^(\d{4}):(\d\d):(\d\d) /, '$1-$2-$3T');
  const localTimeMs = Date.parse(`${isoLocalTime}Z`);
  if (Number.isNaN(localTimeMs) || !isoLocalTime.includes('T')) return undefined;
  const offset = exif.readText(tags.offsetTimeOriginal);
  return {
    localTimeMs: localTimeMs + 1000 * (Number(`0.${exif.readText(tags.subSecTimeOriginal)}`) || 0),
    utcOffsetMs: /^[+-][01]\d:[0-5]\d$/.test(offset)
      ? localTimeMs - Date.parse(isoLocalTime + offset)
      : undefined,
  };
}
