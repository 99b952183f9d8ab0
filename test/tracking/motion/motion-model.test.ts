import * as fc from 'fast-check';
import { createPose, distanceBetweenPoses, identityPose, MotionModel, vectorToPose } from 'rxframes';
import { describe, expect, it } from 'vitest';
import { Random } from '../../../src/support/random.ts';
import { readOceanReference } from '../../support/ocean-reference.ts';
import { anyNumber, anyVector, expectNear, getConstantVelocityPose } from '../../support/geometry.ts';

const reference = readOceanReference('motion-model');
const createPoseAtX = (x) => createPose([x, 0, 0]);

function expectState(model, expected) {
  for (const name of ['isNull', 'pose', 'predictedPose', 'velocity', 'predictedVelocity']) {
    expectNear({ [name]: model[name] }, { [name]: expected[name] });
  }
}

function expectSteps(model, steps) {
  for (const step of steps) {
    model.update(step.input);
    expectState(model, step);
  }
}

function createUpdatedModel(getPose, times) {
  const model = new MotionModel();
  for (const time of times) model.update(getPose(time), time);
  return model;
}

const createFrameTimes = (count) => Array.from({ length: count }, (_, index) => index / 30);

describe('MotionModel', () => {
  it.each(reference.sequences)('matches Ocean on $name', ({ steps }) =>
    expectSteps(new MotionModel(), steps),
  );

  it.each(reference.constructors)(
    'starts from a $kind',
    ({ matrix, translation, orientation, axis, angle, ...expected }) => {
      const model = new MotionModel(matrix ?? { translation, orientation: orientation ?? { axis, angle } });
      expectState(model, expected.initial);
      expectSteps(model, [expected.afterUpdate]);
    },
  );

  it('clears its poses when reset', () => {
    const model = new MotionModel();
    expectSteps(model, reference.reset.before);
    model.reset();
    expectState(model, { ...reference.reset.afterReset, pose: null, predictedPose: null });
    expect(model.predictAt(100)).toBeNull();
    expectSteps(model, reference.reset.after);
  });

  it.each(reference.interpolate)('interpolates $name as Ocean does', ({ pose0, pose1, results }) => {
    for (const { factor, pose } of results) expectNear(MotionModel.interpolate(pose0, pose1, factor), pose);
  });

  it('interpolates a 180° rotation with itself to itself', async () => {
    const expectUnchanged = (pose) => expectNear(MotionModel.interpolate(pose, pose, 0.5), pose);
    for (const { pose0 } of reference.knownDefects) expectUnchanged(pose0);
    const axes = anyVector(1).filter((axis) => Math.hypot(...axis) > 0.01);
    await fc.assert(
      fc.property(axes, (axis) => expectUnchanged(createPose([1, 2, 3], { axis, angle: Math.PI }))),
    );
  });

  it.each(reference.predictPose)(
    'predicts $name as Ocean does at 1 − factor',
    ({ posesYoungestFirst, results }) => {
      for (const { count, factor, pose } of results) {
        expectNear(MotionModel.predictPose(posesYoungestFirst.slice(0, count).reverse(), 1 - factor), pose);
      }
    },
  );

  it('weights the newest pair 60% by default', () => {
    expectNear(MotionModel.predictPose([0, 1, 11].map(createPoseAtX)), createPoseAtX(17.4));
  });

  it('keeps its own copy of a pose', () => {
    const pose = createPoseAtX(1);
    const model = new MotionModel(pose);
    pose[12] = 5;
    expect(model.pose).toEqual(createPoseAtX(1));
  });

  it('rejects invalid poses', () => {
    const model = new MotionModel();
    expect(() => model.update(identityPose.with(0, 2))).toThrow(/without scale/);
    expect(() => model.update(identityPose.with(0, -1))).toThrow(/mirroring/);
    expect(() => model.update(identityPose.with(3, 5))).toThrow(/column-major/);
    expect(() => model.update(identityPose.with(12, NaN))).toThrow(/16 finite numbers/);
    expect(() => MotionModel.predictPose([])).toThrow(/at least one pose/);
    expect(model.isNull).toBe(true);
  });
});

describe('MotionModel.predictAt', () => {
  it('extrapolates a constant velocity exactly, however unevenly it was sampled', async () => {
    const intervals = fc.array(anyNumber(0.03, 0.1), { minLength: 2, maxLength: 40 });
    await fc.assert(
      fc.property(intervals, anyNumber(0, 0.5), (steps, lookAhead) => {
        let now = 0;
        const model = createUpdatedModel(
          getConstantVelocityPose,
          steps.map((step) => (now += step)),
        );
        expectNear(model.predictAt(now + lookAhead), getConstantVelocityPose(now + lookAhead), 1e-7);
      }),
    );
  });

  it('adapts to an acceleration', () => {
    const getAcceleratingPose = (time) => createPoseAtX(5 * time ** 2);
    const constantVelocityError = 10 / 30 ** 2;
    const predictionError = distanceBetweenPoses(
      createUpdatedModel(getAcceleratingPose, createFrameTimes(60)).predictAt(2),
      getAcceleratingPose(2),
    );
    expect(predictionError).toBeLessThan(constantVelocityError / 100);
  });

  it('does not amplify the jitter of a static camera', () => {
    const random = new Random(1);
    const model = new MotionModel();
    let [jitter, predicted] = [0, 0];
    for (const time of createFrameTimes(300)) {
      model.update(vectorToPose([random.gaussian(), random.gaussian(), random.gaussian(), 0, 0, 0]), time);
      jitter += distanceBetweenPoses(model.pose, identityPose);
      predicted += distanceBetweenPoses(model.predictAt(time + 1 / 30), identityPose);
    }
    expect(predicted).toBeLessThan(jitter);
  });

  it('is stable when two poses have nearly the same time', () => {
    const model = createUpdatedModel(createPoseAtX, createFrameTimes(10));
    model.update(createPoseAtX(0.301), 0.3);
    model.update(createPoseAtX(0.302), 0.30001);
    expectNear(model.predictAt(1 / 3), createPoseAtX(1 / 3), 0.01);
  });

  it('resets when time decreases, and does not predict the past', () => {
    const model = createUpdatedModel(getConstantVelocityPose, [5, 6, 7, 0]);
    expectNear(model.predictAt(1), getConstantVelocityPose(0));
    expectNear(
      createUpdatedModel(getConstantVelocityPose, [0, 1]).predictAt(0.5),
      getConstantVelocityPose(1),
    );
  });
});
