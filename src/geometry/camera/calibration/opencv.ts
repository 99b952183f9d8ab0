// OpenCV's camera model, under the names that its own tools, ROS, Kalibr and many scripts give its parts.
import type { Size } from '../../../image/frame.ts';
import type { Intrinsics } from '../intrinsics.ts';
import type { LensModel } from '../lens.ts';
import { createCalibrationError, createUnsupportedModelError, type Calibration } from './calibration.ts';
import {
  findEntry,
  parseCameraMatrix,
  isEntries,
  readCoefficients,
  readNamedNumbers,
  readNumber,
  readNumbers,
  readRequiredNumbers,
  readBoolean,
  readString,
  normalizeKey,
  type CalibrationEntries,
} from './entries.ts';

/** The pattern of each entry's normalized key. */
export const keyPatterns = {
  matrix: /^(k|m|mtx|mat|matrix|cammatrix|intrinsics?(matrix)?)$/,
  distortion: /^(d|(lens)?dist(ortion)?(s|coef.*|param.*|matrix|vector)?)$/,
  distortionModel: /^(dist(ortion)?(model|type)|lens)$/,
  cameraModel: /^(model|type)$/,
  isFisheye: /^(is|use)?fisheye(model)?$/,
  width: /^(image|img|frame)?width$/,
  height: /^(image|img|frame)?height$/,
  size: /^((image|img|frame)size|resolution|dim)$/,
};

const lensByModel = new Map<string, LensModel>([
  ['standard', 'standard'],
  ['plumbbob', 'standard'],
  ['rationalpolynomial', 'standard'],
  ['radtan', 'standard'],
  ['radialtangential', 'standard'],
  ['none', 'standard'],
  ['equidistant', 'fisheye'],
  ['fisheye', 'fisheye'],
  ['kannalabrandt', 'fisheye'],
  ['kannalabrandt8', 'fisheye'],
]);

/** Real lenses have tangential coefficients of a few thousandths. */
const maxTangentialCoefficient = 0.02;

export function isCameraEntries(value: unknown): value is CalibrationEntries {
  return isEntries(value) && (findEntry(value, keyPatterns.matrix) ?? findEntry(value, /^fx$/)) !== undefined;
}

export function readOpenCvCamera(entries: CalibrationEntries): Calibration {
  const lens = readLens(entries);
  const distortion = readDistortion(entries, lens);
  if (!lens) rejectUnmarkedFisheye(distortion);
  const calibration = { ...readMatrix(entries), distortion, ...(lens && { lens }), ...readSize(entries) };
  return cropToRegion(calibration, entries.roi);
}

function readMatrix(entries: CalibrationEntries): Pick<Intrinsics, 'fx' | 'fy' | 'cx' | 'cy'> {
  const entry = findEntry(entries, keyPatterns.matrix);
  const numbers = entry ? readNumbers(entry) : readRequiredNumbers(entries, ['fx', 'fy', 'cx', 'cy']);
  const [fx, fy, cx, cy] = numbers;
  return numbers.length === 4 ? { fx, fy, cx, cy } : parseCameraMatrix(numbers);
}

function readDistortion(entries: CalibrationEntries, lens?: LensModel): number[] {
  const entry = findEntry(entries, keyPatterns.distortion);
  if (entry) return checkCoefficients(readNumbers(entry));
  // Ignoring coefficients under an unknown key would silently give wrong poses.
  const unknown = findEntry(entries, /^(?!.*(model|type)).*(distortion|distcoef)/);
  if (unknown) {
    throw createCalibrationError(
      `has an unknown entry ${unknown.name}. Give distortion_coefficients in OpenCV's order`,
    );
  }
  return readCoefficients(
    entries,
    lens === 'fisheye' ? ['k1', 'k2', 'k3', 'k4'] : ['k1', 'k2', 'p1', 'p2', 'k3', 'k4', 'k5', 'k6'],
  );
}

function checkCoefficients(coefficients: number[]): number[] {
  if (coefficients.length !== 14 || coefficients.slice(12).every((tilt) => tilt === 0)) return coefficients;
  throw createCalibrationError(
    'has a tilted sensor, which is not supported. Calibrate without CALIB_TILTED_MODEL',
  );
}

function readLens(entries: CalibrationEntries): LensModel | undefined {
  // This entry may just as well hold the make of the camera, so only known projections count.
  const projection = readString(entries, keyPatterns.cameraModel) ?? '';
  const isProjection = /^(omni|ds|double.?sphere|e?ucm|mei|fisheye|kannala.*)$/i.test(projection);
  const model = isProjection ? projection : readString(entries, keyPatterns.distortionModel);
  if (model !== undefined) {
    const lens = lensByModel.get(normalizeKey(model));
    if (lens) return lens;
    throw createUnsupportedModelError(model, 'Calibrate with plumb_bob, rational_polynomial or equidistant');
  }
  const isFisheye = readBoolean(entries, keyPatterns.isFisheye);
  if (isFisheye) return 'fisheye';
  // Only the standard lens has a coefficient called p2. As a matrix, P2 is a projection.
  return isFisheye === false || readString(entries, /^p2$/) !== undefined ? 'standard' : undefined;
}

/** cv::fisheye also has four coefficients, and nothing makes its users say so in their files. */
function rejectUnmarkedFisheye(distortion: readonly number[]): void {
  if (
    distortion.length === 4 &&
    distortion.slice(2).some((value) => Math.abs(value) > maxTangentialCoefficient)
  ) {
    throw createCalibrationError(
      "has four distortion coefficients that look like a fisheye's. Set distortion_model in it to fisheye or plumb_bob",
    );
  }
}

export function readSize(entries: CalibrationEntries): Partial<Size> {
  const pair = findEntry(entries, keyPatterns.size);
  if (pair && isEntries(pair.value) && !('data' in pair.value)) return readSize(pair.value);
  const [width, height] = pair
    ? readNumbers(pair)
    : [readNumber(entries, keyPatterns.width), readNumber(entries, keyPatterns.height)];
  return width === undefined && height === undefined ? {} : { width, height };
}

/** A `CameraInfo` describes the whole sensor, and its `roi` the part that the images show. */
function cropToRegion(calibration: Calibration, region: unknown): Calibration {
  if (!isEntries(region)) return calibration;
  const [left = 0, top = 0, width, height] = readNamedNumbers(region, [
    'x_offset',
    'y_offset',
    'width',
    'height',
  ]);
  if (!width || !height) return calibration;
  return { ...calibration, width, height, cx: calibration.cx - left, cy: calibration.cy - top };
}
