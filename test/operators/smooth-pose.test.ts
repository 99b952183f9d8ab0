import { angleBetweenPoses, createPose, distanceBetweenPoses, identityPose, vectorToPose } from 'rxframes';
import { smoothPose } from 'rxframes/operators';
import { from, map } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { Random } from '../../src/support/random.ts';
import { expectNear, getConstantVelocityPose } from '../support/geometry.ts';
import { runMarbleTest } from '../support/marbles.ts';
import { itBehavesLikeAnOperator } from '../support/operator-contract.ts';

const createSamples = (getPose, { seconds = 2, frameRate = 30 } = {}) =>
  Array.from({ length: seconds * frameRate + 1 }, (_, index) => ({
    index,
    time: index / frameRate,
    pose: getPose(index / frameRate),
  }));

function runSmoothPose(samples, options = {}) {
  const results = [];
  from(samples)
    .pipe(smoothPose(options))
    .subscribe((result) => results.push(result));
  return results;
}

describe('smoothPose', () => {
  itBehavesLikeAnOperator(smoothPose, createSamples(getConstantVelocityPose).slice(0, 3));

  it('smooths the pose, keeps the raw one, passes null through, and resets in a new map', () => {
    runMarbleTest(({ cold, expectObservable, expectSubscriptions }) => {
      const createSample = (time, x, fields = {}) => ({ time, pose: createPose([x, 0, 0]), ...fields });
      const input = cold('a-b-n-c|', {
        a: createSample(0, 0),
        b: createSample(0.1, 8),
        n: { time: 0.2, pose: null },
        c: createSample(0.3, 50, { map: 1 }),
      });
      const output = input.pipe(
        smoothPose({ smoothing: 0.1 / Math.LN2, responsiveness: 0 }),
        map(({ pose, rawPose }) => pose && [+pose[12].toFixed(9), rawPose[12]]),
      );
      expectObservable(output).toBe('a-b-n-c|', { a: [0, 0], b: [4, 8], n: null, c: [50, 50] });
      expectSubscriptions(input.subscriptions).toBe('^------!');
    });
  });

  it('halves the jitter of a still camera', () => {
    const random = new Random(1);
    const results = runSmoothPose(
      createSamples(() => vectorToPose(Array.from({ length: 6 }, () => 0.001 * random.gaussian())), {
        seconds: 10,
      }),
    );
    for (const measure of [distanceBetweenPoses, angleBetweenPoses]) {
      const sumErrors = (field) =>
        results.reduce((sum, result) => sum + measure(result[field], identityPose), 0);
      expect(sumErrors('pose')).toBeLessThan(sumErrors('rawPose') / 2);
    }
  });

  it('lags far less in motion than a fixed low-pass filter', () => {
    const measureLag = (options) =>
      angleBetweenPoses(
        runSmoothPose(createSamples(getConstantVelocityPose), options).at(-1).pose,
        getConstantVelocityPose(2),
      );
    expect(measureLag({})).toBeLessThan(measureLag({ responsiveness: 0 }) / 10);
  });

  it('has the same step response at any frame rate', () => {
    const getStepPose = (time) => createPose([time > 0 ? 1 : 0, 0, 0]);
    for (const frameRate of [10, 120]) {
      const results = runSmoothPose(createSamples(getStepPose, { seconds: 1, frameRate }), {
        smoothing: 1,
        responsiveness: 0,
      });
      expectNear(results.at(-1).pose[12], 1 - 1 / Math.E);
    }
  });

  it('stays finite when a time repeats, and does nothing at a smoothing of 0', () => {
    const samples = [0, 1, 1, 2].map((step) => ({ time: step / 30, pose: getConstantVelocityPose(step) }));
    expect(
      runSmoothPose(samples)
        .flatMap(({ pose }) => pose)
        .every(Number.isFinite),
    ).toBe(true);
    expect(runSmoothPose(samples, { smoothing: 0 })).toMatchObject(samples);
  });

  it('checks its options at once', () => {
    expect(() => smoothPose({ sceneDistance: 0 })).toThrow(/sceneDistance to be a number above 0/);
    expect(() => smoothPose({ beta: 1 })).toThrow(/"responsiveness".*"beta"/);
  });
});
