// KITTI's files have a label and a row of numbers on each line. calib.txt has the 3×4 projections P0 to P3 of the
// rectified images. calib_cam_to_cam.txt has those as P_rect_00, and K_00 and D_00 for the images as they were shot.
import type { Size } from '../../../image/frame.ts';
import { createCalibrationError, type Calibration, type CalibrationFileCamera } from './calibration.ts';
import { deduplicateCameras } from './choose-camera.ts';
import { parseCameraMatrix, readFixedCount } from './entries.ts';

type KittiRows = ReadonlyMap<string, readonly string[]>;

export function findKittiCameras(text: string): CalibrationFileCamera[] {
  const rows = readRows(text);
  const labels = [...rows].filter(([, tokens]) => tokens.length > 2).map(([label]) => label);
  const rectified = labels
    .filter((label) => /^P(\d|_rect_\d\d)$/.test(label))
    .map((label) => ({ name: label.replace('P_rect', 'image'), read: () => readRectified(rows, label) }));
  const unrectified = labels
    .filter((label) => /^K_\d\d$/.test(label))
    .map((label) => label.slice(2))
    .map((number) => ({ name: `image_${number}_unrectified`, read: () => readUnrectified(rows, number) }));
  const cameras = [...rectified, ...unrectified];
  // Rectification gives all cameras the same intrinsics, which leaves nothing to choose in calib.txt.
  const areIdentical = deduplicateCameras(cameras).length === 1;
  return cameras.map((camera, index) => ({ ...camera, isMain: areIdentical && index === 0 }));
}

function readRows(text: string): KittiRows {
  const lines = text.trim().split(/\s*\n\s*/);
  // Copies of calib.txt are often passed on without their labels.
  const isUnlabelled =
    lines.every((line) => /^([\d.eE+-]+\s+){11}[\d.eE+-]+$/.test(line)) && lines.length <= 5;
  if (isUnlabelled)
    return new Map(lines.slice(0, 4).map((line, number) => [`P${number}`, line.split(/\s+/)]));
  const labelled = lines
    .map((line) => /^(\w+)[:\s]\s*([\d+-][^#]*)/.exec(line))
    .filter((row) => row !== null);
  return new Map(labelled.map(([, label, numbers]) => [label, numbers.trim().split(/\s+/)]));
}

function readRow(rows: KittiRows, name: string, count: number): number[] {
  if (!rows.has(name)) throw createCalibrationError(`has no ${name}`);
  return readFixedCount(count, { name, value: rows.get(name) });
}

function readRectified(rows: KittiRows, label: string): Calibration {
  // The fourth column only gives the camera's baseline to the others.
  const matrix = readRow(rows, label, 12).filter((_, index) => index % 4 !== 3);
  return {
    ...parseCameraMatrix(matrix),
    distortion: [],
    lens: 'standard',
    ...readSize(rows, `S${label.slice(1)}`),
  };
}

function readUnrectified(rows: KittiRows, number: string): Calibration {
  return {
    ...parseCameraMatrix(readRow(rows, `K_${number}`, 9)),
    distortion: readRow(rows, `D_${number}`, 5),
    lens: 'standard',
    ...readSize(rows, `S_${number}`),
  };
}

function readSize(rows: KittiRows, label: string): Partial<Size> {
  if (!rows.has(label)) return {};
  const [width, height] = readRow(rows, label, 2);
  return { width, height };
}
