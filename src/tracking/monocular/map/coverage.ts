import type { Vector2 } from '../../../geometry/types.ts';

/** The area of an evenly filled rectangle with the points' covariance. */
export function computeCoveredArea(points: readonly Vector2[]): number {
  const computeMean = (value: (x: number, y: number) => number): number =>
    points.reduce((sum, point) => sum + value(point[0], point[1]), 0) / points.length;
  const [meanX, meanY] = [computeMean((x) => x), computeMean((_, y) => y)];
  const covarianceXY = computeMean((x, y) => (x - meanX) * (y - meanY));
  const determinant =
    computeMean((x) => (x - meanX) ** 2) * computeMean((_, y) => (y - meanY) ** 2) - covarianceXY ** 2;
  return 12 * Math.sqrt(Math.max(0, determinant));
}
