import { kernels } from '../../compute/generated/features.ts';
import type { Allocator } from '../../compute/memory.ts';
import { threadCount } from '../../compute/thread-count.ts';
import type { Region } from '../../image/region.ts';
import type { ScaleLevel } from './scale-pyramid.ts';

/** A region of a level with its own FAST threshold, and the corners found in it. */
interface DetectionCell {
  readonly level: ScaleLevel;
  /** How many corners it would get if the image were evenly textured. */
  readonly quota: number;
  /** Where its corners start in {@link CellCorners.candidates}, and where they end. They are sorted best first. */
  readonly start: number;
  readonly end: number;
}

/** The result of {@link detectCellCorners}. */
export interface CellCorners {
  readonly cells: readonly DetectionCell[];
  /** Interleaved x, y (on the cell's level) and score of each corner. */
  readonly candidates: Float32Array;
}

/** The parameters of {@link detectCellCorners}. */
interface CellSearch {
  /** The total number of corners that will be selected. */
  readonly targetCount: number;
  /** The minimum FAST contrast, in grey levels. */
  readonly threshold: number;
  /** The minimum distance between two corners of a cell, in pixels of its level. */
  readonly spacing: number;
}

/** Refinement reads 9 pixels from a corner, and much nearer the edge its descriptor would be mostly padding. */
const borderPixels = 10;
const cornersPerCell = 2;
/** Ten times a cell's quota, so that an object on a blank background still gets many corners. */
const cellCapacity = 20;
const cellSidePixels = { min: 24, max: 192 };
const cellFieldCount = 7;
const workspaceBytesPerThread = 2 * 256 * 256 + 1024;
const pixelsPerBand = 50_000;

/** Divides each level into cells and finds the best corners of each. */
export function detectCellCorners(
  scratch: Allocator,
  pyramid: readonly ScaleLevel[],
  search: CellSearch,
): CellCorners {
  // A level's quota is proportional to its side, not its area, so that coarse levels have enough corners to match.
  const totalWeight = pyramid.reduce((sum, { scale }) => sum + 1 / scale, 0);
  const areas = pyramid.flatMap((level) =>
    divideIntoCells(level, search.targetCount / level.scale / totalWeight),
  );
  const records = scratch.array(Uint32Array, cellFieldCount * areas.length);
  areas.forEach(({ level, left, top, width, height }, index) => {
    records.set([level.data.byteOffset, level.stride, left, top, width, height], cellFieldCount * index);
  });
  const candidates = scratch.array(Float32Array, 3 * cellCapacity * areas.length);
  const pixelCount = pyramid.reduce((sum, { data }) => sum + data.length, 0);
  kernels.parallel(
    'findCellCorners',
    { count: areas.length, size: (pixelsPerBand * areas.length) / pixelCount },
    records.byteOffset,
    candidates.byteOffset,
    cellCapacity,
    search.threshold,
    search.spacing,
    scratch.array(Uint8Array, workspaceBytesPerThread * threadCount()).byteOffset,
  );
  const cells = areas.map(({ level, quota }, index) => {
    const start = 3 * cellCapacity * index;
    return { level, quota, start, end: start + 3 * records[cellFieldCount * (index + 1) - 1] };
  });
  return { cells, candidates };
}

type CellArea = Region & Pick<DetectionCell, 'level' | 'quota'>;

function divideIntoCells(level: ScaleLevel, targetCount: number): CellArea[] {
  const innerWidth = level.width - 2 * borderPixels;
  const innerHeight = level.height - 2 * borderPixels;
  if (innerWidth <= 0 || innerHeight <= 0) return [];
  const density = targetCount / (innerWidth * innerHeight);
  const side = Math.min(
    Math.max(Math.sqrt(cornersPerCell / density), cellSidePixels.min),
    cellSidePixels.max,
  );
  const columns = computeCellEdges(innerWidth, side);
  const rows = computeCellEdges(innerHeight, side);
  const areas: CellArea[] = [];
  for (let row = 1; row < rows.length; row++) {
    for (let column = 1; column < columns.length; column++) {
      const width = columns[column] - columns[column - 1];
      const height = rows[row] - rows[row - 1];
      const quota = density * width * height;
      areas.push({ level, left: columns[column - 1], top: rows[row - 1], width, height, quota });
    }
  }
  return areas;
}

/** The edges of equal parts of `length`, none longer than `side`. */
function computeCellEdges(length: number, side: number): number[] {
  const cellCount = Math.ceil(length / side);
  const edges: number[] = [];
  for (let index = 0; index <= cellCount; index++)
    edges.push(borderPixels + Math.floor((index * length) / cellCount));
  return edges;
}
