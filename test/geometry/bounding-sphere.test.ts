import * as fc from 'fast-check';
import { BoundingSphere } from 'rxframes';
import { describe, expect, it } from 'vitest';
import { readOceanReference } from '../support/ocean-reference.ts';
import { anyVector, expectNear } from '../support/geometry.ts';

const reference = readOceanReference('bounding-sphere');
const toSphere = ({ center, radius }) => new BoundingSphere(center, radius);
const toRay = ({ point, direction }) => ({ origin: point, direction });

function expectHits(expected, placement = undefined) {
  const [sphere, ray] = [toSphere(expected.sphere), toRay(expected.ray)];
  expectNear(sphere.intersections(ray, placement), expected.intersections);
  expectNear(sphere.frontIntersection(ray, placement), expected.positiveFrontIntersection);
  expectNear(sphere.backIntersection(ray, placement), expected.positiveBackIntersection);
  // Ocean's hasIntersection also counts a sphere behind the ray.
  expect(sphere.intersections(ray, placement) !== null).toBe(expected.hasIntersection);
  expect(sphere.intersectsRay(ray, placement)).toBe(expected.positiveBackIntersection !== null);
}

describe('BoundingSphere', () => {
  it('is built as in Ocean', () => {
    const empty = new BoundingSphere();
    expect({ ...empty, isValid: empty.isValid }).toEqual(reference.default);
    for (const { radius, result } of reference.isValid)
      expect(new BoundingSphere([0, 0, 0], radius).isValid).toBe(result);
    for (const box of reference.fromBox) expectNear(BoundingSphere.fromBox(box), box.sphere);
    for (const { sphere, factor, result } of reference.scale)
      expectNear(toSphere(sphere).scaled(factor), result);
  });

  it('intersects rays as in Ocean', () => {
    for (const testCase of reference.rays) expectHits(testCase);
  });

  it('intersects rays in another frame, given either transform', () => {
    for (const testCase of reference.transformedRays) {
      expectHits(testCase, { world_T_sphere: testCase.transformation });
      expectHits(testCase, { sphere_T_world: testCase.invertedTransformation });
    }
  });

  it("contains and touches what Ocean's does", () => {
    for (const { sphere, point, eps, ...expected } of reference.inside) {
      expect(toSphere(sphere).contains(point)).toBe(expected.isInside);
      expect(toSphere(sphere).contains(point, 1e-12)).toBe(expected.isInsideEpsDefault);
      expect(toSphere(sphere).contains(point, eps)).toBe(expected.isInsideEps);
    }
    for (const { a, b, result } of reference.sphereSphere)
      expect(toSphere(a).intersectsSphere(toSphere(b))).toBe(result);
  });

  it("has Ocean's latitudes, longitudes and distances", () => {
    for (const testCase of reference.coordinateToVector)
      expectNear(BoundingSphere.coordinateToVector(testCase), testCase.result);
    for (const { vector, ...coordinate } of reference.vectorToCoordinate) {
      expectNear(BoundingSphere.vectorToCoordinate(vector), coordinate);
    }
    for (const testCase of reference.shortestDistance) {
      const [from, to] = ['A', 'B'].map((end) => ({
        latitude: testCase[`latitude${end}`],
        longitude: testCase[`longitude${end}`],
      }));
      expectNear(BoundingSphere.shortestDistance(from, to), testCase.result, 1e-7);
    }
  });

  it('keeps unit normals when scaled', () => {
    const ray = { origin: [1, 2, -10], direction: [0, 0, 1] };
    expectNear(new BoundingSphere([1, 2, 3], 2).scaled(3).frontIntersection(ray).normal, [0, 0, -1]);
  });

  it('is hit by nothing while invalid', () => {
    const [invalid, valid] = [new BoundingSphere().scaled(0), new BoundingSphere([0, 0, 0], 5)];
    expect(invalid.intersections({ origin: [0, 0, -5], direction: [0, 0, 1] })).toBeNull();
    expect([
      invalid.contains([0, 0, 0]),
      invalid.intersectsSphere(valid),
      valid.intersectsSphere(invalid),
    ]).toEqual([false, false, false]);
  });

  it('encloses the points that it is made from', async () => {
    await fc.assert(
      fc.property(fc.array(anyVector(10), { minLength: 1 }), (points) =>
        points.every((point) => BoundingSphere.fromPoints(points).contains(point, 1e-12)),
      ),
    );
  });

  it('rejects invalid arguments', () => {
    const sphere = new BoundingSphere([0, 0, 0], 1);
    expect(() => sphere.intersections({ origin: [0, 0, 0], direction: [0, 0, 0] })).toThrow(
      /direction.*other than zero/,
    );
    expect(() => sphere.scaled(-1)).toThrow(/factor/);
    expect(() => BoundingSphere.fromBox({ lower: [1, 0, 0], higher: [0, 1, 1] })).toThrow(/at least lower/);
    expect(() => BoundingSphere.vectorToCoordinate([0, 2, 0])).toThrow(/length 1/);
  });
});
