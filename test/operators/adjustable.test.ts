import { map } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { withSettings } from '../../operators/adjustable.ts';
import { runMarbleTest } from '../support/marbles.ts';

const tooLargeError = new Error('too large');
const resolveGain = ({ gain = 1 }) => {
  if (gain > 5) throw tooLargeError;
  return gain;
};
const applyGain = (options) =>
  withSettings(options, resolveGain, (getGain) => map((value) => value * getGain()));

describe('adjustable options', () => {
  it('checks fixed values before anything subscribes', () => {
    expect(() => applyGain({ gain: 9 })).toThrow(tooLargeError);
  });

  it('uses the default, then each new value, and unsubscribes when the source completes', () => {
    runMarbleTest(({ cold, expectObservable, expectSubscriptions }) => {
      const gain = cold('--a-b-----', { a: 2, b: 3 });
      const output = cold('-x-x-x-|', { x: 10 }).pipe(applyGain({ gain }));
      expectObservable(output).toBe('-a-b-c-|', { a: 10, b: 20, c: 30 });
      expectSubscriptions(gain.subscriptions).toBe('^------!');
    });
  });

  it('keeps the last value after the option completes', () => {
    runMarbleTest(({ cold, expectObservable }) => {
      const output = cold('---x|', { x: 10 }).pipe(applyGain({ gain: cold('a|', { a: 2 }) }));
      expectObservable(output).toBe('---a|', { a: 20 });
    });
  });

  it('errors on an invalid value and unsubscribes from the source', () => {
    runMarbleTest(({ cold, expectObservable, expectSubscriptions }) => {
      const source = cold('-x-x|', { x: 10 });
      expectObservable(source.pipe(applyGain({ gain: cold('--a', { a: 9 }) }))).toBe(
        '-a#',
        { a: 10 },
        tooLargeError,
      );
      expectSubscriptions(source.subscriptions).toBe('^-!');
    });
  });
});
