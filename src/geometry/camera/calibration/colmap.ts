// COLMAP's cameras.txt and cameras.bin. Both give each camera an id, a model, a size and the model's parameters.
import type { LensModel } from '../lens.ts';
import {
  createCalibrationError,
  createUnsupportedModelError,
  type Calibration,
  type CalibrationFileCamera,
} from './calibration.ts';
import { readFixedCount } from './entries.ts';

/**
 * In the order of their numbers in cameras.bin. The parameters are one or two focal lengths, the principal point,
 * and the coefficients. Those of a model with a `lens` are the first ones of that lens.
 */
const models: readonly (readonly [
  name: string,
  focalLengths: number,
  coefficients: number,
  lens?: LensModel,
])[] = [
  ['SIMPLE_PINHOLE', 1, 0, 'standard'],
  ['PINHOLE', 2, 0, 'standard'],
  ['SIMPLE_RADIAL', 1, 1, 'standard'],
  ['RADIAL', 1, 2, 'standard'],
  ['OPENCV', 2, 4, 'standard'],
  ['OPENCV_FISHEYE', 2, 4, 'fisheye'],
  ['FULL_OPENCV', 2, 8, 'standard'],
  ['FOV', 2, 1],
  ['SIMPLE_RADIAL_FISHEYE', 1, 1, 'fisheye'],
  ['RADIAL_FISHEYE', 1, 2, 'fisheye'],
  ['THIN_PRISM_FISHEYE', 2, 8],
  ['RAD_TAN_THIN_PRISM_FISHEYE', 2, 12],
  ['SIMPLE_DIVISION', 1, 1],
  ['DIVISION', 2, 1],
  ['SIMPLE_FISHEYE', 1, 0, 'fisheye'],
  ['FISHEYE', 2, 0, 'fisheye'],
  ['EUCM', 2, 2],
  ['EQUIRECTANGULAR', 0, 0],
];

const remedy =
  'Run COLMAP with OPENCV or OPENCV_FISHEYE, or use the images and cameras of its image_undistorter';

export function findColmapCameras(text: string): CalibrationFileCamera[] {
  if (/^# (Image|3D point) list with/.test(text))
    throw createCalibrationError('is another part of a COLMAP model. Give its cameras.txt');
  const rows = text
    .split('\n')
    .map((line) => line.replace(/#.*/, '').trim())
    .filter(Boolean);
  if (!/^\d+\s+[A-Z][A-Z_\d]+\s+\d/.test(rows.at(0) ?? '')) return [];
  return rows.map((row) => {
    const [id, model = '', ...tokens] = row.split(/\s+/);
    return { name: id, read: () => readCamera(id, model, tokens) };
  });
}

/** The file starts with a count of 64 bits, and no text has four zero bytes in a row. */
export function isColmapBinary(bytes: Uint8Array): boolean {
  return bytes.length >= 8 && bytes.subarray(4, 8).every((byte) => byte === 0);
}

export function findBinaryColmapCameras(bytes: Uint8Array): CalibrationFileCamera[] {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const cameras: CalibrationFileCamera[] = [];
  const count = view.getUint32(0, true);
  let start = 8;
  while (cameras.length < count && start + 24 <= bytes.length) {
    const id = String(view.getUint32(start, true));
    const entry = models.at(view.getUint32(start + 4, true));
    if (!entry) break;
    const [model, focalLengths, coefficients] = entry;
    const end = start + 24 + 8 * (focalLengths + 2 + coefficients);
    if (end > bytes.length) break;
    const tokens = [8, 16].map((offset) => String(view.getBigUint64(start + offset, true)));
    for (start += 24; start < end; start += 8) tokens.push(String(view.getFloat64(start, true)));
    cameras.push({ name: id, read: () => readCamera(id, model, tokens) });
  }
  if (count > 0 && cameras.length === count && start === bytes.length)
    return cameras.sort((first, second) => Number(first.name) - Number(second.name));
  throw createCalibrationError(
    'is binary, but not a whole cameras.bin of COLMAP with known models. Give that file, or its cameras.txt',
  );
}

function readCamera(id: string, model: string, tokens: readonly string[]): Calibration {
  const [, focalLengths = 0, coefficients = 0, lens] = models.find(([name]) => name === model) ?? [];
  if (!lens) throw createUnsupportedModelError(model, remedy);
  const entry = { name: `the size and parameters of ${model} camera ${id}`, value: tokens };
  const [width, height, ...parameters] = readFixedCount(4 + focalLengths + coefficients, entry);
  const [cx, cy, ...distortion] = parameters.slice(focalLengths);
  const [fx, fy] = [parameters[0], parameters[focalLengths - 1]];
  // COLMAP puts the centre of the top left pixel at (0.5, 0.5).
  return { fx, fy, cx: cx - 0.5, cy: cy - 0.5, distortion, lens, width, height };
}
