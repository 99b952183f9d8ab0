import * as fc from 'fast-check';
import { validateBytes } from 'gltf-validator';
import { fitCamera, PinholeCamera, solutionToGltf } from 'rxframes';
import { describe, expect, it } from 'vitest';
import { computeGltfProjectionError } from '../../src/formats/gltf.ts';
import { expectNear } from '../support/geometry.ts';
import { loadInThree } from '../support/gltf-scene.ts';
import { anySolution, createExactSolution } from '../support/solutions.ts';

const camera = fitCamera({ width: 96, height: 54 });
const exportGltfJson = async (solution, options = {}) =>
  JSON.parse(new TextDecoder().decode(await solutionToGltf(solution, { ...options, binary: false })));

describe('solutionToGltf', () => {
  it('projects each point in three.js to its pixel in the undistorted frame', async () => {
    const checkProjection = async (solution) => {
      const [lens] = solution.cameras;
      const { width, height, fx, fy } = lens;
      const { projectPointsAt: pixelsAt, camera: loaded } = await loadInThree(await solutionToGltf(solution));
      expect(new PinholeCamera(loaded.userData.lens)).toEqual(lens);
      for (const frame of [0, 4, 6]) {
        const pixels = pixelsAt(solution.poses[frame].time, lens);
        const pairs = solution.points.flatMap(({ sightings }, point) => {
          const observation = sightings.find((candidate) => candidate.frame === frame);
          const [x, y] = observation ? lens.toNormalized(observation.pixel) : [];
          return observation ? [[pixels[point], [fx * x + (width - 1) / 2, fy * y + (height - 1) / 2]]] : [];
        });
        expect(pairs.length).toBeGreaterThan(15);
        expectNear(
          pairs.map(([projected]) => projected),
          pairs.map(([, measured]) => measured),
          1e-3,
        );
      }
    };
    await fc.assert(fc.asyncProperty(anySolution, checkProjection), { numRuns: 15 });
  });

  const createSolutionWithTimes = (times) => {
    const solution = createExactSolution(camera, { maps: times.map(() => 0) });
    return { ...solution, poses: solution.poses.map((pose, index) => ({ ...pose, time: times[index] })) };
  };

  it.each([
    ['a .glb file', createExactSolution(camera), true],
    ['a .gltf file', createExactSolution(camera), false],
    ['one frame and no points', createExactSolution(camera, { maps: [0] }), true],
    [
      'times that are negative or do not increase',
      createSolutionWithTimes([-1, 0, 0, 5000, 5000.0001, 3, 5001]),
      true,
    ],
  ])("satisfies Khronos's validator with %s", async (_, solution, binary) => {
    expect((await validateBytes(await solutionToGltf(solution, { binary }))).issues.messages).toEqual([]);
  });

  it('stores point colours as linear light', async () => {
    const solution = createExactSolution(camera);
    const { colors } = await loadInThree(await solutionToGltf(solution));
    expect(colors).toEqual(solution.points.map(({ color }) => color));
  });

  it("keeps the quaternions' signs continuous through a full rotation", async () => {
    const solution = createExactSolution(camera, { maps: Array(20).fill(0), roll: 0.4 });
    const { clip } = await loadInThree(await solutionToGltf(solution));
    const { values } = clip.tracks.find(({ name }) => name === 'Camera.quaternion');
    expect(
      Math.max(
        ...values.slice(4).map((component, componentIndex) => Math.abs(component - values[componentIndex])),
      ),
    ).toBeLessThan(0.21);
  });

  it('exports one map, with an animation key for each of its frames', async () => {
    const solution = createExactSolution(camera, { maps: [0, 0, 0, 0, null, 1, 1] });
    const [first, second] = [await exportGltfJson(solution), await exportGltfJson(solution, { map: 1 })];
    expect([first, second].map(({ nodes }) => nodes.map(({ name }) => name))).toEqual([
      ['Camera', 'Points'],
      ['Camera'],
    ]);
    const { count, min, max } = second.accessors[second.animations[0].samplers[0].input];
    expectNear([count, min, max], [2, [0.5], [0.6]], 1e-6);
  });
});

it('computeGltfProjectionError measures the displacement from the principal point and the distortion', () => {
  const changes = [{}, { cx: camera.cx + 3, cy: camera.cy - 4 }, { distortion: [0.1] }];
  const corner = Math.hypot(48, 27);
  expectNear(
    changes.map((change) => computeGltfProjectionError(new PinholeCamera({ ...camera, ...change }))),
    [0, 5, 0.1 * corner * (corner / camera.fx) ** 2],
  );
});
