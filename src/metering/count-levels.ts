import { kernels } from '../compute/generated/levels.ts';
import { withScratch } from '../compute/memory.ts';
import { threadCount } from '../compute/thread-count.ts';
import type { Plane } from '../image/frame.ts';
import { uploadPlane } from '../image/plane-copy.ts';
import { getRowBands } from '../image/row-bands.ts';

interface CountOptions {
  /** For 16-bit samples, how many levels the bit depth has. Larger samples count as the last. Default: 65536. */
  readonly levels?: number;
  /** Counts only every so many rows. Default: 1. */
  readonly rowStep?: number;
}

/** The histogram of each channel. */
export function countLevels(
  plane: Plane,
  { levels = 65_536, rowStep = 1 }: CountOptions = {},
): Uint32Array[] {
  const { width, channels } = plane;
  const isBytes = plane.data instanceof Uint8Array;
  const binCount = isBytes ? 256 : levels;
  const tableCount = isBytes ? getByteTableCount(channels) : channels;
  if (width === 0) return sumByChannel(new Uint32Array(0), binCount, channels);
  const rows = { ...plane, stride: plane.stride * rowStep, height: Math.ceil(plane.height / rowStep) };

  return withScratch((scratch) => {
    const tables = scratch.array(Uint32Array, threadCount() * tableCount * binCount).fill(0);
    const samples = uploadPlane(scratch, rows).data.byteOffset;
    const args = [samples, width * channels, tables.byteOffset, tableCount] as const;
    if (isBytes) kernels.parallel('countBytes', getRowBands(rows), ...args);
    else kernels.parallel('countWords', getRowBands(rows), ...args, binCount);
    return sumByChannel(tables, binCount, channels);
  });
}

/** The byte kernels take twelve samples at a time, each with a table of its own, if the channels repeat in step. */
export function getByteTableCount(channels: number): number {
  return 12 % channels === 0 ? 12 : channels;
}

function sumByChannel(tables: Uint32Array, binCount: number, channels: number): Uint32Array[] {
  const sums = Array.from({ length: channels }, () => new Uint32Array(binCount));
  for (let table = 0; table < tables.length / binCount; table++) {
    const sum = sums[table % channels];
    for (let level = 0; level < binCount; level++) sum[level] += tables[table * binCount + level];
  }
  return sums;
}
