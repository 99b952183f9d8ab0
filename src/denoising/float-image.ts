import { kernels } from '../compute/generated/denoise.ts';
import type { BandPartition } from '../compute/kernel-module.ts';
import type { Allocator } from '../compute/memory.ts';
import type { Size } from '../image/frame.ts';

/** One channel in 8-bit levels, as floats with a border, in the kernels' memory (kernels/denoise/float-image.ts). */
export interface FloatImage extends Size {
  /** The address of its header, which is what kernels take. */
  readonly address: number;
  /** The header, the border and the pixels. Pixel (x, y) is `data[origin + y * stride + x]`. */
  readonly data: Float32Array;
  readonly origin: number;
  readonly stride: number;
}

const borderWidth = 16;
/** One cache line, which keeps the rows aligned. */
const headerLength = 16;

/** An uninitialized image. */
export function allocateImage(allocator: Allocator, { width, height }: Size): FloatImage {
  // An odd number of cache lines, so that the pixels of a column do not compete for one cache set.
  const stride = 16 * (Math.ceil((width + 2 * borderWidth) / 16) | 1);
  const data = allocator.array(Float32Array, headerLength + stride * (height + 2 * borderWidth));
  const address = data.byteOffset;
  const origin = headerLength + borderWidth * (stride + 1);
  new Uint32Array(data.buffer, address, 4).set([address + 4 * origin, 4 * stride, width, height]);
  return { width, height, address, data, origin, stride };
}

/** The address of an array with the addresses of `images`. */
export function uploadImageList(scratch: Allocator, images: readonly FloatImage[]): number {
  return scratch.copy(Uint32Array.from(images, ({ address }) => address)).byteOffset;
}

/** `size` divided by `divisor`, rounded up. */
export function divideSize({ width, height }: Size, divisor: number): Size {
  return { width: Math.ceil(width / divisor), height: Math.ceil(height / divisor) };
}

/** Bands of rows with about `itemsPerBand` items each. */
export function partitionRows({ width, height }: Size, itemsPerBand = 1 << 17): BandPartition {
  return { count: height, size: itemsPerBand / width };
}

/** `image`, whose border is filled, followed by `count` images of half the size of the one before. */
export function buildPyramid(allocator: Allocator, image: FloatImage, count: number): FloatImage[] {
  const levels = [image];
  for (let level = 0; level < count; level++) {
    const half = allocateImage(allocator, divideSize(levels[level], 2));
    kernels.parallel('downsampleImage', partitionRows(half), levels[level].address, half.address);
    kernels.call.mirrorBorder(half.address);
    levels.push(half);
  }
  return levels;
}
