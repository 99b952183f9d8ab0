import { findFeatures } from 'rxframes';
import { detectFeatures } from 'rxframes/operators';
import { frameSequence, solidFrame, texturedFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { runMarbleTest } from '../support/marbles.ts';
import { itBehavesLikeAnOperator } from '../support/operator-contract.ts';

const size = { width: 96, height: 80 };
const frames = frameSequence([
  texturedFrame(size),
  solidFrame(50, size),
  texturedFrame({ width: 120, height: 64 }),
]);

describe('detectFeatures', () => {
  itBehavesLikeAnOperator(() => detectFeatures({ maxFeatures: 20 }), frames);

  it('adds the features of each frame, and keeps its other fields', () => {
    const [a, b, c] = frames.map((frame) => ({ ...frame, label: 'kept' }));
    const addFeatures = (frame) => ({ ...frame, features: findFeatures(frame, { maxFeatures: 20 }) });
    runMarbleTest(({ cold, expectObservable }) => {
      const output = cold('-a-b-c|', { a, b, c }).pipe(detectFeatures({ maxFeatures: 20 }));
      expectObservable(output).toBe('-a-b-c|', { a: addFeatures(a), b: addFeatures(b), c: addFeatures(c) });
    });
  });

  it('checks its options when it is called', () => {
    expect(() => detectFeatures({ maxFeatures: 0 })).toThrow(
      'maxFeatures to be a whole number from 1 to 1000000',
    );
    expect(() => detectFeatures({ count: 5 })).toThrow('each option of detectFeatures');
  });
});
