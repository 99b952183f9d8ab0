import { TestScheduler, type RunHelpers } from 'rxjs/testing';
import { expect } from 'vitest';

/** Runs a marble test: `runMarbleTest(({ cold, expectObservable }) => ...)`. */
export function runMarbleTest(test: (helpers: RunHelpers) => void) {
  new TestScheduler((actual, expected) => expect(actual).toEqual(expected)).run(test);
}
