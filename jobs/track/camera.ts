import { readFile, stat } from 'node:fs/promises';
import {
  parseCalibration,
  type Calibration,
  type CameraDescription,
  type CameraFields,
  type Frame,
  type Size,
} from 'rxframes';
import { UsageError } from '../failure.ts';
import type { TrackingValues } from '../settings/tracking.ts';

/** OpenCV's calibration tool can add every detected corner to its file, which stays far below this. */
const maxCalibrationBytes = 20e6;
/**
 * A principal point further than this from the centre, as a fraction of the frame size, suggests intrinsics for another
 * resolution.
 */
const maxPrincipalPointOffset = 0.15;

/**
 * The camera that the settings describe, or undefined if they specify none. Intrinsics without an image size get the
 * one from `getSourceSize`, which is given if frames are scaled before tracking.
 */
export async function resolveCameraDescription(
  settings: TrackingValues,
  getSourceSize?: () => Promise<Size>,
): Promise<CameraDescription | undefined> {
  if (settings.calibrationCamera !== undefined && settings.calibration === undefined)
    throw new UsageError('--calibration-camera needs a --calibration.');
  if (settings.fov !== undefined) return { fovX: (settings.fov * Math.PI) / 180 };
  const calibration: Calibration | undefined =
    settings.calibration === undefined
      ? settings.camera
      : await readCalibration(settings.calibration, settings.calibrationCamera);
  if (!calibration || calibration.width !== undefined || !getSourceSize) return calibration;
  const { width, height } = await getSourceSize();
  return { ...calibration, width, height };
}

async function readCalibration(path: string, camera?: string | number): Promise<Calibration> {
  try {
    if ((await stat(path)).size > maxCalibrationBytes)
      throw new Error('It is too large to be a calibration file.');
    return parseCalibration(await readFile(path), { camera });
  } catch (cause) {
    const { code = '', message } = cause as NodeJS.ErrnoException;
    const reason = readErrorMessages[code] ?? message.replace('the option camera', '--calibration-camera');
    throw new Error(`Cannot use ${path}: ${reason}`, { cause });
  }
}

const readErrorMessages: Partial<Record<string, string>> = {
  ENOENT: 'there is no such file. Check the path given to --calibration.',
  EISDIR: 'it is a directory. Give --calibration a file, such as the cameras.bin of a COLMAP model.',
};

/** The camera with which tracking is initialized, and its origin. */
export type InitialCamera = CameraFields & Pick<Frame, 'statedCamera'>;

/** Warnings about the camera that was fitted to the frames. */
export function getCameraWarnings(
  { camera, cameraAssumed, statedCamera }: InitialCamera,
  description?: CameraDescription,
): string[] {
  const { width, height, cx, cy } = camera;
  if (cameraAssumed) {
    const degrees = Math.round((camera.fovX * 180) / Math.PI);
    const assumption = statedCamera
      ? `the focal length that the file states is used, a horizontal field of view of ${degrees}°`
      : `a horizontal field of view of ${degrees}° is assumed`;
    return [
      `No camera was given, so ${assumption}. For accurate poses, give --fov, --camera or --calibration.`,
    ];
  }
  if (!description || !('fx' in description)) return [];

  const warnings = [];
  if (description.width !== undefined && (description.width !== width || description.height !== height)) {
    warnings.push(
      `The camera was rescaled from ${description.width}×${String(description.height)} to the frames' ${width}×${height}.`,
    );
  }
  if (Math.max(Math.abs(cx / width - 0.5), Math.abs(cy / height - 0.5)) > maxPrincipalPointOffset) {
    warnings.push(
      `The principal point (${cx.toFixed(1)}, ${cy.toFixed(1)}) is far from the middle of the ${width}×${height} frames. Are the intrinsics for another size?`,
    );
  }
  if (description.lens === undefined && description.distortion?.length === 4 && camera.isDistorted) {
    warnings.push(
      'The four distortion coefficients are read as k1 k2 p1 p2. For a fisheye, set distortion_model to fisheye in the file.',
    );
  }
  return warnings;
}
