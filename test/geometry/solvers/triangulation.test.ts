import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { projectPoint } from '../../../src/geometry/pose/anchored-point.ts';
import { vectorToPose } from '../../../src/geometry/pose/pose.ts';
import { triangulatePoint } from '../../../src/geometry/solvers/triangulation.ts';
import { createTwoViewScene } from '../../support/two-views.ts';

const whitening = [500, 0, 500];
const pointAhead = { origin: [0, 0, 0], direction: [0, 0, 1], inverseDepth: 0.5, deviation: 100 };
const lateralPose = vectorToPose([0.1, 0, 0, 0, 0, 0]);

describe('triangulatePoint', () => {
  it('finds the depth from a second view', async () => {
    const checkSeed = (seed) => {
      const { pairs, second_T_first } = createTwoViewScene(seed, { count: 1 });
      const [{ point, second }] = pairs;
      const ray = { ...point, inverseDepth: 0, deviation: 1e4 };
      const found = triangulatePoint(ray, second_T_first, { normalized: second, whitening });
      expect(found.point.inverseDepth).toBeCloseTo(point.inverseDepth, 6);
      expect(found.error).toBeLessThan(1e-3);
    };
    await fc.assert(fc.property(fc.nat(), checkSeed));
  });

  it('has an inverse-depth deviation of one pixel over focal length times baseline', () => {
    const { point } = triangulatePoint(pointAhead, lateralPose, { normalized: [0.02, 0], whitening });
    expect(point.inverseDepth).toBeCloseTo(0.2, 6);
    expect(point.deviation).toBeCloseTo(1 / (500 * 0.1), 6);
  });

  it('leaves the inverse depth unchanged for a pure rotation', () => {
    const rotatedPose = vectorToPose([0, 0, 0, 0, 0.2, 0]);
    const { point } = triangulatePoint(pointAhead, rotatedPose, {
      normalized: projectPoint(pointAhead, rotatedPose),
      whitening,
    });
    expect(point.inverseDepth).toBeCloseTo(pointAhead.inverseDepth, 9);
    expect(point.deviation).toBeCloseTo(pointAhead.deviation, 9);
  });

  it('reports the error of a measurement off the epipolar line, or inconsistent with the depth prior', () => {
    expect(
      triangulatePoint(pointAhead, lateralPose, { normalized: [0.05, 0.01], whitening }).error,
    ).toBeCloseTo(5, 3);
    const certainPoint = { ...pointAhead, deviation: 1e-6 };
    expect(
      triangulatePoint(certainPoint, lateralPose, { normalized: [0.06, 0], whitening }).error,
    ).toBeCloseTo(5, 3);
  });
});
