// The camera files of VINS-Mono and VINS-Fusion, in the layout of the CamOdoCal library.
import {
  createCalibrationError,
  createUnsupportedModelError,
  type Calibration,
  type CalibrationFileCamera,
} from './calibration.ts';
import {
  isEntries,
  readCoefficients,
  readRequiredNumbers,
  readString,
  type CalibrationEntries,
} from './entries.ts';
import { readSize } from './opencv.ts';

export function findVinsCameras(root: CalibrationEntries): CalibrationFileCamera[] {
  if ('projection_parameters' in root || 'poly_parameters' in root)
    return [{ name: readString(root, /^name$/) ?? 'camera', read: () => readCamera(root) }];
  const files = [root.cam0_calib, root.cam1_calib].filter((file) => typeof file === 'string');
  if (files.length === 0) return [];
  throw createCalibrationError(
    `is a VINS-Fusion configuration, which only names the files of its cameras. Give ${files.join(' or ')}`,
  );
}

function readCamera(root: CalibrationEntries): Calibration {
  const model = readString(root, /^modeltype$/) ?? 'PINHOLE';
  const [projection, coefficients] = [root.projection_parameters, root.distortion_parameters].map(
    (section) => (isEntries(section) ? section : {}),
  );
  if (/^PINHOLE(_FULL)?$/i.test(model)) {
    const [fx, fy, cx, cy] = readRequiredNumbers(projection, ['fx', 'fy', 'cx', 'cy']);
    const distortion = readCoefficients(coefficients, ['k1', 'k2', 'p1', 'p2', 'k3', 'k4', 'k5', 'k6']);
    return { fx, fy, cx, cy, distortion, lens: 'standard', ...readSize(root) };
  }
  if (/^KANNALA_BRANDT$/i.test(model)) {
    const [fx, fy, cx, cy] = readRequiredNumbers(projection, ['mu', 'mv', 'u0', 'v0']);
    // Kannala and Brandt's k1 is the factor of θ itself, which is 1, so their k2 is OpenCV's k1.
    const distortion = readCoefficients(projection, ['k2', 'k3', 'k4', 'k5']);
    return { fx, fy, cx, cy, distortion, lens: 'fisheye', ...readSize(root) };
  }
  throw createUnsupportedModelError(
    model,
    'Calibrate with PINHOLE, PINHOLE_FULL or, for a fisheye, KANNALA_BRANDT',
  );
}
