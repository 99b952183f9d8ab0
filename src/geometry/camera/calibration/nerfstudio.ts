// The transforms.json of nerfstudio and Instant NGP. The intrinsics are at the top level, or in each frame.
import type { Intrinsics } from '../intrinsics.ts';
import {
  createCalibrationError,
  createUnsupportedModelError,
  type Calibration,
  type CalibrationFileCamera,
} from './calibration.ts';
import { deduplicateCameras } from './choose-camera.ts';
import {
  findEntry,
  isEntries,
  readFixedCount,
  readNamedNumbers,
  readRequiredNumbers,
  readBoolean,
  readString,
  type CalibrationEntries,
} from './entries.ts';

export function findNerfstudioCameras({ frames, ...top }: CalibrationEntries): CalibrationFileCamera[] {
  const frameEntries = (Array.isArray(frames) ? frames : []).filter(isEntries);
  const hasFocalLength = (entries: CalibrationEntries): boolean =>
    'fl_x' in entries || 'camera_angle_x' in entries;
  if (![top, ...frameEntries].some(hasFocalLength)) return [];
  const hasIntrinsics = (frame: CalibrationEntries): boolean =>
    hasFocalLength(frame) || ['w', 'cx', 'k1'].some((key) => key in frame);
  if (!frameEntries.some(hasIntrinsics)) return [{ name: 'camera', read: () => readCamera(top) }];
  const cameras = frameEntries.map((frame, index) => ({
    name: readString(frame, /^filepath$/) ?? String(index),
    read: () => readCamera({ ...top, ...frame }),
  }));
  return deduplicateCameras(cameras);
}

function readCamera(entries: CalibrationEntries): Calibration {
  const lens = readLens(entries);
  const [angleX, angleY] = readNamedNumbers(entries, ['camera_angle_x', 'camera_angle_y']);
  if (angleX !== undefined && !('w' in entries)) {
    const degrees = ((angleX * 180) / Math.PI).toFixed(2);
    throw createCalibrationError(
      `has no image size. Add w and h to it, or give its field of view of ${degrees}° instead`,
    );
  }
  const [width, height] = readRequiredNumbers(entries, ['w', 'h']);
  const computeFocalLength = (side: number, angle?: number): number | undefined =>
    angle && side / 2 / Math.tan(angle / 2);
  const [
    fx = computeFocalLength(width, angleX) ?? readRequiredNumbers(entries, ['fl_x'])[0],
    fy = computeFocalLength(height, angleY) ?? fx,
    cx = width / 2,
    cy = height / 2,
  ] = readNamedNumbers(entries, ['fl_x', 'fl_y', 'cx', 'cy']);
  // As in COLMAP, the centre of the top left pixel is (0.5, 0.5).
  return { fx, fy, cx: cx - 0.5, cy: cy - 0.5, ...lens, width, height };
}

function readLens(entries: CalibrationEntries): Pick<Intrinsics, 'distortion' | 'lens'> {
  const model =
    readString(entries, /^model$/)?.toUpperCase() ??
    (readBoolean(entries, /^isfisheye$/) ? 'OPENCV_FISHEYE' : 'OPENCV');
  if (!/^((SIMPLE_)?(PINHOLE|RADIAL)|OPENCV(_FISHEYE)?)$/.test(model))
    throw createUnsupportedModelError(
      model,
      'Process the images again with the camera type perspective or fisheye',
    );
  const list = findEntry(entries, /^distortionparams$/);
  const [k1 = 0, k2 = 0, k3 = 0, k4 = 0, p1 = 0, p2 = 0] = list
    ? readFixedCount(6, list)
    : readNamedNumbers(entries, ['k1', 'k2', 'k3', 'k4', 'p1', 'p2']);
  const isFisheye = model === 'OPENCV_FISHEYE';
  if (isFisheye && p1 === 0 && p2 === 0) return { distortion: [k1, k2, k3, k4], lens: 'fisheye' };
  // Here k4 is a further term of the polynomial, whereas OpenCV's belongs to a divisor.
  if (!isFisheye && k4 === 0) return { distortion: [k1, k2, p1, p2, k3], lens: 'standard' };
  const extra = isFisheye ? 'p1 and p2' : 'k4';
  throw createUnsupportedModelError(`${model} with ${extra}`, `Calibrate with ${extra} fixed at 0`);
}
