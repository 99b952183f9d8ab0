import { kernels } from '../compute/generated/image.ts';
import { withScratch, type Allocator } from '../compute/memory.ts';
import { threadCount } from '../compute/thread-count.ts';
import type { Plane, Samples, Size } from './frame.ts';
import { clonePlane, allocateKernelPlane, uploadPaddedPlane } from './plane-copy.ts';
import { cropPlane } from './region.ts';
import { getRowBands } from './row-bands.ts';
import { getTaps, type ResizeFilter, type AxisMapping, type FilterTaps } from './taps.ts';

/** The target plane's size, and the mapping of its pixels to the source plane. */
interface PlaneResampling extends Size {
  readonly horizontal: AxisMapping;
  readonly vertical: AxisMapping;
  /** Default: `area`. */
  readonly filter?: ResizeFilter;
  /** The largest sample. Default: the largest that the array holds. */
  readonly max?: number;
  /**
   * Whether the last of four channels is alpha, by which colour is premultiplied so that transparent pixels do not
   * bleed.
   */
  readonly premultiplyAlpha?: boolean;
}

const maxFixedPointWidth = 32_768;

/** Shifts and scales a plane. An integer shift without scaling returns a view, not a copy. */
export function resamplePlane<Data extends Samples>(
  plane: Plane<Data>,
  resampling: PlaneResampling,
): Plane<Data> {
  const { width, height, horizontal, vertical, filter = 'area', premultiplyAlpha = false } = resampling;
  if ([horizontal, vertical].every(({ start, step }) => step === 1 && Number.isInteger(start))) {
    const isFullPlane = width === plane.width && height === plane.height;
    return isFullPlane
      ? plane
      : cropPlane(plane, { left: horizontal.start, top: vertical.start, width, height });
  }
  const { channels } = plane;
  const sampleBytes = plane.data.BYTES_PER_ELEMENT;
  const { max = 256 ** sampleBytes - 1 } = resampling;
  const isFixedPoint = channels === 1 && max < 1024 && plane.width <= maxFixedPointWidth;
  const [columnPadding, rowPadding] = isFixedPoint
    ? [{ multiple: 8, minCount: 4 }, { multiple: 2 }]
    : [{ multiple: channels === 1 ? 4 : 1 }, { multiple: 1 }];
  const columns = getTaps(filter, horizontal, {
    source: plane.width,
    target: width,
    isFixedPoint,
    ...columnPadding,
  });
  const rows = getTaps(filter, vertical, {
    source: plane.height,
    target: height,
    isFixedPoint,
    ...rowPadding,
  });

  return withScratch((scratch) => {
    const source = uploadPaddedPlane(
      scratch,
      cropPlane(plane, {
        left: columns.sourceStart,
        top: rows.sourceStart,
        width: columns.sourceLength,
        height: rows.sourceLength,
      }),
    );
    const target = allocateKernelPlane(scratch, { ...source, width, height });
    const workspaceBytes = isFixedPoint
      ? kernels.call.getFixedPointWorkspaceBytes()
      : 128 * Math.ceil((channels * Math.max(source.width, width)) / 16 + 1);
    const { size } = getRowBands({ width: Math.max(width, (source.width * source.height) / height), height });
    // The fixed-point kernel writes four rows at a time.
    const bands = { count: height, size: 4 * Math.ceil(size / 4) };
    const args = [
      source.data.byteOffset,
      source.width,
      source.stride * sampleBytes,
      target.data.byteOffset,
      width,
      sampleBytes,
      uploadTaps(scratch, columns),
      uploadTaps(scratch, rows),
      scratch.array(Uint8Array, workspaceBytes * threadCount()).byteOffset,
      workspaceBytes,
    ] as const;
    if (isFixedPoint) kernels.parallel('resizeFixedPointRows', bands, ...args);
    else kernels.parallel('resizeRows', bands, ...args, channels, max, Number(premultiplyAlpha));
    return clonePlane(target);
  });
}

function uploadTaps(scratch: Allocator, { startIndices, weights, count }: FilterTaps): number {
  return scratch.copy(
    Uint32Array.of(scratch.copy(startIndices).byteOffset, scratch.copy(weights).byteOffset, count),
  ).byteOffset;
}
