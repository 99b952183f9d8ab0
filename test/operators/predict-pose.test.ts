import { createPose, MotionModel } from 'rxframes';
import { predictPose } from 'rxframes/operators';
import { from, map } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { expectNear, getConstantVelocityPose } from '../support/geometry.ts';
import { runMarbleTest } from '../support/marbles.ts';
import { itBehavesLikeAnOperator } from '../support/operator-contract.ts';

const createSample = (index, fields = {}) => ({
  index,
  time: index / 30,
  pose: getConstantVelocityPose(index / 30),
  ...fields,
});
const createSamples = (...indices) => indices.map((index) => createSample(index));

function getLastPrediction(samples, options = {}) {
  let last;
  from(samples)
    .pipe(predictPose(options))
    .subscribe(({ predictedPose }) => (last = predictedPose));
  return last;
}

describe('predictPose', () => {
  itBehavesLikeAnOperator(predictPose, createSamples(0, 1, 2));

  it('predicts from bare poses, and gives null for null', () => {
    runMarbleTest(({ cold, expectObservable, expectSubscriptions }) => {
      const createSampleAt = (x) => ({ pose: createPose([x, 0, 0]) });
      const input = cold('a-b-n-c|', {
        a: createSampleAt(0),
        b: createSampleAt(1),
        n: { pose: null },
        c: createSampleAt(3),
      });
      const output = input.pipe(
        predictPose(),
        map(({ predictedPose }) => predictedPose && +predictedPose[12].toFixed(9)),
      );
      expectObservable(output).toBe('a-b-n-c|', { a: 0, b: 2, n: null, c: 4 });
      expectSubscriptions(input.subscriptions).toBe('^------!');
    });
  });

  it('predicts one frame ahead even right after dropped frames', () => {
    expectNear(getLastPrediction(createSamples(0, 1, 2, 4, 5, 8)), getConstantVelocityPose(9 / 30));
    expectNear(getLastPrediction(createSamples(0, 1, 4)), getConstantVelocityPose(5 / 30));
  });

  it('predicts lookAhead seconds ahead', () => {
    expectNear(getLastPrediction(createSamples(0, 1, 3), { lookAhead: 0.25 }), getConstantVelocityPose(0.35));
  });

  it('follows a time-lapse', () => {
    const timeLapse = [0, 1, 2].map((step) => ({ time: 60 * step, pose: getConstantVelocityPose(step) }));
    expectNear(getLastPrediction(timeLapse), getConstantVelocityPose(3));
  });

  it.each([
    ['a new map', [createSample(3, { map: 1 })]],
    ['another target', [createSample(3, { targetIndex: 1 })]],
    ['being lost', [createSample(3, { state: 'lost', pose: null }), createSample(4)]],
    ['a long gap', [createSample(40)]],
    ['a seek backwards', [createSample(1)]],
    [
      'the first known translation',
      [createSample(3, { translationKnown: false }), createSample(4, { translationKnown: true })],
    ],
  ])('resets the motion model after %s', (_, later) => {
    expectNear(getLastPrediction([...createSamples(0, 1, 2), ...later]), later.at(-1).pose);
  });

  it("does not update its model from a tracker's predicted poses", () => {
    const predictedSample = createSample(3, { state: 'predicted', pose: getConstantVelocityPose(2 / 30) });
    expectNear(
      getLastPrediction([...createSamples(0, 1, 2), predictedSample]),
      getConstantVelocityPose(4 / 30),
    );
  });

  it("offers Ocean's model", () => {
    const model = new MotionModel();
    for (const { pose } of createSamples(0, 1, 3)) model.update(pose);
    expect(getLastPrediction(createSamples(0, 1, 3), { model: 'ocean' })).toEqual(model.predictedPose);
  });

  it('checks its options at once, and its poses as they come', () => {
    expect(() => predictPose({ lookAhead: -1 })).toThrow(/lookAhead to be a number of at least 0/);
    expect(() => predictPose({ model: 'ocean', lookAhead: 1 })).toThrow(/"timed" when lookAhead/);
    let failure;
    from([{ time: 0 }])
      .pipe(predictPose())
      .subscribe({ error: (error) => (failure = error) });
    expect(failure.message).toMatch(/pose to be an array of 16 finite numbers, but received undefined/);
  });
});
