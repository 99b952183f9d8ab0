import { OptionError } from '../../../support/errors.ts';
import { checkNumber, checkOptionNames } from '../../../support/options.ts';
import { resolveIntrinsics } from '../intrinsics.ts';
import { createCalibrationError, type Calibration, type CalibrationFileCamera } from './calibration.ts';
import { readChosenCamera } from './choose-camera.ts';
import { findBinaryColmapCameras, findColmapCameras, isColmapBinary } from './colmap.ts';
import { readDocument, readText } from './document.ts';
import { findGyroflowCameras } from './gyroflow.ts';
import { findKittiCameras } from './kitti.ts';
import { findNerfstudioCameras } from './nerfstudio.ts';
import { findNamedCameras, findTopLevelCamera } from './opencv-rigs.ts';
import { findOrbSlamCameras } from './orb-slam.ts';
import { findVinsCameras } from './vins.ts';

export type { Calibration };

/** How a calibration file is read. */
export interface CalibrationOptions {
  /**
   * Which camera of several: its name in the file, such as `cam1`, or the number that ends that name. Where the names
   * have no numbers, the cameras count from 0. Default: the file's only or main camera.
   */
  readonly camera?: string | number;
}

/**
 * Reads the contents of a calibration file of OpenCV, ROS, Kalibr, ORB-SLAM, VINS, COLMAP, KITTI, nerfstudio or
 * Gyroflow, or a bare 3×3 matrix. `lens` and the size are present if the file gives them.
 * @throws RxFramesError with the code `invalid-calibration`, which lists the cameras if one must be chosen.
 */
export function parseCalibration(
  contents: string | Uint8Array,
  options: CalibrationOptions = {},
): Calibration {
  const received: unknown = contents;
  if (typeof received !== 'string' && !(received instanceof Uint8Array))
    throw new OptionError('the calibration', "a file's contents, as a string or bytes", received);
  const choice = readChoice(options);
  return checkValues(readChosenCamera(findCameras(contents), choice));
}

function readChoice(options: CalibrationOptions | number): CalibrationOptions['camera'] {
  // `files.map(parseCalibration)` passes an index.
  if (typeof options === 'number') return undefined;
  checkOptionNames('parseCalibration', options, ['camera']);
  const { camera } = options;
  if (camera === undefined || typeof camera === 'string' || Number.isInteger(camera)) return camera;
  throw new OptionError('camera', 'a name or a whole number', camera);
}

// Each reader finds no cameras in a file of another format. The last takes any names, so it must stay last.
const textReaders = [findColmapCameras, findKittiCameras];
const documentReaders = [
  findOrbSlamCameras,
  findTopLevelCamera,
  findGyroflowCameras,
  findVinsCameras,
  findNerfstudioCameras,
  findNamedCameras,
];

function findCameras(contents: string | Uint8Array): CalibrationFileCamera[] {
  if (typeof contents !== 'string' && isColmapBinary(contents)) return findBinaryColmapCameras(contents);
  const text = readText(contents);
  const inText = findCamerasWithReaders(textReaders, text);
  if (inText) return inText;
  const root = readDocument(text);
  const inDocument = findCamerasWithReaders(documentReaders, root);
  if (inDocument) return inDocument;
  const found = Object.keys(root).slice(0, 12).join(', ') || 'nothing';
  throw createCalibrationError(`has no camera matrix. Expected camera_matrix or K, but found ${found}`);
}

function findCamerasWithReaders<File>(
  readers: readonly ((file: File) => CalibrationFileCamera[])[],
  file: File,
): CalibrationFileCamera[] | undefined {
  for (const reader of readers) {
    const cameras = reader(file);
    if (cameras.length > 0) return cameras;
  }
  return undefined;
}

function checkValues(calibration: Calibration): Calibration {
  try {
    resolveIntrinsics(calibration);
    if ('width' in calibration) {
      checkNumber('the image width', calibration.width, { min: 1, integer: true });
      checkNumber('the image height', calibration.height, { min: 1, integer: true });
    }
    return calibration;
  } catch (error) {
    throw error instanceof OptionError
      ? createCalibrationError(`is not usable. ${error.message.slice(0, -1)}`)
      : error;
  }
}
