import type { Vector2 } from '../../../geometry/types.ts';
import { toLevel, type Pyramid } from '../../../image/pyramid.ts';
import { clamp } from '../../../support/numbers.ts';
import type { PixelCovariance } from './landmark.ts';

/** In pixels of pyramid level 1. */
const windowRadius = 3;
/** In pixels². The variance grows with the squared ratio of the structure tensor's eigenvalues. */
const edgeVariance = { factor: 0.003, max: 400 };

/**
 * The covariance of a point's position along the edge that it lies on (aperture problem). The aliasing steps of a
 * slanted line look like corners at full resolution, but do not move with the scene. So the gradients are taken at half
 * resolution, where they vanish.
 */
export function computeEdgeCovariance({ levels }: Pyramid, pixel: Vector2): PixelCovariance {
  const level = levels.at(1);
  if (!level) return [0, 0, 0];
  const { data, width, height, stride } = level;
  const centerX = clamp(Math.round(toLevel(pixel[0], 1)), windowRadius + 1, width - windowRadius - 2);
  const centerY = clamp(Math.round(toLevel(pixel[1], 1)), windowRadius + 1, height - windowRadius - 2);
  let xx = 1;
  let xy = 0;
  let yy = 1;
  for (let y = centerY - windowRadius; y <= centerY + windowRadius; y++) {
    for (
      let offset = y * stride + centerX - windowRadius, end = offset + 2 * windowRadius;
      offset <= end;
      offset++
    ) {
      // The Scharr operator, which has the smallest angular error of its size.
      const mainDiagonal = data[offset + stride + 1] - data[offset - stride - 1];
      const antiDiagonal = data[offset - stride + 1] - data[offset + stride - 1];
      const gradientX = 3 * (mainDiagonal + antiDiagonal) + 10 * (data[offset + 1] - data[offset - 1]);
      const gradientY =
        3 * (mainDiagonal - antiDiagonal) + 10 * (data[offset + stride] - data[offset - stride]);
      xx += gradientX * gradientX;
      xy += gradientX * gradientY;
      yy += gradientY * gradientY;
    }
  }
  const eigenvalueGap = Math.hypot(xx - yy, 2 * xy);
  const [maxEigenvalue, minEigenvalue] = [(xx + yy + eigenvalueGap) / 2, (xx + yy - eigenvalueGap) / 2];
  const variance =
    Math.min(edgeVariance.max, edgeVariance.factor * (maxEigenvalue / minEigenvalue) ** 2) /
    (eigenvalueGap || 1);
  return [variance * (maxEigenvalue - xx), -variance * xy, variance * (maxEigenvalue - yy)];
}

/** Whether this edge covariance localizes a point to about a pixel in every direction. */
export function isCorner({ 0: xx, 2: yy }: PixelCovariance): boolean {
  return xx + yy < 1;
}
