/** A spatial hash that enforces a minimum distance between points. */
export class OccupancyGrid {
  readonly #minDistance: number;
  /** The points in each square cell of side `minDistance`, as interleaved x and y. */
  readonly #cells = new Map<number, number[]>();

  constructor(minDistance: number) {
    this.#minDistance = minDistance;
  }

  add(x: number, y: number): void {
    const key = this.#getCellKey(x, y);
    const points = this.#cells.get(key);
    if (points) points.push(x, y);
    else this.#cells.set(key, [x, y]);
  }

  /** Adds the point unless another lies within the minimum distance. Returns whether it was added. */
  tryAdd(x: number, y: number): boolean {
    const centerKey = this.#getCellKey(x, y);
    for (const keyOffset of neighbourKeyOffsets) {
      const points = this.#cells.get(centerKey + keyOffset);
      for (let start = 0; points && start < points.length; start += 2) {
        if ((points[start] - x) ** 2 + (points[start + 1] - y) ** 2 < this.#minDistance ** 2) return false;
      }
    }
    this.add(x, y);
    return true;
  }

  #getCellKey(x: number, y: number): number {
    return Math.floor(y / this.#minDistance) * rowKeyStride + Math.floor(x / this.#minDistance);
  }
}

const rowKeyStride = 16_384;
const neighbourKeyOffsets = [0, -rowKeyStride, rowKeyStride].flatMap((keyOffset) => [
  keyOffset,
  keyOffset - 1,
  keyOffset + 1,
]);
