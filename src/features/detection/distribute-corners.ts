import type { CellCorners } from './cells.ts';
import type { ScaleLevel } from './scale-pyramid.ts';

/** A corner in the pixels of its level. */
export interface LevelCorner {
  readonly level: ScaleLevel;
  readonly x: number;
  readonly y: number;
  readonly score: number;
}

/**
 * Selects up to `maxCount` corners that pass `isAccepted`, in order of priority. Corners are apportioned to cells by
 * the highest-averages (D'Hondt) method, weighted by the cube root of contrast: a region with an eighth of the contrast
 * still gets half the density, while the quota of blank regions goes to other cells.
 */
export function distributeCorners(
  { cells, candidates }: CellCorners,
  maxCount: number,
  isAccepted: (corner: LevelCorner) => boolean = () => true,
): LevelCorner[] {
  const nextOffsets = cells.map(({ start }) => start);
  const selectedCounts = new Uint8Array(cells.length);
  const computePriority = (cell: number): number =>
    nextOffsets[cell] < cells[cell].end
      ? (Math.cbrt(candidates[nextOffsets[cell] + 2]) * cells[cell].quota) / (selectedCounts[cell] + 1)
      : 0;
  const priorities = new TournamentTree(cells.length, computePriority);

  const corners: LevelCorner[] = [];
  while (corners.length < maxCount && priorities.maxValue > 0) {
    const cell = priorities.winner;
    const start = nextOffsets[cell];
    const { level } = cells[cell];
    const corner = { level, x: candidates[start], y: candidates[start + 1], score: candidates[start + 2] };
    if (isAccepted(corner)) corners.push(corner);
    selectedCounts[cell]++;
    nextOffsets[cell] += 3;
    priorities.replaceWinner(computePriority(cell));
  }
  return corners;
}

/** Tracks the maximum of a set of changing values. Node n holds the winner of nodes 2n and 2n + 1. */
class TournamentTree {
  readonly #values: Float64Array;
  readonly #nodes: Uint32Array;

  constructor(count: number, getValue: (index: number) => number) {
    this.#values = new Float64Array(count);
    this.#nodes = new Uint32Array(2 * count);
    for (let index = 0; index < count; index++) {
      this.#values[index] = getValue(index);
      this.#nodes[count + index] = index;
    }
    for (let node = count - 1; node > 0; node--) this.#updateNode(node);
  }

  get winner(): number {
    return this.#nodes[1];
  }

  get maxValue(): number {
    return this.#values.length > 0 ? this.#values[this.winner] : 0;
  }

  replaceWinner(value: number): void {
    const { winner } = this;
    this.#values[winner] = value;
    for (let node = (this.#values.length + winner) >> 1; node > 0; node >>= 1) this.#updateNode(node);
  }

  #updateNode(node: number): void {
    const left = this.#nodes[2 * node];
    const right = this.#nodes[2 * node + 1];
    this.#nodes[node] = this.#values[left] >= this.#values[right] ? left : right;
  }
}
