import { kernels } from '../../compute/generated/levels.ts';
import type { Allocator } from '../../compute/memory.ts';
import { threadCount } from '../../compute/thread-count.ts';
import type { Plane } from '../../image/frame.ts';
import { getRowBands } from '../../image/row-bands.ts';
import { getByteTableCount } from '../../metering/count-levels.ts';
import type { TileGrid } from './tile-axis.ts';

interface TileCountOptions {
  /** For 16-bit samples, how far apart the 256 levels lie. Each sample counts at the nearest. */
  readonly levelStep?: number;
  /** Counts only every so many rows of a tile. Default: 1. */
  readonly rowStep?: number;
}

/** 256 counts for each channel of each tile, row by row, of a plane in the kernels' memory. */
export function countTiles(
  scratch: Allocator,
  plane: Plane,
  grid: TileGrid,
  { levelStep = 1, rowStep = 1 }: TileCountOptions = {},
): Uint32Array {
  const { width, height, channels } = plane;
  const tiles = scratch.copy(describeTiles(plane, grid, rowStep));
  const count = tiles.length / 4;
  const counts = scratch.array(Uint32Array, count * channels * 256);
  const bands = getRowBands({ width: (width * height) / (count * rowStep), height: count });
  const args = [tiles.byteOffset, channels, counts.byteOffset] as const;
  if (plane.data instanceof Uint8Array) {
    const tableCount = getByteTableCount(channels);
    const work = scratch.array(Uint32Array, threadCount() * tableCount * 256);
    kernels.parallel('countByteTiles', bands, ...args, work.byteOffset, tableCount);
  } else {
    kernels.parallel('countWordTiles', bands, ...args, levelStep);
  }
  return counts;
}

/** Parts of tiles that lie beyond the plane are left out. */
function describeTiles(plane: Plane, { horizontal, vertical }: TileGrid, rowStep: number): Uint32Array {
  const { data, stride, channels } = plane;
  const bytes = data.BYTES_PER_ELEMENT;
  const columns = horizontal.edges.map((edge) => Math.min(edge, plane.width));
  const rows = vertical.edges.map((edge) => Math.min(edge, plane.height));
  return Uint32Array.from(
    rows
      .slice(1)
      .flatMap((bottom, row) =>
        columns
          .slice(1)
          .flatMap((right, column) => [
            data.byteOffset + bytes * (rows[row] * stride + columns[column] * channels),
            (right - columns[column]) * channels,
            Math.ceil((bottom - rows[row]) / rowStep),
            bytes * stride * rowStep,
          ]),
      ),
  );
}
