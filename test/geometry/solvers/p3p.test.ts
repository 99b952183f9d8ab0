import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { solveP3P } from '../../../src/geometry/solvers/p3p.ts';
import { createPose, invertPose, transformPoint } from '../../../src/geometry/pose/pose.ts';
import { normalize } from '../../../src/geometry/algebra/vector.ts';
import { Random } from '../../../src/support/random.ts';
import { createRandomScene } from '../../support/pose-scenes.ts';

const computeMaxDifference = (first, second) =>
  Math.max(...first.map((entry, index) => Math.abs(entry - second[index])));

function solveScene(camera_T_world, points) {
  const rays = points.map((point) => transformPoint(camera_T_world, point));
  const solutions = solveP3P(points, rays);
  return {
    rays,
    solutions,
    error: Math.min(...solutions.map((pose) => computeMaxDifference(pose, camera_T_world))),
  };
}

describe('solveP3P', () => {
  it('finds the true pose, and only poses that put each point on its ray', async () => {
    await fc.assert(
      fc.property(fc.integer(), (seed) => {
        const { pose, observations } = createRandomScene(new Random(seed), { count: 3 });
        const points = observations.map(({ point }) => point);
        const { rays, solutions, error } = solveScene(invertPose(pose), points);
        expect(error).toBeLessThan(1e-5);
        for (const solution of solutions) {
          const bearings = points.flatMap((point) => normalize(transformPoint(solution, point)));
          expect(computeMaxDifference(bearings, rays.flatMap(normalize))).toBeLessThan(1e-6);
        }
      }),
      { numRuns: 500 },
    );
  });

  it.each([
    [
      'an equilateral triangle seen along its axis',
      [0, 2, 4].map((third) => [Math.cos((third * Math.PI) / 3), Math.sin((third * Math.PI) / 3), 0]),
    ],
    [
      'a right angle straight ahead',
      [
        [0, 0, 0],
        [1, 0, 0],
        [0, 1, 0],
      ],
    ],
    [
      'an isosceles triangle',
      [
        [0, 1, 0],
        [-1, 0, 0],
        [1, 0, 0],
      ],
    ],
  ])('handles the symmetry of %s', (_, points) => {
    expect(solveScene(createPose([0, 0, 3]), points).error).toBeLessThan(1e-3);
  });

  it.each([
    [
      'on a line',
      [
        [0, 0, 0],
        [1, 1, 0],
        [2, 2, 0],
      ],
    ],
    [
      'that coincide',
      [
        [0, 0, 0],
        [0, 0, 0],
        [1, 0, 0],
      ],
    ],
  ])('gives nothing for points %s', (_, points) => {
    expect(solveScene(createPose([0, 0, 3]), points).solutions).toEqual([]);
  });
});
