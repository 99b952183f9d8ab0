// Contrast-limited adaptive histogram equalization: Zuiderveld, Graphics Gems IV, 1994. The size of the tiles
// and the rounding follow OpenCV, so that the results agree.
import type { Plane } from '../../image/frame.ts';
import type { Region } from '../../image/region.ts';
import type { TileAxis, TileGrid } from '../tiles/tile-axis.ts';

/**
 * Tiles of one size. If they do not divide both sides of the region exactly, all grow by a pixel and extend beyond it.
 */
export function createUniformTileGrid(
  { width, height }: Region,
  [columns, rows]: readonly [number, number],
): TileGrid {
  const padding = width % columns === 0 && height % rows === 0 ? 0 : 1;
  const createAxis = (length: number, count: number): TileAxis => {
    const size = Math.floor(length / count) + padding;
    const edges = Array.from({ length: count + 1 }, (_, edge) => edge * size);
    return { edges, centers: edges.slice(1).map((end) => end - size / 2) };
  };
  return { horizontal: createAxis(width, columns), vertical: createAxis(height, rows) };
}

/** Adds to `counts` the parts of the tiles that extend beyond the plane, which is padded by reflection. */
export function countPadding(
  counts: Uint32Array,
  plane: Plane,
  { horizontal, vertical }: TileGrid,
  levelStep: number,
): void {
  const { data, stride, width, height } = plane;
  const [columns, rows] = [horizontal.centers.length, vertical.centers.length];
  const [tileWidth, tileHeight] = [horizontal.edges[1], vertical.edges[1]];
  for (let y = 0; y < rows * tileHeight; y++) {
    const row = reflectIndex(y, height) * stride;
    const firstTile = Math.floor(y / tileHeight) * columns;
    for (let x = y < height ? width : 0; x < columns * tileWidth; x++) {
      const level = Math.min(Math.round(data[row + reflectIndex(x, width)] / levelStep), 255);
      counts[256 * (firstTile + Math.floor(x / tileWidth)) + level]++;
    }
  }
}

/** Reflects about the first and last pixel, which are not repeated. */
function reflectIndex(position: number, length: number): number {
  if (position < length) return position;
  const period = Math.max(2 * length - 2, 1);
  return Math.min(position % period, period - (position % period));
}

interface ClaheTableSettings {
  /** Pixels in a tile. */
  readonly area: number;
  readonly clipLimit: number;
  /** The levels, of 256, that the image spans. */
  readonly black: number;
  readonly white: number;
}

/** For each tile's 256-bin histogram, which is modified in place, the lookup table that equalizes it. */
export function computeClaheTables(counts: Uint32Array, settings: ClaheTableSettings): Float64Array {
  const { area, clipLimit, black, white } = settings;
  const tables = new Float64Array(counts.length);
  const clipCount = Math.min(Math.max(Math.floor((clipLimit * area) / (white - black + 1)), 1), area);
  const scale = Math.fround((white - black) / area);
  for (let start = 0; start < counts.length; start += 256) {
    const [first, last] = [start + black, start + white];
    for (let bin = start; bin < first; bin++) counts[first] += counts[bin];
    for (let bin = last + 1; bin < start + 256; bin++) counts[last] += counts[bin];
    clipCounts(counts, first, last, clipCount);
    for (let bin = first, sum = 0; bin <= last; bin++)
      tables[bin] = black + Math.fround((sum += counts[bin]) * scale);
    for (let bin = start; bin < first; bin++) tables[bin] = tables[first];
    for (let bin = last + 1; bin < start + 256; bin++) tables[bin] = white;
  }
  return tables;
}

/** Clips the counts to `clipCount`, and redistributes the excess evenly. */
function clipCounts(counts: Uint32Array, first: number, last: number, clipCount: number): void {
  let excess = 0;
  for (let bin = first; bin <= last; bin++) excess += Math.max(counts[bin] - clipCount, 0);
  const binCount = last - first + 1;
  const excessPerBin = Math.floor(excess / binCount);
  for (let bin = first; bin <= last; bin++) counts[bin] = Math.min(counts[bin], clipCount) + excessPerBin;
  const remainder = excess % binCount;
  for (let index = 0; index < remainder; index++) counts[first + index * Math.floor(binCount / remainder)]++;
}
