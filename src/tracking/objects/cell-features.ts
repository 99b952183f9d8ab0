// The features that the filters correlate. kernels/objects.ts describes their layout.
import { kernels } from '../../compute/generated/objects.ts';
import type { Allocator } from '../../compute/memory.ts';
import type { Size } from '../../image/frame.ts';
import { clamp } from '../../support/numbers.ts';
import { scaleBox } from './boxes.ts';
import type { ObjectBox } from './tracked-object.ts';
import type { TrackingImage } from './tracking-image.ts';

/** The side of a cell, in samples of luma. */
export const cellSide = 4;
export const channelsPerGroup = 4;
export const gradientGroupCount = 6;
export const colorGroupCount = 2;
/** Added to the gradient energy of 2×2 cells before normalization, so that a flat area's noise is not amplified. */
const noiseEnergy = 100;

/** Writes the histograms of oriented gradients of `area`, divided into `grid` cells, to the start of `features`. */
export function extractGradientFeatures(
  scratch: Allocator,
  image: TrackingImage,
  area: ObjectBox,
  { width: columns, height: rows }: Size,
  features: Float32Array,
  pixelsPerSample?: number,
): void {
  const patch = scratch.array(Float32Array, (columns + 2) * (rows + 2) * cellSide ** 2);
  const areaWithMargin = scaleBox(area, 1 + 2 / columns, 1 + 2 / rows);
  image.samplePlane(scratch, 0, areaWithMargin, patch, (columns + 2) * cellSide, pixelsPerSample);
  const workspace = scratch.array(Uint8Array, kernels.call.getGradientWorkspaceBytes(columns, rows));
  kernels.call.computeGradientFeatures(
    patch.byteOffset,
    columns,
    rows,
    noiseEnergy,
    workspace.byteOffset,
    features.byteOffset,
  );
}

/** Samples `area` as three consecutive planes of `side` × `side`: Y, U and V. */
export function sampleColorPatch(
  scratch: Allocator,
  image: TrackingImage,
  area: ObjectBox,
  side: number,
): Float32Array {
  const patch = scratch.array(Float32Array, 3 * side ** 2);
  for (let planeIndex = 0; planeIndex < 3; planeIndex++) {
    const plane = patch.subarray(planeIndex * side ** 2, (planeIndex + 1) * side ** 2);
    image.samplePlane(scratch, planeIndex, area, plane, side);
  }
  return patch;
}

/** A row-major table of `columns` × `rows` values. */
export function createTable(
  columns: number,
  rows: number,
  getValue: (column: number, row: number) => number,
): Float32Array {
  return new Float32Array(columns * rows).map((_, index) =>
    getValue(index % columns, Math.floor(index / columns)),
  );
}

/** The Hann window of `length` samples, which is symmetric and has no zero. */
export function getHannWeight(index: number, length: number): number {
  return Math.sin((Math.PI * (index + 0.5)) / length) ** 2;
}

/** The position of a peak relative to its largest sample `center`, from −½ to ½, by a parabola. */
export function interpolatePeak(before: number, center: number, after: number): number {
  const curvature = 2 * center - before - after;
  return curvature > 0 ? clamp((after - before) / (2 * curvature), -0.5, 0.5) : 0;
}
