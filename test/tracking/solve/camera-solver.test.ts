import {
  angleBetweenPoses,
  composePoses,
  distanceBetweenPoses,
  identityPose,
  resizeFrame,
  transformPoint,
  vectorToPose,
} from 'rxframes';
import { solidFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { computePathAccuracy } from '../../../bench/odometry/accuracy.ts';
import { CameraSolver } from '../../../src/tracking/solve/camera-solver.ts';
import { resolveSolveOptions } from '../../../src/tracking/solve/options.ts';
import { expectNear } from '../../support/geometry.ts';
import { renderRoom, roomCamera, roomHalfExtents, getWalkPose } from '../../support/room.ts';

const degree = Math.PI / 180;
const createRange = (count) => Array.from({ length: count }, (_, step) => step);
const renderSample = (truth, options = {}) => ({ truth, frame: renderRoom(truth, options) });
const blank = { truth: identityPose, frame: solidFrame(0, { width: 256, height: 192, format: 'gray' }) };
const walkSamples = createRange(24).map((step) => renderSample(getWalkPose(2 * step)));

function solveSamples(samples, options = {}) {
  const solver = new CameraSolver(resolveSolveOptions(options));
  samples.forEach(({ frame, cut }, index) =>
    solver.push({ ...frame, index, time: index / 15, ...(cut && { cut }) }),
  );
  const work = solver.solve();
  let step = work.next();
  while (!step.done) step = work.next();
  solver.dispose();
  const poses = step.value.poses.map((pose, index) => ({ ...pose, truth: samples[index].truth }));
  return { ...step.value, poses };
}

const getMapSequence = ({ poses }) => poses.map(({ map }) => map ?? '-').join('');
const computePathError = ({ poses }) => computePathAccuracy(poses.filter(({ pose }) => pose)).error;
const computeMaxRotationError = ({ poses }) =>
  Math.max(...poses.map(({ pose, truth }) => angleBetweenPoses(composePoses(poses[0].truth, pose), truth)));

describe('CameraSolver on a walk with an unknown lens', () => {
  let cachedSolution;
  const getSolution = () => (cachedSolution ??= solveSamples(walkSamples));

  it('registers every frame, the first ones too, with the first as the origin', () => {
    const { poses } = getSolution();
    expect(
      poses.filter(({ state, translationKnown }) => state === 'tracking' && translationKnown),
    ).toHaveLength(24);
    expectNear(poses[0].pose, identityPose);
    expect(computePathError(getSolution())).toBeLessThan(0.3);
    expect(computeMaxRotationError(getSolution())).toBeLessThan(0.4 * degree);
  });

  it('estimates the focal length', () => {
    expect(getSolution().cameras).toHaveLength(1);
    expect(getSolution().poses.filter(({ warning }) => warning)).toEqual([]);
    expect(Math.abs(getSolution().cameras[0].fx / roomCamera.fx - 1)).toBeLessThan(0.03);
  });

  it('returns points that lie on the walls, have their colour, and project to their observations', () => {
    const { cameras, poses, points } = getSolution();
    const metresPerUnit =
      distanceBetweenPoses(walkSamples[23].truth, walkSamples[0].truth) /
      distanceBetweenPoses(poses[23].pose, identityPose);
    const onWalls = points.filter(({ position }) => {
      const inRoom = transformPoint(
        walkSamples[0].truth,
        position.map((coordinate) => coordinate * metresPerUnit),
      );
      return (
        Math.abs(
          Math.max(...inRoom.map((coordinate, axis) => Math.abs(coordinate) / roomHalfExtents[axis])) - 1,
        ) < 0.1
      );
    });
    expect(onWalls.length).toBeGreaterThan(Math.max(300, 0.9 * points.length));

    const computeMean = (values) => values.reduce((sum, value) => sum + value) / values.length;
    const residuals = points.flatMap(({ position, sightings }) =>
      sightings.map(({ frame, pixel }) => {
        const [x, y] = cameras[0].project(position, poses[frame].pose);
        return poses[frame].isKeyframe ? Math.hypot(x - pixel[0], y - pixel[1]) : Infinity;
      }),
    );
    expect(computeMean(residuals)).toBeLessThan(0.4);
    const getObservedLevel = ({ frame, pixel }) =>
      walkSamples[frame].frame.planes[0].data[Math.round(pixel[1]) * 256 + Math.round(pixel[0])];
    const computeColorError = (getColor) =>
      computeMean(
        points.map(({ sightings }, pointIndex) =>
          Math.abs(getColor(pointIndex)[1] - computeMean(sightings.map(getObservedLevel))),
        ),
      );
    expect(computeColorError((pointIndex) => points[pointIndex].color)).toBeLessThan(
      computeColorError((pointIndex) => points.at(pointIndex - 7).color) / 2,
    );
  });

  it('selects sharp frames as keyframes', () => {
    const blurFrame = (frame) => resizeFrame(resizeFrame(frame, { width: 170, height: 128 }), frame);
    const slow = createRange(22).map((step) => renderSample(getWalkPose(step)));
    const samples = slow.map(({ truth, frame }, index) => ({
      truth,
      frame: index % 2 ? frame : blurFrame(frame),
    }));
    const keyframes = solveSamples(samples, { camera: roomCamera }).poses.filter(
      ({ isKeyframe }) => isKeyframe,
    );
    expect(keyframes.length).toBeGreaterThan(2);
    expect(keyframes.length).toBeLessThan(11);
    // Both ends are always keyframes.
    expect(keyframes.slice(1, -1).filter(({ index }) => index % 2 === 0)).toEqual([]);
  });
});

describe('CameraSolver with discontinuities in the video', () => {
  const camera = roomCamera;

  it('merges the maps of one scene, and leaves blank frames lost', () => {
    const [firstSample, ...rest] = walkSamples.slice(0, 12);
    const solution = solveSamples([...walkSamples.slice(12), blank, { ...firstSample, cut: true }, ...rest], {
      camera,
    });
    expect(getMapSequence(solution)).toBe(`${'0'.repeat(12)}-${'0'.repeat(12)}`);
    expect(computePathError(solution)).toBeLessThan(0.2);
  });

  it('absorbs a short initial map, by tracking backwards into it', () => {
    const solution = solveSamples(
      [...walkSamples.slice(0, 3), { ...walkSamples[3], cut: true }, ...walkSamples.slice(4, 14)],
      {
        camera,
      },
    );
    expect(getMapSequence(solution)).toBe('0'.repeat(14));
    expect(solution.poses.every(({ translationKnown }) => translationKnown)).toBe(true);
    expect(computePathError(solution)).toBeLessThan(0.3);
  });

  it('keeps another scene separate, even one of the same geometry, and numbers the larger map 0', () => {
    const otherSceneSamples = createRange(8).map((step) => renderSample(getWalkPose(2 * step), { seed: 5 }));
    const solution = solveSamples(
      [...otherSceneSamples, { ...walkSamples[0], cut: true }, ...walkSamples.slice(1, 12)],
      { camera },
    );
    expect(getMapSequence(solution)).toBe('1'.repeat(8) + '0'.repeat(12));
    expect(new Set(solution.points.map(({ map }) => map))).toEqual(new Set([0, 1]));
  });

  it('gives each frame size its own camera', () => {
    const small = walkSamples
      .slice(10, 17)
      .map(({ truth, frame }) => ({ truth, frame: resizeFrame(frame, { width: 192, height: 144 }) }));
    const solution = solveSamples([...walkSamples.slice(0, 10), ...small], { camera });
    expect(getMapSequence(solution)).toBe('0'.repeat(10) + '1'.repeat(7));
    expect(solution.cameras.map(({ width }) => width)).toEqual([256, 192]);
  });
});

describe('CameraSolver with degenerate motion or long input', () => {
  it('estimates the focal length under pure rotation, with no spurious translation or points', () => {
    const solution = solveSamples(
      createRange(16).map((step) =>
        renderSample(vectorToPose([0, 0, 0, 0.1 * Math.sin(step / 4), 0.06 * step, 0])),
      ),
    );
    expect(solution.points).toEqual([]);
    expect(Math.abs(solution.cameras[0].fx / roomCamera.fx - 1)).toBeLessThan(0.02);
    expect(computeMaxRotationError(solution)).toBeLessThan(0.6 * degree);
    for (const { pose, translationKnown } of solution.poses) {
      expect(translationKnown).toBe(false);
      expect(distanceBetweenPoses(pose, identityPose)).toBeLessThan(1e-6);
    }
  });

  it('warns that the focal length is unobservable under pure translation', () => {
    const { poses } = solveSamples(
      createRange(8).map((step) => renderSample(vectorToPose([0.08 * step, 0, 0, 0, 0, 0]))),
    );
    expect(poses.map(({ warning }) => warning)).toEqual(Array(8).fill('unknown-lens'));
  });

  it('keeps one map beyond maxKeyframes, and closes no false loop on a repeating texture', () => {
    // The texture repeats after 8.5 m, so the end of this walk looks exactly like its start.
    const corridorSamples = createRange(54).map((step) =>
      renderSample(vectorToPose([0.2 * step - 5, 0.05 * Math.sin(step), 0, 0, 0, 0]), {
        halfExtents: [30, 0.7, 2],
      }),
    );
    const solution = solveSamples(corridorSamples, { camera: roomCamera, maxKeyframes: 20 });
    expect(getMapSequence(solution)).toBe('0'.repeat(54));
    expect(solution.poses.filter(({ isKeyframe }) => isKeyframe).length).toBeLessThan(40);
    expect(computePathError(solution)).toBeLessThan(0.2);
  });
});
