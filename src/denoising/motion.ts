import { kernels } from '../compute/generated/denoise.ts';
import type { Allocator } from '../compute/memory.ts';
import { threadCount } from '../compute/thread-count.ts';
import type { ChannelLayout } from '../image/channels.ts';
import { allocateImage, buildPyramid, divideSize, partitionRows, type FloatImage } from './float-image.ts';

/** The log2 of a channel's subsampling. */
export type Subsampling = Pick<ChannelLayout, 'shiftX' | 'shiftY'>;

/** The longer side of the coarsest level has at most this many pixels. */
const maxCoarsestLength = 48;
const cellsPerBand = 1024;

/** The pyramid of a luma image that {@link estimateMotion} takes. It has at least three levels. */
export function buildMotionPyramid(allocator: Allocator, luma: FloatImage): FloatImage[] {
  const halvingCount = Math.ceil(Math.log2(Math.max(luma.width, luma.height) / maxCoarsestLength));
  return buildPyramid(allocator, luma, Math.max(2, halvingCount));
}

/** For each cell of 8×8 pixels of the first pyramid, the pair (dx, dy) that leads to its content in `reference`. */
export function estimateMotion(
  scratch: Allocator,
  pyramid: readonly FloatImage[],
  reference: readonly FloatImage[],
): FloatImage {
  const estimateLevel = (level: number): FloatImage => {
    const parentAddress = level + 1 < pyramid.length ? estimateLevel(level + 1).address : 0;
    const cellSize = level === 0 ? 8 : 4;
    const cells = divideSize(pyramid[level], cellSize);
    const field = allocateImage(scratch, { width: 2 * cells.width, height: cells.height });
    kernels.parallel(
      'estimateMotion',
      partitionRows(cells, cellsPerBand),
      pyramid[level].address,
      reference[level].address,
      parentAddress,
      field.address,
      cellSize,
    );
    return field;
  };
  return estimateLevel(0);
}

const phaseCount = 32;
const sinc = (x: number): number => (x === 0 ? 1 : Math.sin(Math.PI * x) / (Math.PI * x));

/** Lanczos-3 taps for each phase, each repeated in four lanes. A softer filter would blur the recursive estimate. */
function createTapTable(): Float32Array {
  const phases = Array.from({ length: phaseCount }, (_, phase) => {
    const taps = [-2, -1, 0, 1, 2, 3]
      .map((tap) => tap - phase / phaseCount)
      .map((x) => sinc(x) * sinc(x / 3));
    const sum = taps.reduce((total, tap) => total + tap);
    return taps.flatMap((tap) => Array<number>(4).fill(tap / sum));
  });
  return Float32Array.from(phases.flat());
}

let tapTable: Float32Array | undefined;

/** `image`, a channel of the reference frame of `field`, aligned with the frame that `field` starts from. */
export function warpImage(
  scratch: Allocator,
  image: FloatImage,
  field: FloatImage,
  { shiftX, shiftY }: Subsampling,
): FloatImage {
  const warped = allocateImage(scratch, image);
  kernels.parallel(
    'warpTiles',
    partitionRows(field, 4 * cellsPerBand),
    image.address,
    field.address,
    warped.address,
    shiftX,
    shiftY,
    scratch.copy((tapTable ??= createTapTable())).byteOffset,
    scratch.array(Uint8Array, 256 * threadCount()).byteOffset,
  );
  kernels.call.mirrorBorder(warped.address);
  return warped;
}

/** As {@link warpImage}, for a block map. */
export function warpBlockMap(
  scratch: Allocator,
  map: FloatImage,
  field: FloatImage,
  { shiftX, shiftY }: Subsampling,
): FloatImage {
  const warped = allocateImage(scratch, map);
  kernels.call.warpVariances(map.address, field.address, warped.address, shiftX, shiftY);
  return warped;
}
