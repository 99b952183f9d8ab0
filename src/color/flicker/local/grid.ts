import { kernels } from '../../../compute/generated/light.ts';
import type { Allocator } from '../../../compute/memory.ts';

/** A square of numbers, row by row, whose side is a multiple of 4. */
export type SquareGrid = Float32Array;

/** The side of the largest grid, whatever the aspect ratio of the frame. */
export const gridSide = 128;

export function getGridSide(grid: SquareGrid): number {
  return Math.sqrt(grid.length);
}

export function computeMean(values: Float32Array): number {
  let sum = 0;
  for (let index = 0; index < values.length; index++) sum += values[index];
  return sum / values.length;
}

/** Turns weighted `sumBlocks` into means, in place. `regularization` is added to each weight. */
export function divideByWeights(
  sums: Float32Array,
  weights: Float32Array,
  regularization: number,
): Float32Array {
  for (let index = 0; index < sums.length; index++) sums[index] /= weights[index] + regularization + 1e-9;
  return sums;
}

/** Arithmetic on grids in the kernels' memory, where it also puts its results. */
export class GridMath {
  /** As long as the largest grid, so that it serves beside any. */
  readonly ones: SquareGrid;
  readonly #scratch: Allocator;
  readonly #filters = new Map<string, readonly [Float32Array, Float32Array]>();
  readonly #buffer: Float32Array;

  constructor(scratch: Allocator) {
    this.#scratch = scratch;
    this.#buffer = this.allocateArray(gridSide ** 2);
    this.ones = this.allocateArray(gridSide ** 2).fill(1);
  }

  allocateArray(length: number): Float32Array {
    return this.#scratch.array(Float32Array, length);
  }

  upload(values: Float32Array): Float32Array {
    return this.#scratch.copy(values);
  }

  /** `first + factor * second`. */
  addScaled(
    first: SquareGrid,
    second: SquareGrid,
    factor: number,
    result = this.allocateArray(first.length),
  ): SquareGrid {
    kernels.call.addScaled(first.byteOffset, second.byteOffset, factor, first.length, result.byteOffset);
    return result;
  }

  multiplyElementwise(
    first: SquareGrid,
    second: SquareGrid,
    result = this.allocateArray(first.length),
  ): SquareGrid {
    kernels.call.multiplyElementwise(first.byteOffset, second.byteOffset, first.length, result.byteOffset);
    return result;
  }

  /** The sum of `weights * values` in each block of `width` × `height` points. */
  sumBlocks(values: SquareGrid, weights: SquareGrid, width: number, height: number): Float32Array {
    const sums = this.allocateArray(values.length / (width * height));
    kernels.call.sumBlocks(
      values.byteOffset,
      weights.byteOffset,
      getGridSide(values),
      width,
      height,
      this.#buffer.byteOffset,
      sums.byteOffset,
    );
    return sums;
  }

  downsampleGrid(grid: SquareGrid): SquareGrid {
    const sums = this.sumBlocks(grid, this.ones, 2, 2);
    return this.addScaled(sums, sums, -0.75, sums);
  }

  /** Bilinear interpolation, with linear extrapolation beyond the outer points. */
  upsampleGrid(grid: SquareGrid, side: number): SquareGrid {
    return this.#applySeparableFilter(grid, side, 'enlarge', computeUpsamplingWeight);
  }

  /** A Gaussian blur with heavy tails, so that the ratio of two blurred grids is defined everywhere. */
  blurGrid(grid: SquareGrid, deviation: number): SquareGrid {
    return this.#applySeparableFilter(grid, getGridSide(grid), `blur ${deviation}`, (to, from) => {
      const distance = ((to - from) / deviation) ** 2;
      return Math.exp(-distance / 2) + 0.02 / (1 + distance / 2) ** 2;
    });
  }

  #applySeparableFilter(
    grid: SquareGrid,
    side: number,
    name: string,
    computeWeight: FilterWeightFunction,
  ): SquareGrid {
    const from = getGridSide(grid);
    const key = `${name} ${from} ${side}`;
    let filter = this.#filters.get(key);
    if (!filter) {
      const [verticalFilter, horizontalFilter] = getFilterMatrices(key, side, from, computeWeight);
      this.#filters.set(key, (filter = [this.upload(verticalFilter), this.upload(horizontalFilter)]));
    }
    const result = this.allocateArray(side * side);
    kernels.call.multiplyMatrices(
      grid.byteOffset,
      filter[1].byteOffset,
      from,
      from,
      side,
      this.#buffer.byteOffset,
    );
    kernels.call.multiplyMatrices(
      filter[0].byteOffset,
      this.#buffer.byteOffset,
      side,
      from,
      side,
      result.byteOffset,
    );
    return result;
  }
}

type FilterWeightFunction = (to: number, from: number, toCount: number, fromCount: number) => number;

const computeUpsamplingWeight: FilterWeightFunction = (to, from, toCount, fromCount) => {
  const position = ((to + 0.5) * fromCount) / toCount - 0.5;
  const first = Math.min(Math.max(Math.floor(position), 0), fromCount - 2);
  return from === first ? first + 1 - position : from === first + 1 ? position - first : 0;
};

const matrixCache = new Map<string, readonly [Float32Array, Float32Array]>();

/** A filter along one axis, and its transpose. */
function getFilterMatrices(
  key: string,
  rows: number,
  columns: number,
  computeWeight: FilterWeightFunction,
): readonly [Float32Array, Float32Array] {
  const matrices = matrixCache.get(key) ?? [
    Float32Array.from({ length: rows * columns }, (_, index) =>
      computeWeight(Math.floor(index / columns), index % columns, rows, columns),
    ),
    Float32Array.from({ length: rows * columns }, (_, index) =>
      computeWeight(index % rows, Math.floor(index / rows), rows, columns),
    ),
  ];
  matrixCache.set(key, matrices);
  return matrices;
}
