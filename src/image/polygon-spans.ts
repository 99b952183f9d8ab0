import { clamp } from '../support/numbers.ts';
import type { Size } from './frame.ts';

/** A position in pixels. The centre of the top left pixel is (0, 0). */
export type PixelPosition = readonly [x: number, y: number];

/** Receives the pixels of `row` from `start` to `end` (exclusive), and the fraction of each that is covered. */
type SpanVisitor = (row: number, start: number, end: number, coverage: number) => void;

/**
 * Rasterizes a polygon with exact area coverage, by signed-area accumulation: each edge adds the area to its right. The
 * spans tile every row of `size` that the polygon touches, so their coverage may be 0.
 */
export function visitPolygonSpans(corners: readonly PixelPosition[], size: Size, visit: SpanVisitor): void {
  const { width, height } = size;
  const ys = corners.map(([, y]) => y + 0.5);
  const coverageSteps = new Float64Array(width);
  const endRow = Math.min(Math.max(...ys), height);
  for (let row = Math.max(Math.floor(Math.min(...ys)), 0); row < endRow; row++) {
    corners.forEach((corner, index) =>
      addEdge(coverageSteps, row, corner, corners[(index + 1) % corners.length]),
    );
    let signedCoverage = 0;
    for (let start = 0, end = 1; start < width; start = end++) {
      signedCoverage += coverageSteps[start];
      while (end < width && coverageSteps[end] === 0) end++;
      visit(row, start, end, Math.min(Math.abs(signedCoverage), 1));
    }
    coverageSteps.fill(0);
  }
}

/** Adds, to each column of `row`, the change from the column before in the signed area to the right of an edge. */
function addEdge(coverageSteps: Float64Array, row: number, from: PixelPosition, to: PixelPosition): void {
  const startY = clamp(from[1], row - 0.5, row + 0.5);
  const endY = clamp(to[1], row - 0.5, row + 0.5);
  if (startY === endY) return;
  const slope = (to[0] - from[0]) / (to[1] - from[1]);
  const startX = from[0] + 0.5 + slope * (startY - from[1]);
  const endX = from[0] + 0.5 + slope * (endY - from[1]);
  const minX = Math.min(startX, endX);
  const maxX = Math.max(startX, endX);
  const lastColumn = Math.min(Math.max(Math.ceil(maxX), 0), coverageSteps.length - 1);
  let previousFraction = 0;
  for (let column = Math.max(Math.floor(minX), 0); column <= lastColumn; column++) {
    const fraction =
      maxX - minX < 1e-6
        ? clamp(column + 1 - minX, 0, 1)
        : (integrateRamp(column + 1 - minX) - integrateRamp(column + 1 - maxX)) / (maxX - minX);
    coverageSteps[column] += (endY - startY) * (fraction - previousFraction);
    previousFraction = fraction;
  }
}

/** The antiderivative of `clamp(x, 0, 1)`. */
function integrateRamp(x: number): number {
  return x <= 0 ? 0 : x < 1 ? (x * x) / 2 : x - 0.5;
}
