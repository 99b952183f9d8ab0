// Bilinear upsampling of a square grid of floats to the pixels of a plane. The rows are upsampled here, and a kernel
// interpolates between them.
import { kernels } from '../../compute/generated/light.ts';
import type { Allocator } from '../../compute/memory.ts';
import { clamp } from '../../support/numbers.ts';

/**
 * For each of `pixelCount` pixels, its position among `side` grid cells that cover `extent` pixels from `start`. It is
 * clamped short of the last cell, so that there is always a next one to interpolate with.
 */
export function computeGridPositions(
  side: number,
  pixelCount: number,
  start = 0,
  extent = pixelCount,
): Float32Array {
  const positions = new Float32Array(pixelCount);
  for (let pixel = 0; pixel < pixelCount; pixel++)
    positions[pixel] = clamp(((pixel + 0.5 - start) * side) / extent - 0.5, 0, side - 1.001);
  return positions;
}

/** Each row of `grid` at `positions`, or 0 where one is negative, in the kernels' memory. Rows are padded with zeros. */
export function upsampleGridRows(
  scratch: Allocator,
  grid: Float32Array,
  positions: Float32Array,
): { address: number; stride: number } {
  const side = Math.sqrt(grid.length);
  const stride = 8 * Math.ceil(positions.length / 8);
  const paddedPositions = new Float32Array(stride).fill(-1, positions.length);
  paddedPositions.set(positions);
  const address = scratch.array(Float32Array, side * stride).byteOffset;
  kernels.call.upsampleRows(
    scratch.copy(grid).byteOffset,
    side,
    scratch.copy(paddedPositions).byteOffset,
    stride,
    address,
  );
  return { address, stride };
}
