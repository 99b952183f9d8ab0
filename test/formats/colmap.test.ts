import * as fc from 'fast-check';
import { fitCamera, PinholeCamera, solutionToColmap } from 'rxframes';
import { describe, expect, it } from 'vitest';
import { projectAsColmap, readColmapModel } from '../support/colmap-model.ts';
import { expectNear } from '../support/geometry.ts';
import { anySolution, createExactSolution } from '../support/solutions.ts';

const camera = fitCamera({ width: 96, height: 54 });

describe('solutionToColmap', () => {
  it("projects each point to its observations, by COLMAP's conventions and for any lens model", async () => {
    const checkModel = (solution) => {
      const { cameras, images, points } = readColmapModel(solutionToColmap(solution).files);
      const [width, height] = cameras[0].size;
      const [fx, fy, cx, cy] = cameras[0].parameters;
      expect([cameras.length, cameras[0].model, fy, cx, cy]).toEqual([1, 1, fx, width / 2, height / 2]);
      expect(points.length).toBeGreaterThan(15);
      const observationPairs = points.flatMap(({ id, position, track }) =>
        track.map(({ imageId, observation }) => {
          const image = images.find((candidate) => candidate.id === imageId);
          return [
            image.observations[observation],
            { pixel: projectAsColmap(cameras[0], image, position), pointId: id },
          ];
        }),
      );
      expectNear(
        observationPairs.map(([observed]) => observed),
        observationPairs.map(([, projected]) => projected),
        1e-6,
      );
      const observations = images.flatMap((image) => image.observations);
      expect(observations).toHaveLength(observationPairs.length);
      expect(observations.filter(({ pixel: [x, y] }) => x < 0 || y < 0 || x > width || y > height)).toEqual(
        [],
      );
      expect(points.filter(({ track }) => track.length < 2)).toEqual([]);
    };
    await fc.assert(fc.property(anySolution, checkModel), { numRuns: 25 });
  });

  it('keeps an undistorted camera unchanged, names images by frame index, and rotates the world so that y is down', () => {
    const solution = createExactSolution(camera);
    const model = solutionToColmap(solution);
    const { images, points } = readColmapModel(model.files);
    expect(PinholeCamera.fromCalibration(model.files['sparse/0/cameras.bin'])).toEqual(camera);
    expect(model.images).toEqual(
      [0, 2, 4, 6].map((frame) => ({ frame, path: `images/frame-00000${frame}.jpg` })),
    );
    expect(images.map(({ name }) => `images/${name}`)).toEqual(model.images.map(({ path }) => path));
    expectNear(
      [images[0].rotation, images[0].translation],
      [
        [1, 0, 0, 0],
        [0, 0, 0],
      ],
    );
    const { position, color } = solution.points[0];
    expect(points[0]).toMatchObject({ position: [position[0], -position[1], -position[2]], color });
  });

  it("stores each point's mean reprojection error", () => {
    const solution = createExactSolution(camera);
    const { sightings } = solution.points[0];
    sightings[0].pixel = [sightings[0].pixel[0] + 0.6, sightings[0].pixel[1] + 0.8];
    const { points } = readColmapModel(solutionToColmap(solution).files);
    expectNear([points[0].error, points[1].error], [1 / sightings.length, 0]);
  });

  it('selects the first map with points, and rejects one without', () => {
    const solution = createExactSolution(camera, { maps: [0, 0, 1, 1, 1] });
    expect(solutionToColmap(solution).images.map(({ frame }) => frame)).toEqual([2, 4]);
    expect(() => solutionToColmap(solution, { map: 0 })).toThrow(/needs points.*walking/);
    expect(() => solutionToColmap(solution, { map: 2 })).toThrow(/map to be a whole number from 0 to 1/);
    expect(() => solutionToColmap(createExactSolution(camera, { maps: [null] }))).toThrow(
      /No frame has a pose/,
    );
    expect(() => solutionToColmap(Promise.resolve(solution))).toThrow(/await missing/);
  });
});
