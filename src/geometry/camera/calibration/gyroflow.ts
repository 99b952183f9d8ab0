// Gyroflow's lens profiles. A profile is one calibration, and its `compatible_settings` say how the other modes of
// the camera differ from it. Whatever the model, its numbers are under `fisheye_params`.
import type { Size } from '../../../image/frame.ts';
import { resizeIntrinsics, type Intrinsics } from '../intrinsics.ts';
import {
  createCalibrationError,
  createUnsupportedModelError,
  type Calibration,
  type CalibrationFileCamera,
} from './calibration.ts';
import {
  findEntry,
  parseCameraMatrix,
  isEntries,
  readNamedNumbers,
  readNumbers,
  readRequiredNumbers,
  readBoolean,
  readString,
  type CalibrationEntries,
} from './entries.ts';

export function findGyroflowCameras(root: CalibrationEntries): CalibrationFileCamera[] {
  // A .gyroflow project holds the profile that it uses.
  const profile = isEntries(root.calibration_data) ? root.calibration_data : root;
  if (!isEntries(profile.fisheye_params)) return [];
  const modes = (Array.isArray(profile.compatible_settings) ? profile.compatible_settings : []).filter(
    isEntries,
  );
  return [
    {
      name: readString(profile, /^identifier$/) ?? 'main',
      isMain: true,
      read: () => readCamera(profile, {}),
    },
    { name: 'centered', read: () => centerPrincipalPoint(readCamera(profile, {})) },
    ...modes.map((mode, index) => ({
      name: readString(mode, /^identifier$/) ?? `setting-${index + 1}`,
      read: () => readCamera(profile, mode),
    })),
  ];
}

/** What Gyroflow itself uses for most lenses, instead of the measured principal point. */
function centerPrincipalPoint(camera: Intrinsics & Size): Calibration {
  return { ...camera, cx: (camera.width - 1) / 2, cy: (camera.height - 1) / 2 };
}

function readCamera(profile: CalibrationEntries, mode: CalibrationEntries): Intrinsics & Size {
  const settings = { ...profile, ...(profile.fisheye_params as CalibrationEntries), ...mode };
  const lens = readLens(settings);
  const [width, height] = readRequiredNumbers(
    isEntries(profile.calib_dimension) ? profile.calib_dimension : {},
    ['w', 'h'],
  );
  const matrix = parseCameraMatrix(
    readNumbers({ name: 'camera_matrix', value: settings.camera_matrix ?? [] }),
  );
  const [modeWidth = width, modeHeight = height] = readNamedNumbers(mode, ['width', 'height']);
  const measured = { ...matrix, ...lens, width, height };
  const size = { width: modeWidth, height: modeHeight };

  // A mode of another aspect ratio is a centre crop of the sensor. In-camera stabilization enlarges the centre.
  const isScaled = Math.abs(modeWidth / width - modeHeight / height) < 0.001;
  const scaled = isScaled ? resizeIntrinsics(measured, size) : measured;
  const [crop, ...stretches] = readNamedNumbers(settings, [
    'crop',
    'input_horizontal_stretch',
    'input_vertical_stretch',
  ]);
  const [stretchX, stretchY] = stretches.map(normalizeFactor);
  // An anamorphic lens is calibrated on frames that were stretched first, and the video has them as they were shot.
  const recordedSize = { width: Math.round(modeWidth / stretchX), height: Math.round(modeHeight / stretchY) };
  return resizeIntrinsics(cropCenter(scaled, size, 1 / normalizeFactor(crop)), recordedSize);
}

/** Profiles write a factor that is not used as 0, 1 or null. */
function normalizeFactor(factor = 0): number {
  return factor > 0 ? factor : 1;
}

function cropCenter(camera: Intrinsics & Size, size: Size, zoom: number): Intrinsics & Size {
  if (zoom === 1 && size.width === camera.width && size.height === camera.height) return camera;
  return {
    ...camera,
    ...size,
    fx: zoom * camera.fx,
    fy: zoom * camera.fy,
    cx: zoom * (camera.cx - (camera.width - 1) / 2) + (size.width - 1) / 2,
    cy: zoom * (camera.cy - (camera.height - 1) / 2) + (size.height - 1) / 2,
  };
}

/** How many coefficients each model shares with the standard lens. */
const standardModels = new Map([
  ['opencv_standard', 12],
  ['poly3', 1],
  ['poly5', 2],
]);

function readLens(settings: CalibrationEntries): Pick<Intrinsics, 'distortion' | 'lens'> {
  const warp = readBoolean(settings, /^issuperview$/)
    ? 'gopro_superview'
    : readString(settings, /^digitallens$/);
  if (warp !== undefined) {
    throw createCalibrationError(
      `uses the digital lens "${warp}", which is not supported. Record in a mode that does not stretch the image, such as Wide or Linear`,
    );
  }
  const [modelNumber] = readNamedNumbers(settings, ['distortion_model_id']);
  const model =
    readString(settings, /^distortionmodel$/) ?? (modelNumber ? `number ${modelNumber}` : 'opencv_fisheye');
  const entry = findEntry(settings, /^distortioncoeffs$/);
  const distortion = entry ? readNumbers(entry) : [];
  // Gyroflow takes a fisheye without coefficients for a perfect lens, and not for an equidistant one.
  if (model === 'opencv_fisheye')
    return { distortion, lens: distortion.some(Boolean) ? 'fisheye' : 'standard' };
  const count = standardModels.get(model);
  if (count) return { distortion: distortion.slice(0, count), lens: 'standard' };
  throw createUnsupportedModelError(
    model,
    "Make a profile with Gyroflow's lens calibrator, which uses opencv_fisheye",
  );
}
