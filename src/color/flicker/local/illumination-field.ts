// Spatially varying illumination, as the logarithm of a gain. It is the sum of three components: a value for each row,
// which represents rolling bands however narrow; one for each column, for those of a portrait video; and a coarse grid
// of cells for lamps and clouds. None can follow the outline of a moving object.
import { kernels } from '../../../compute/generated/light.ts';
import { clamp } from '../../../support/numbers.ts';
import { gridSide, computeMean, getGridSide, type SquareGrid, type GridMath } from './grid.ts';

/** The rows, the columns and the cells, one after another. */
export type IlluminationField = Float32Array;

export const cellsPerSide = 16;
export const fieldLength = 2 * gridSide + cellsPerSide ** 2;

export interface IlluminationComponents {
  readonly rows: Float32Array;
  readonly columns: Float32Array;
  readonly cells: SquareGrid;
}

/** For each cell, the offset in grid points of its content in the previous frame. */
export interface CellFlow {
  readonly x: SquareGrid;
  readonly y: SquareGrid;
}

/** Views into `field`. */
export function splitField(field: IlluminationField): IlluminationComponents {
  return {
    rows: field.subarray(0, gridSide),
    columns: field.subarray(gridSide, 2 * gridSide),
    cells: field.subarray(2 * gridSide),
  };
}

/**
 * The zero-mean field of these components. The means of rows and columns of cells are moved to the profiles, so that
 * the representation is unique.
 */
export function createField(components: IlluminationComponents): IlluminationField {
  const field = new Float32Array(fieldLength);
  const { rows, columns, cells } = splitField(field);
  const { rowMeans, columnMeans } = computeLineMeans(components.cells);
  const mean = computeMean(rowMeans);
  for (let index = 0; index < cells.length; index++)
    cells[index] =
      components.cells[index] -
      rowMeans[Math.floor(index / cellsPerSide)] -
      columnMeans[index % cellsPerSide] +
      mean;
  for (let index = 0; index < gridSide; index++) {
    rows[index] = components.rows[index] + interpolateLinear(rowMeans, toCellPosition(index));
    columns[index] = components.columns[index] + interpolateLinear(columnMeans, toCellPosition(index));
  }
  for (const profile of [rows, columns]) {
    const level = computeMean(profile);
    for (let index = 0; index < gridSide; index++) profile[index] -= level;
  }
  return field;
}

/** `firstShare * first + secondShare * second`. */
export function mixFields(
  first: IlluminationField,
  firstWeight: number,
  second = first,
  secondWeight = 0,
): IlluminationField {
  const mix = new Float32Array(fieldLength);
  for (let index = 0; index < fieldLength; index++)
    mix[index] = firstWeight * first[index] + secondWeight * second[index];
  return mix;
}

/** The illumination at every point of the grid. */
export function renderField(math: GridMath, field: IlluminationField): SquareGrid {
  const { rows, columns, cells } = splitField(math.upload(field));
  const grid = math.upsampleGrid(cells, gridSide);
  kernels.call.addProfiles(grid.byteOffset, gridSide, rows.byteOffset, columns.byteOffset, 1);
  return grid;
}

/** Warps a field that is attached to the scene into the coordinates of the previous frame. */
export function warpToPreviousFrame(field: IlluminationField, flow: CellFlow): IlluminationField {
  const warped = new Float32Array(fieldLength);
  const [from, to] = [splitField(field), splitField(warped)];
  const [rowFlow, columnFlow] = [computeLineMeans(flow.y).rowMeans, computeLineMeans(flow.x).columnMeans];
  const cellSide = gridSide / cellsPerSide;
  for (let index = 0; index < gridSide; index++) {
    const cell = Math.floor(index / cellSide);
    to.rows[index] = interpolateLinear(from.rows, clamp(index - rowFlow[cell], 0, gridSide - 1));
    to.columns[index] = interpolateLinear(from.columns, clamp(index - columnFlow[cell], 0, gridSide - 1));
  }
  for (let index = 0; index < to.cells.length; index++) {
    const x = clamp((index % cellsPerSide) - flow.x[index] / cellSide, 0, cellsPerSide - 1);
    const y = clamp(Math.floor(index / cellsPerSide) - flow.y[index] / cellSide, 0, cellsPerSide - 1);
    const top = Math.min(Math.floor(y), cellsPerSide - 2);
    const upper = interpolateLinear(from.cells, x, top * cellsPerSide, cellsPerSide);
    to.cells[index] =
      upper + (y - top) * (interpolateLinear(from.cells, x, (top + 1) * cellsPerSide, cellsPerSide) - upper);
  }
  return warped;
}

function toCellPosition(point: number): number {
  return ((point + 0.5) * cellsPerSide) / gridSide - 0.5;
}

/** Interpolates between `count` values from `start`, and extrapolates linearly beyond them. */
function interpolateLinear(values: Float32Array, position: number, start = 0, count = values.length): number {
  const first = clamp(Math.floor(position), 0, count - 2);
  return values[start + first] + (position - first) * (values[start + first + 1] - values[start + first]);
}

function computeLineMeans(grid: SquareGrid): { rowMeans: Float32Array; columnMeans: Float32Array } {
  const side = getGridSide(grid);
  const [rowMeans, columnMeans] = [new Float32Array(side), new Float32Array(side)];
  for (let index = 0; index < grid.length; index++) {
    rowMeans[Math.floor(index / side)] += grid[index] / side;
    columnMeans[index % side] += grid[index] / side;
  }
  return { rowMeans, columnMeans };
}
