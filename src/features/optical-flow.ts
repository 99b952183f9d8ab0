import { kernels } from '../compute/generated/flow.ts';
import { withScratch, type Allocator } from '../compute/memory.ts';
import { threadCount } from '../compute/thread-count.ts';
import { createLevelTable, type Pyramid } from '../image/pyramid.ts';

/** The side of the square that is compared, in pixels. */
export type WindowSize = 8 | 16 | 24 | 32;

export interface SparseFlowOptions {
  /**
   * The initial estimate of each point in the second image, laid out like the points. Default: its position in the
   * first.
   */
  readonly initialPoints?: ArrayLike<number>;
  /** Default: 16. */
  readonly windowSize?: WindowSize;
  /**
   * The number of pyramid levels to use. Each doubles how far a point may be from its initial estimate. Default: all.
   */
  readonly levels?: number;
  /** The minimum normalized cross-correlation of a point's two windows, from −1 to 1. Default: 0.7. */
  readonly minCorrelation?: number;
  /** The maximum forward-backward error, in pixels. Infinity skips the backward pass. Default: 1. */
  readonly maxRoundTripError?: number;
}

interface SparseFlow {
  /** Interleaved x and y of each point in the second image. Valid only where `found`. */
  readonly points: Float32Array;
  /** 1 for a point that was tracked, 0 for one that was lost. */
  readonly found: Uint8Array;
  readonly correlations: Float32Array;
}

/**
 * Tracks `points` (x₀, y₀, x₁, …) from one image to the next by pyramidal Lucas–Kanade flow. The gain and offset of
 * each window's intensity are free, so an illumination change does not move a point.
 */
export function trackPoints(
  from: Pyramid,
  to: Pyramid,
  points: ArrayLike<number>,
  options: SparseFlowOptions = {},
): SparseFlow {
  const { initialPoints = points, windowSize = 16, levels = Infinity } = options;
  const { minCorrelation = 0.7, maxRoundTripError = 1 } = options;
  const count = points.length >> 1;
  return withScratch((scratch) => {
    const results = scratch.array(Float32Array, 2 * count);
    const correlations = scratch.array(Float32Array, count);
    results.set(initialPoints);
    kernels.parallel(
      'trackPoints',
      { count, size: 32 },
      scratch.copy(createLevelTable(from)).byteOffset,
      scratch.copy(createLevelTable(to)).byteOffset,
      Math.min(levels, from.levels.length, to.levels.length),
      windowSize,
      maxRoundTripError,
      scratch.copy(Float32Array.from(points)).byteOffset,
      results.byteOffset,
      correlations.byteOffset,
      ...allocateFlowWorkspaces(scratch),
    );
    const found = Uint8Array.from(correlations, (correlation) => Number(correlation >= minCorrelation));
    return { points: results.slice(), found, correlations: correlations.slice() };
  });
}

/** Working memory for each thread, as the last two arguments of the flow kernels. */
export function allocateFlowWorkspaces(scratch: Allocator): [address: number, bytesPerThread: number] {
  const bytesPerThread = kernels.call.getWorkspaceBytes();
  return [scratch.array(Uint8Array, bytesPerThread * threadCount()).byteOffset, bytesPerThread];
}
