import { solidFrame } from 'rxframes/testing';
import { defer, delay, map } from 'rxjs';
import { describe, it } from 'vitest';
import { crossfadeToRestart } from '../../../../jobs/batch/segments/crossfade.ts';
import { runMarbleTest } from '../../../support/marbles.ts';

const createFrame = (level, time) => ({
  ...solidFrame(level, { width: 2, height: 1, format: 'gray' }),
  time,
});

describe('crossfadeToRestart', () => {
  it.each([
    [0, '-abcdef|'],
    [1, '--abcde(f|)'],
  ])('fades to a later subscription of an effect with a delay of %d', (delayFrames, expected) =>
    runMarbleTest(({ cold, expectObservable }) => {
      // Its level shows at which frame it was started.
      const effect = (frames) =>
        defer(() => {
          let firstTime;
          const rendered = frames.pipe(map(({ time }) => createFrame(100 * (firstTime ??= time), time)));
          return delayFrames > 0 ? rendered.pipe(delay(delayFrames)) : rendered;
        });
      const values = Object.fromEntries([...'abcdef'].map((name, time) => [name, createFrame(0, time)]));
      const levels = cold('-abcdef|', values).pipe(
        crossfadeToRestart(effect, { prerollStart: 1, start: 2, end: 4 }),
        map(({ planes }) => planes[0].data[0]),
      );
      expectObservable(levels).toBe(expected, { a: 0, b: 0, c: 0, d: 50, e: 100, f: 100 });
    }),
  );
});
