import { createCalibrationError, type Calibration, type CalibrationFileCamera } from './calibration.ts';

/** A COLMAP model can have a camera for each of a thousand images. */
const maxListedCameras = 12;

/** Reads the camera with this name or number, or else the file's main or only one. */
export function readChosenCamera(
  cameras: readonly CalibrationFileCamera[],
  choice?: string | number,
): Calibration {
  const main = cameras.filter(({ isMain }) => isMain);
  const defaults = main.length > 0 ? main : cameras;
  const chosen = choice === undefined ? defaults : findChosenCameras(cameras, String(choice));
  if (chosen.length === 1) return chosen[0].read();
  throw createCalibrationError(
    chosen.length === 0
      ? `has no camera ${JSON.stringify(String(choice))}. It holds ${formatCameraNames(cameras)}`
      : `holds several cameras (${formatCameraNames(chosen)}). Choose one with the option camera`,
  );
}

/** For the formats that repeat a camera: the first of those that are the same, or that fail in the same way. */
export function deduplicateCameras(cameras: readonly CalibrationFileCamera[]): CalibrationFileCamera[] {
  const byOutcome = new Map<string, CalibrationFileCamera>();
  for (const camera of cameras) {
    const outcome = serializeReadResult(camera);
    if (!byOutcome.has(outcome)) byOutcome.set(outcome, camera);
  }
  return [...byOutcome.values()];
}

function serializeReadResult({ read }: CalibrationFileCamera): string {
  try {
    return JSON.stringify(read());
  } catch (error) {
    return String(error);
  }
}

/** A number is the one that ends a name, as in `cam1`. Where no name has one, it counts the cameras from 0. */
function findChosenCameras(
  cameras: readonly CalibrationFileCamera[],
  choice: string,
): CalibrationFileCamera[] {
  const named = cameras.filter(({ name }) => name.toLowerCase() === choice.toLowerCase());
  if (named.length > 0 || !/^\d+$/.test(choice)) return named;
  const byName = cameras.some((camera) => parseCameraNumber(camera) >= 0);
  return cameras.filter((camera, index) => (byName ? parseCameraNumber(camera) : index) === Number(choice));
}

function parseCameraNumber({ name }: CalibrationFileCamera): number {
  return Number(/(\d+)(\.[a-z]+)?$/i.exec(name)?.[1]);
}

function formatCameraNames(cameras: readonly CalibrationFileCamera[]): string {
  const names = cameras.slice(0, maxListedCameras).map(({ name }) => name);
  return (
    names.join(', ') +
    (cameras.length > maxListedCameras ? ` and ${cameras.length - maxListedCameras} more` : '')
  );
}
