import { angleBetweenPoses, distanceBetweenPoses, PlanarTarget } from 'rxframes';
import { predictPose, trackPose } from 'rxframes/operators';
import { solidFrame, texturedFrame } from 'rxframes/testing';
import { firstValueFrom, from, map, toArray } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { expectNear } from '../support/geometry.ts';
import { runMarbleTest } from '../support/marbles.ts';
import { itBehavesLikeAnOperator } from '../support/operator-contract.ts';
import {
  poster,
  posterCamera as camera,
  renderPosterFrame,
  getPosterPose,
  posterWidth,
} from '../support/poster-clip.ts';

const target = new PlanarTarget(poster, { width: posterWidth });
const frames = [0, 1, 2].map((index) => renderPosterFrame(index));
const createBlankFrame = (index) => solidFrame(110, { width: 320, height: 240, index, time: index / 30 });
const runOperators = (input, ...operators) => firstValueFrom(from(input).pipe(...operators, toArray()));

function expectTruePoses(results) {
  for (const { index, pose } of results) {
    expect(distanceBetweenPoses(pose, getPosterPose(index))).toBeLessThan(0.006);
    expect(angleBetweenPoses(pose, getPosterPose(index))).toBeLessThan(0.01);
  }
}

describe('trackPose with a target', () => {
  itBehavesLikeAnOperator(() => trackPose({ target, camera }), frames);

  it('goes through its states as the target comes and goes', () => {
    runMarbleTest(({ cold, expectObservable, expectSubscriptions }) => {
      const input = cold('a-b-c-d-e|', {
        a: createBlankFrame(0),
        b: frames[1],
        c: createBlankFrame(2),
        d: createBlankFrame(30),
        e: renderPosterFrame(3, { time: 2 }),
      });
      const states = input.pipe(
        trackPose({ target, camera }),
        map(({ state }) => state),
      );
      expectObservable(states).toBe('i-t-p-l-t|', {
        i: 'initializing',
        t: 'tracking',
        p: 'predicted',
        l: 'lost',
      });
      expectSubscriptions(input.subscriptions).toBe('^--------!');
    });
  });

  it('gives true poses, which predictPose continues', async () => {
    const results = await runOperators(frames, trackPose({ target, camera }), predictPose());
    expectTruePoses(results);
    expect(results[2]).toMatchObject({
      camera,
      cameraAssumed: false,
      targetIndex: 0,
      planes: frames[2].planes,
    });
    expect(distanceBetweenPoses(results[2].predictedPose, getPosterPose(3))).toBeLessThan(0.006);
  });

  it('reports which of several targets is in view', async () => {
    const other = new PlanarTarget(texturedFrame({ seed: 2 }));
    const results = await runOperators(frames, trackPose({ target: [other, target], camera }));
    expect(results.map(({ targetIndex }) => targetIndex)).toEqual([1, 1, 1]);
  });

  it('reports when it has assumed a camera', async () => {
    const [result] = await runOperators(frames.slice(0, 1), trackPose({ target }));
    expect(result.cameraAssumed).toBe(true);
    expectNear(result.camera.fovX, Math.PI / 3);
  });

  it('rescales a camera of another size', async () => {
    expectTruePoses(
      await runOperators(frames, trackPose({ target, camera: camera.resized({ width: 1280, height: 960 }) })),
    );
  });

  it('allows for pixels that are not square', async () => {
    const anamorphicFrame = renderPosterFrame(0, {
      camera: camera.resized({ width: 240, height: 240 }),
      pixelAspectRatio: 4 / 3,
    });
    expectTruePoses(
      await runOperators([anamorphicFrame], trackPose({ target, camera: { fovX: camera.fovX } })),
    );
  });

  it('scales bare intrinsics along when the frames change their size', async () => {
    const { fx, fy, cx, cy } = camera;
    const larger = renderPosterFrame(1, { camera: camera.resized({ width: 400, height: 300 }) });
    expectTruePoses(
      await runOperators([frames[0], larger], trackPose({ target, camera: { fx, fy, cx, cy } })),
    );
  });
});

describe('trackPose without a target', () => {
  itBehavesLikeAnOperator(() => trackPose({ camera }), frames);

  it("gives the scene's fields, and a new map when the frames change their size", async () => {
    const larger = renderPosterFrame(3, { camera: camera.resized({ width: 400, height: 300 }) });
    const results = await runOperators([...frames, larger], trackPose());
    expect(results.map((result) => result.map)).toEqual([0, 0, 0, 1]);
    expect(results[2].points.length).toBeGreaterThan(20);
    expect(results[2]).not.toHaveProperty('corners');
  });
});

describe("trackPose's options", () => {
  it.each([
    [{ target: poster }, /target to be a PlanarTarget/],
    [{ target: [] }, /at least one PlanarTarget/],
    [{ targets: [target] }, /"targets"/],
    [{ camera: 'camera.yml' }, /camera to be a PinholeCamera/],
    [{ camera: { fovX: 60 } }, /fovX \(in radians\)/],
    [{ camera: { fx: 500, fy: 500 } }, /cx to be a number/],
  ])('are checked at once: %#', (options, message) => expect(() => trackPose(options)).toThrow(message));
});
