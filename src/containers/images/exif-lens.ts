import type { LensMetadata } from './still.ts';
import type { ImageFileDirectory } from './tiff-directory.ts';

const tags = {
  focalLength: 0x920a,
  width: 0xa002,
  height: 0xa003,
  sensorResolution: 0xa20e,
  sensorResolutionUnit: 0xa210,
  focalLength35mm: 0xa405,
};

const inchUnitCode = 2;
/** EXIF has inches and centimetres, and some cameras use the millimetres and micrometres of TIFF/EP. */
const millimetresPerUnit: Partial<Record<number, number>> = { [inchUnitCode]: 25.4, 3: 10, 4: 1, 5: 0.001 };

/**
 * The sensor resolution is used only if `isUnedited`: an editor that scales the image updates its size but not that
 * resolution.
 */
export function parseExifLens(exif: ImageFileDirectory, isUnedited: boolean): LensMetadata | undefined {
  const [width, height] = [exif.readNumber(tags.width), exif.readNumber(tags.height)];
  const size = width && height ? { width, height } : undefined;
  const focalLength35mm = exif.readNumber(tags.focalLength35mm);
  if (focalLength35mm) return { focalLength35mm, size };

  const [focalLength, resolution] = [
    exif.readRational(tags.focalLength),
    exif.readRational(tags.sensorResolution),
  ];
  const unit = millimetresPerUnit[exif.readNumber(tags.sensorResolutionUnit) ?? inchUnitCode];
  if (!isUnedited || !focalLength || !resolution || !unit) return undefined;
  return { measured: { focalLength, pixelsPerMillimetre: resolution / unit }, size };
}
