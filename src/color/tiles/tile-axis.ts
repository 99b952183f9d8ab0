import { OptionError } from '../../support/errors.ts';
import { clamp } from '../../support/numbers.ts';
import { checkNumber } from '../../support/options.ts';

/** How many tiles an image is divided into: one number for both directions, or `[columns, rows]`. */
export type Tiles = number | readonly [columns: number, rows: number];

/** Checks a `tiles` option against the maximum column and row counts, and returns it as a pair. */
export function checkTiles(tiles: Tiles, maxCounts: readonly [number, number] = [64, 64]): [number, number] {
  const checkCount = (name: string, count: unknown, max: number): number =>
    checkNumber(name, count, { min: 1, max, integer: true });
  const received: unknown = tiles;
  if (typeof received === 'number')
    return [checkCount('tiles', tiles, maxCounts[0]), checkCount('tiles', tiles, maxCounts[1])];
  if (Array.isArray(received) && received.length === 2) {
    return [
      checkCount('tiles[0]', received[0], maxCounts[0]),
      checkCount('tiles[1]', received[1], maxCounts[1]),
    ];
  }
  throw new OptionError('tiles', 'a whole number or [columns, rows]', tiles);
}

/** The tiles along one axis of an image, in pixels. */
export interface TileAxis {
  /** Tile `i` runs from `edges[i]` up to `edges[i + 1]`. */
  readonly edges: readonly number[];
  /** Where each tile's table has full weight. */
  readonly centers: readonly number[];
}

/** The tiles along both axes. */
export interface TileGrid {
  readonly horizontal: TileAxis;
  readonly vertical: TileAxis;
}

/** `count` tiles that fill `length` pixels from `start`, with edges and centres rounded down as Ocean does. */
export function createTileAxis(start: number, length: number, count: number): TileAxis {
  const edges = Array.from({ length: count + 1 }, (_, edge) => start + Math.floor((edge * length) / count));
  return { edges, centers: edges.slice(1).map((end, tile) => Math.floor((edges[tile] + end) / 2)) };
}

/** For each of `length` pixels, the last tile whose centre is not past it, and the next tile's weight in 256ths. */
export function computeTileWeights(
  { centers }: TileAxis,
  length: number,
): { tiles: Uint32Array; nextWeights: Uint16Array } {
  const tiles = new Uint32Array(length);
  const nextWeights = new Uint16Array(length);
  for (let position = 0, tile = 0; position < length; position++) {
    while (tile + 1 < centers.length && centers[tile + 1] <= position) tile++;
    tiles[position] = tile;
    const distance = tile + 1 < centers.length ? centers[tile + 1] - centers[tile] : 0;
    if (distance === 0) continue;
    const weight = (256 * (position - centers[tile]) + Math.floor(distance / 2)) / distance;
    nextWeights[position] = clamp(Math.floor(weight), 0, 256);
  }
  return { tiles, nextWeights };
}
