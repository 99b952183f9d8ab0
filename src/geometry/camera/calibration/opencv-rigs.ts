// Finds the cameras in a file of OpenCV, ROS, Kalibr or a script.
import type { CalibrationFileCamera } from './calibration.ts';
import { normalizeKey, type CalibrationEntries } from './entries.ts';
import { isCameraEntries, keyPatterns, readOpenCvCamera } from './opencv.ts';

/** The camera that is under no name, and any others beside it. */
export function findTopLevelCamera(root: CalibrationEntries): CalibrationFileCamera[] {
  const top = getTopLevelEntries(root);
  if (!isCameraEntries(top)) return [];
  const main = { name: 'main', isMain: true, read: () => readOpenCvCamera(top) };
  return [main, ...findNestedCameras(root, {})];
}

/** Cameras one level down, under names such as `cam0`, or else the sides of a stereo pair. */
export function findNamedCameras(root: CalibrationEntries): CalibrationFileCamera[] {
  const nested = findNestedCameras(root, getTopLevelEntries(root));
  return nested.length > 0 ? nested : findStereoSides(root);
}

function getTopLevelEntries(root: CalibrationEntries): CalibrationEntries {
  return Object.fromEntries(Object.entries(root).filter(([, value]) => !isCameraEntries(value)));
}

function findNestedCameras(root: CalibrationEntries, shared: CalibrationEntries): CalibrationFileCamera[] {
  return Object.entries(root).flatMap(([name, value]) =>
    isCameraEntries(value) ? { name, read: () => readOpenCvCamera({ ...shared, ...value }) } : [],
  );
}

/** `M1` and `D1`, `K_left` and `D_left`, or `left_camera_matrix` and `left_distortion`. */
function findStereoSides(root: CalibrationEntries): CalibrationFileCamera[] {
  const parts = Object.entries(root).flatMap(([name, value]) => {
    const match = /^(left|right)(.+)$|^(.+?)(\d|left|right|l|r)$/.exec(normalizeKey(name));
    if (!match || typeof value === 'string') return [];
    const [side, role] = match[1] ? [match[1], normalizeKey(match[2])] : [match[4], match[3]];
    const isPart = [keyPatterns.matrix, keyPatterns.distortion, keyPatterns.size].some((pattern) =>
      pattern.test(role),
    );
    return isPart ? { name, value, side, role } : [];
  });
  const shared = Object.entries(root).filter(([name]) => !parts.some((part) => part.name === name));
  return parts
    .filter(({ role }) => keyPatterns.matrix.test(role))
    .map(({ name, side }) => {
      const sideEntries = parts
        .filter((part) => part.side === side)
        .map(({ role, value }) => [role, value] as const);
      return { name, read: () => readOpenCvCamera(Object.fromEntries([...shared, ...sideEntries])) };
    });
}
