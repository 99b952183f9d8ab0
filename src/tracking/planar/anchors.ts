import type { Vector2 } from '../../geometry/types.ts';
import type { Plane } from '../../image/frame.ts';
import { fromLevel } from '../../image/pyramid.ts';

/** A window of the target image that has enough texture to be aligned. */
export interface PatchAnchor {
  /** Its centre, in full-size pixels. */
  readonly source: Vector2;
  /** The root mean square gradient along its strongest and its weakest direction, in grey levels per pixel. */
  readonly maxGradient: number;
  readonly minGradient: number;
}

/** Windows are two cells wide, and start at every cell. */
const cellSidePixels = 8;
/** Windows with a weaker gradient hold only compression noise. */
const minTextureGradient = 0.6;

/** The textured windows of one pyramid level of the target image, at any density. */
export class AnchorGrid {
  readonly #columns: number;
  readonly #rows: number;
  readonly #windows: (PatchAnchor | null)[] = [];
  readonly #selectAnchors = new Map<number, readonly PatchAnchor[]>();

  constructor(plane: Plane<Uint8Array>, level: number) {
    // The cells are stretched to the image border, whose windows best constrain the target's corners.
    const [xEdges, yEdges] = [computeCellEdges(plane.width), computeCellEdges(plane.height)];
    const cells = yEdges
      .slice(1)
      .map((bottom, row) =>
        xEdges
          .slice(1)
          .map((right, column) =>
            computeStructureTensor(plane, [xEdges[column], right], [yEdges[row], bottom]),
          ),
      );
    [this.#columns, this.#rows] = [xEdges.length - 2, yEdges.length - 2];
    for (let row = 1; row <= this.#rows; row++) {
      for (let column = 1; column <= this.#columns; column++) {
        const source: Vector2 = [fromLevel(xEdges[column] - 0.5, level), fromLevel(yEdges[row] - 0.5, level)];
        const quarters = [row - 1, row].flatMap((cellRow) => cells[cellRow].slice(column - 1, column + 1));
        this.#windows.push(toAnchor(source, quarters));
      }
    }
  }

  /** The number of windows along the longer side. */
  get span(): number {
    return Math.max(this.#columns, this.#rows);
  }

  /** The best window of each square of `spacing` × `spacing` windows. */
  selectAnchors(spacing: number): readonly PatchAnchor[] {
    const cached = this.#selectAnchors.get(spacing);
    if (cached) return cached;
    const best = new Map<number, PatchAnchor>();
    this.#windows.forEach((anchor, index) => {
      const [column, row] = [index % this.#columns, Math.floor(index / this.#columns)];
      const bucket = Math.floor(row / spacing) * this.#columns + Math.floor(column / spacing);
      const currentBest = best.get(bucket);
      if (anchor && (!currentBest || scoreAnchor(anchor) > scoreAnchor(currentBest)))
        best.set(bucket, anchor);
    });
    const anchors = [...best.values()];
    this.#selectAnchors.set(spacing, anchors);
    return anchors;
  }
}

/** A corner constrains both coordinates and an edge only one. */
function scoreAnchor({ maxGradient, minGradient }: PatchAnchor): number {
  return minGradient + 0.2 * maxGradient;
}

/** The cell boundaries, excluding the outermost pixels, which have no central difference. */
function computeCellEdges(length: number): number[] {
  const count = Math.max(2, Math.round((length - 2) / cellSidePixels));
  return Array.from({ length: count + 1 }, (_, edge) => 1 + Math.round((edge * (length - 2)) / count));
}

/** The mean products of the gradients in a cell: xx, xy, yy. */
function computeStructureTensor(
  { data, stride }: Plane<Uint8Array>,
  [left, right]: Vector2,
  [top, bottom]: Vector2,
): number[] {
  let [xx, xy, yy] = [0, 0, 0];
  for (let y = top; y < bottom; y++) {
    for (let offset = y * stride + left; offset < y * stride + right; offset++) {
      const gradientX = data[offset + 1] - data[offset - 1];
      const gradientY = data[offset + stride] - data[offset - stride];
      xx += gradientX * gradientX;
      xy += gradientX * gradientY;
      yy += gradientY * gradientY;
    }
  }
  const divisor = 4 * (right - left) * (bottom - top);
  return [xx / divisor, xy / divisor, yy / divisor];
}

function toAnchor(source: Vector2, cells: readonly number[][]): PatchAnchor | null {
  const [xx, xy, yy] = [0, 1, 2].map(
    (term) => cells.reduce((sum, cell) => sum + cell[term], 0) / cells.length,
  );
  const [larger, smaller] = computeSymmetricEigenvalues([xx, xy, yy]);
  const maxGradient = Math.sqrt(larger);
  return maxGradient >= minTextureGradient ? { source, maxGradient, minGradient: Math.sqrt(smaller) } : null;
}

/** Of a positive semi-definite 2×2 matrix given as xx, xy, yy: the larger first. */
export function computeSymmetricEigenvalues([xx, xy, yy]: readonly [number, number, number]): Vector2 {
  const radius = Math.sqrt(((xx - yy) / 2) ** 2 + xy * xy);
  return [(xx + yy) / 2 + radius, Math.max((xx + yy) / 2 - radius, 0)];
}
