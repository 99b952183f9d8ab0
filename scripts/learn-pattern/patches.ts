// Pairs of patches as the detector really finds them, with its errors of position, scale and orientation.
import { kernels } from '../../src/compute/generated/features.ts';
import { withScratch } from '../../src/compute/memory.ts';
import { CornerRecords } from '../../src/features/detection/corner-records.ts';
import {
  createOrientationWeights,
  packPoints,
  patchWorkspaceBytes,
} from '../../src/features/detection/patch-tables.ts';
import { buildScalePyramid, fromScale } from '../../src/features/detection/scale-pyramid.ts';
import { findFeatures, resolveFeatureOptions } from '../../src/features/detector.ts';
import type { Features } from '../../src/features/features.ts';
import { transformOrientation } from '../../src/features/match-consistency.ts';
import {
  applyHomography,
  computeHomographyJacobian,
  type Homography,
} from '../../src/geometry/algebra/homography.ts';
import type { Plane } from '../../src/image/frame.ts';
import type { Random } from '../../src/support/random.ts';
import { renderOtherView, renderTrainingImage } from './training-images.ts';

export type PatchPoint = readonly [x: number, y: number, layer: number];

/** For each point of the patch, its brightness in every pair's first and second patch. */
export interface TrainingSet {
  readonly count: number;
  readonly first: Int32Array[];
  readonly second: Int32Array[];
}

export function collectPairs(points: readonly PatchPoint[], count: number, random: Random): TrainingSet {
  const [first, second] = [0, 1].map(() => points.map(() => new Int32Array(count)));
  for (let collected = 0; collected < count;) {
    const image = renderTrainingImage(random);
    const { view, image_H_view } = renderOtherView(image, random);
    const [imageFeatures, viewFeatures] = [findFeatures(image), findFeatures(view)];
    const pairs = findTruePairs(imageFeatures, viewFeatures, image_H_view).slice(0, count - collected);
    const sides = [
      { plane: image, features: imageFeatures, table: first },
      { plane: view, features: viewFeatures, table: second },
    ];
    sides.forEach(({ plane, features, table }, end) => {
      const indices = pairs.map((pair) => pair[end]);
      samplePatches(plane, features, indices, points).forEach((samples, pair) => {
        samples.forEach((brightness, point) => (table[point][collected + pair] = brightness));
      });
    });
    collected += pairs.length;
  }
  return { count, first, second };
}

/** The features that are the same corner, at most one pair for each 8×8 cell. */
function findTruePairs(
  imageFeatures: Features,
  viewFeatures: Features,
  image_H_view: Homography,
): [number, number][] {
  const pairs: [number, number][] = [];
  const usedCells = new Set<string>();
  for (let index = 0; index < viewFeatures.count; index++) {
    const [viewX, viewY] = viewFeatures.positions.subarray(2 * index);
    const [x, y] = applyHomography(image_H_view, viewX, viewY);
    const jacobian = computeHomographyJacobian(image_H_view, viewX, viewY);
    const expectedScale =
      viewFeatures.scales[index] * Math.sqrt(jacobian[0] * jacobian[3] - jacobian[1] * jacobian[2]);
    const expectedAngle = transformOrientation(jacobian, viewFeatures.angles[index]);
    const matchIndex = imageFeatures.scales.findIndex(
      (scale, other) =>
        Math.abs(Math.log(scale / expectedScale)) < 0.2 &&
        Math.hypot(imageFeatures.positions[2 * other] - x, imageFeatures.positions[2 * other + 1] - y) <
          2 * scale &&
        Math.cos(imageFeatures.angles[other] - expectedAngle) > 0.92,
    );
    const cellKey = `${Math.round(x / 8)},${Math.round(y / 8)}`;
    if (matchIndex >= 0 && !usedCells.has(cellKey)) pairs.push([matchIndex, index]);
    if (matchIndex >= 0) usedCells.add(cellKey);
  }
  return pairs;
}

function samplePatches(
  plane: Plane<Uint8Array>,
  { positions, scales }: Features,
  indices: readonly number[],
  points: readonly PatchPoint[],
): Int32Array[] {
  return withScratch((scratch) => {
    const pyramid = buildScalePyramid(scratch, plane, resolveFeatureOptions('findFeatures', {}));
    const corners = indices.map((index) => {
      const level = pyramid.find(({ scale }) => Math.fround(scale) === scales[index]) ?? pyramid[0];
      const [x, y] = positions
        .subarray(2 * index, 2 * index + 2)
        .map((value) => fromScale(value, 1 / level.scale));
      return { level, x, y, score: 0 };
    });
    const { address } = new CornerRecords(scratch, corners);
    const weights = scratch.copy(createOrientationWeights()).byteOffset;
    const packed = scratch.copy(packPoints(points.flat())).byteOffset;
    const samples = scratch.array(Int32Array, points.length);
    const workspace = scratch.array(Uint8Array, patchWorkspaceBytes).byteOffset;
    return corners.map((_, corner) => {
      kernels.call.sampleCorner(
        address,
        corner,
        weights,
        packed,
        points.length,
        samples.byteOffset,
        workspace,
      );
      return samples.slice();
    });
  });
}
