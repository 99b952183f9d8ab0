import type { BandPartition } from '../compute/kernel-module.ts';
import type { Size } from './frame.ts';

const pixelsPerBand = 1 << 17;

/** Splits an image's rows into bands, each large enough to amortize waking a thread. */
export function getRowBands({ width, height }: Size): BandPartition {
  return { count: height, size: pixelsPerBand / width };
}
