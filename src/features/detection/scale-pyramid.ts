import { kernels } from '../../compute/generated/features.ts';
import type { Allocator } from '../../compute/memory.ts';
import { threadCount } from '../../compute/thread-count.ts';
import type { Plane } from '../../image/frame.ts';
import { uploadPlane } from '../../image/plane-copy.ts';

/** A downsampled image in kernel memory. */
export interface ScaleLevel extends Plane<Uint8Array> {
  /** The side of one of its pixels, in pixels of the full-size image. */
  readonly scale: number;
}

/** A smaller level could not hold one descriptor's patch. */
const minLevelSide = 32;
const pixelsPerStripe = 200_000;

/** The image and up to `levels − 1` copies, each smaller than the previous one by `scaleFactor` (at most 2). */
export function buildScalePyramid(
  scratch: Allocator,
  plane: Plane<Uint8Array>,
  { levels, scaleFactor }: { levels: number; scaleFactor: number },
): ScaleLevel[] {
  let level: ScaleLevel = { ...uploadPlane(scratch, plane), scale: 1 };
  const pyramid = [level];
  while (pyramid.length < levels && Math.min(level.width, level.height) / scaleFactor >= minLevelSide) {
    pyramid.push((level = allocateNextLevel(scratch, level, scaleFactor)));
  }
  if (pyramid.length === 1) return pyramid;

  const records = pyramid.flatMap(({ data, width, height }, index) => {
    const taps = index > 0 ? createColumnTaps(scratch, width, scaleFactor).byteOffset : 0;
    return [data.byteOffset, width, height, taps];
  });
  const address = scratch.copy(new Uint32Array(records)).byteOffset;
  // Stripes overlap, so more of them than threads would only add work. The pixels are the same for any number.
  const stripeCount = Math.min(threadCount(), Math.ceil((plane.width * plane.height) / pixelsPerStripe));
  kernels.parallel(
    'downsampleStripes',
    { count: stripeCount, size: 1 },
    stripeCount,
    address,
    pyramid.length,
    scaleFactor,
  );
  return pyramid;
}

/** Converts a coordinate on a level to one in the full-size image. */
export function fromScale(coordinate: number, scale: number): number {
  return (coordinate + 0.5) * scale - 0.5;
}

function allocateNextLevel(scratch: Allocator, source: ScaleLevel, factor: number): ScaleLevel {
  const width = Math.floor(source.width / factor);
  const height = Math.floor(source.height / factor);
  const data = scratch.array(Uint8Array, width * height);
  return { data, width, height, stride: width, channels: 1, scale: source.scale * factor };
}

/** The `taps` of the kernels' `ScaleLevelRecord`. */
function createColumnTaps(scratch: Allocator, width: number, factor: number): Uint16Array {
  const zeroHighByte = 0xff00;
  const taps = scratch.array(Uint16Array, 24 * Math.ceil(width / 8));
  for (let start = 0; start < taps.length; start += 24) {
    const firstColumn = Math.min(start / 3, width - 8);
    const firstSource = Math.floor(fromScale(firstColumn, factor));
    taps[start] = firstSource & 0xffff;
    taps[start + 1] = firstSource >>> 16;
    for (let lane = 0; lane < 8; lane++) {
      const offset = fromScale(firstColumn + lane, factor) - firstSource;
      taps[start + 8 + lane] = zeroHighByte | offset;
      taps[start + 16 + lane] = (offset - Math.floor(offset)) * 128 + 0.5;
    }
  }
  return taps;
}
