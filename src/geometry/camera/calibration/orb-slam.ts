// ORB-SLAM's settings hold OpenCV's model, with the camera's name before each key: `Camera.fx` in version 2,
// `Camera1.fx` and `Camera2.fx` in version 3, and `LEFT.K` and `RIGHT.K` for a stereo pair before it is rectified.
import type { Calibration, CalibrationFileCamera } from './calibration.ts';
import type { CalibrationEntries } from './entries.ts';
import { readOpenCvCamera } from './opencv.ts';

export function findOrbSlamCameras(root: CalibrationEntries): CalibrationFileCamera[] {
  const names = Object.keys(root).flatMap(
    (key) => /^(Camera\d*(?=\.fx$)|(LEFT|RIGHT)(?=\.K$))/.exec(key)?.[0] ?? [],
  );
  return names.map((name) => ({ name, isMain: name === 'Camera', read: () => readCamera(root, name) }));
}

function readCamera(root: CalibrationEntries, name: string): Calibration {
  if (name === 'Camera') return readOpenCvCamera(root);
  const { type = '', width = '', height = '' } = getPrefixedEntries(root, 'Camera');
  const model = name.startsWith('Camera') ? { type } : { lens: 'standard' };
  const camera = readOpenCvCamera({ ...model, width, height, ...getPrefixedEntries(root, name) });
  return type === 'Rectified' && 'type' in model ? { ...camera, distortion: [] } : camera;
}

function getPrefixedEntries(root: CalibrationEntries, name: string): CalibrationEntries {
  const prefixed = Object.entries(root).filter(([key]) => key.startsWith(`${name}.`));
  return Object.fromEntries(prefixed.map(([key, value]) => [key.slice(name.length + 1), value]));
}
