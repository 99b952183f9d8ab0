import { kernels } from '../../compute/generated/levels.ts';
import type { Allocator } from '../../compute/memory.ts';
import type { Plane } from '../../image/frame.ts';
import { getRowBands } from '../../image/row-bands.ts';
import { computeTileWeights, type TileAxis, type TileGrid } from './tile-axis.ts';

interface TileBlendOptions {
  /** For 16-bit samples, how far apart the tables' 256 levels lie. */
  readonly levelStep?: number;
  /** From 0 to 1. Default: 1. */
  readonly strength?: number;
}

/**
 * Replaces each sample of a plane in the kernels' memory by a bilinear blend of the tables of the four nearest
 * tiles. `tables` has 256 outputs, from 0 to 255, for each channel of each tile, row by row.
 */
export function blendTiles(
  scratch: Allocator,
  plane: Plane,
  { horizontal, vertical }: TileGrid,
  tables: Float64Array,
  { levelStep = 1, strength = 1 }: TileBlendOptions = {},
): void {
  const { data, width, height, channels } = plane;
  const [columns, rows] = [horizontal.centers.length, vertical.centers.length];
  const isBytes = data instanceof Uint8Array;
  const tableBytes = 256 * (isBytes ? 4 : 16);
  const cells = scratch.array(Uint8Array, columns * rows * channels * tableBytes).byteOffset;
  kernels.parallel(
    'packCells',
    getRowBands({ width: 4 * 256 * channels, height: columns * rows }),
    data.BYTES_PER_ELEMENT,
    scratch.copy(tables).byteOffset,
    columns,
    rows,
    channels,
    cells,
    strength,
  );
  const args = [
    data.byteOffset,
    width * channels,
    cells,
    ...uploadAxis(scratch, vertical, height, 1, columns * channels * tableBytes),
    ...uploadAxis(scratch, horizontal, width, channels, tableBytes),
  ] as const;
  const bands = getRowBands({ width: 2 * width * channels, height });
  if (isBytes) kernels.parallel('blendByteTiles', bands, ...args);
  else kernels.parallel('blendWordTiles', bands, ...args, levelStep);
}

function uploadAxis(
  scratch: Allocator,
  axis: TileAxis,
  length: number,
  channels: number,
  cellBytes: number,
): [cells: number, weights: number] {
  const { tiles, nextWeights } = computeTileWeights(axis, length);
  const samples = length * channels;
  // The kernel follows the offsets of up to seven samples past the end.
  const cells = scratch.array(Uint32Array, samples + 8).fill(0, samples);
  const weights = scratch.array(Uint16Array, 2 * samples);
  for (let position = 0, sample = 0; position < length; position++) {
    for (let channel = 0; channel < channels; channel++, sample++) {
      cells[sample] = (tiles[position] * channels + channel) * cellBytes;
      weights[2 * sample] = 256 - nextWeights[position];
      weights[2 * sample + 1] = nextWeights[position];
    }
  }
  return [cells.byteOffset, weights.byteOffset];
}
