import { describe, expect, it } from 'vitest';
import { Pyramid } from '../../../../src/image/pyramid.ts';
import { computeEdgeCovariance, isCorner } from '../../../../src/tracking/monocular/map/edge-covariance.ts';

function computeCovarianceForPattern(isBright, pixel = [32, 32]) {
  const data = Uint8Array.from({ length: 64 * 64 }, (_, offset) =>
    isBright((offset % 64) - 32, (offset >> 6) - 32) ? 200 : 50,
  );
  return computeEdgeCovariance(
    new Pyramid().load({ data, width: 64, height: 64, stride: 64, channels: 1 }),
    pixel,
  );
}

describe('computeEdgeCovariance', () => {
  it('has a large variance along an aliased line, and a small one across it', () => {
    const covariance = computeCovarianceForPattern((x, y) => y > x / 2);
    const computeVariance = (x, y) =>
      (covariance[0] * x * x + 2 * covariance[1] * x * y + covariance[2] * y * y) / (x * x + y * y);
    expect(computeVariance(2, 1)).toBeGreaterThan(25);
    expect(computeVariance(-1, 2)).toBeLessThan(0.01 * computeVariance(2, 1));
  });

  it('classifies a corner as a corner', () => {
    expect(isCorner(computeCovarianceForPattern((x, y) => x > 0 && y > 0))).toBe(true);
  });

  it('is finite in a textureless corner of the image', () => {
    expect(computeCovarianceForPattern(() => true, [0, 63]).every(Number.isFinite)).toBe(true);
  });
});
