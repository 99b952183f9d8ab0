import { iterate } from 'rxframes';
import { mapAsync } from 'rxframes/operators';
import { filter, identity, map, merge, mergeMap, skipLast, withLatestFrom, zip } from 'rxjs';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { createTestSource, waitTicks } from './sources.ts';

beforeEach(() => vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] }));
afterEach(() => vi.useRealTimers());

/** How many frames `file` emits under `iterate`, after `timeoutCount` idle timeouts of two seconds. */
async function countEmittedFrames(file, values, timeoutCount = 0) {
  const iterator = iterate(values);
  const reading = (async () => {
    while (!(await iterator.next()).done);
  })();
  for (let timeoutIndex = 0; timeoutIndex <= timeoutCount; timeoutIndex++) {
    await waitTicks(400);
    vi.advanceTimersByTime(2000);
  }
  const { emitted } = file;
  await iterator.return();
  await reading;
  expect(vi.getTimerCount()).toBe(0);
  return emitted;
}

describe('a file does not wait for an idle stream', () => {
  it.each([
    ['merge, silent from the start', 0, (file, idle) => merge(file, idle)],
    ['merge, silent later', 20, (file, idle) => merge(idle, file)],
    ['merge and then mapAsync', 20, (file, idle) => merge(file, idle).pipe(mapAsync(async () => 0))],
    ['merge of few frames', 0, (file, idle) => merge(file.pipe(filter(({ index }) => index === 2)), idle)],
    ['withLatestFrom', 20, (file, idle) => file.pipe(withLatestFrom(idle))],
  ])('in %s', async (_name, idlesAt, combine) => {
    const file = createTestSource({ length: 100 });
    expect(await countEmittedFrames(file, combine(file.frames, createTestSource({ idlesAt }).frames))).toBe(
      100,
    );
  });

  it('beyond the idle timeout, when no value has arrived yet', async () => {
    const file = createTestSource({ length: 100 });
    const none = merge(file.frames, createTestSource({ idlesAt: 0 }).frames).pipe(filter(() => false));
    expect(await countEmittedFrames(file, none, 1)).toBe(100);
  });

  it('beyond the idle timeout, when a filter hides that they are merged', async () => {
    const file = createTestSource({ length: 100 });
    const few = merge(file.frames, createTestSource({ idlesAt: 40 }).frames).pipe(
      filter(({ index }) => index % 30 === 5),
    );
    expect(await countEmittedFrames(file, few, 2)).toBe(100);
  });
});

describe('zip queues little', () => {
  it('while one file is still starting', async () => {
    const file = createTestSource();
    expect(await countEmittedFrames(file, zip(file.frames, createTestSource({ idlesAt: 0 }).frames))).toBe(4);
  });

  it('when one file is faster', async () => {
    const [slow, fast] = [
      createTestSource({ ticksPerFrame: 5, length: 100 }),
      createTestSource({ length: 200 }),
    ];
    const leads = [];
    for await (const [{ index }] of iterate(zip(slow.frames, fast.frames))) leads.push(fast.emitted - index);
    expect(leads).toHaveLength(100);
    expect(Math.max(...leads)).toBeLessThan(8);
  });

  it.each([
    ['as it is', identity, identity],
    ['mapped to numbers', identity, map(() => 0)],
    ['with each pair taken apart', identity, mergeMap((pair) => pair)],
    ['with a filter after it', identity, filter(([{ index }]) => index % 10 === 0)],
    ['with lookahead before it', skipLast(10), identity],
  ])('when one stream stalls, %s', async (_name, before, after) => {
    const file = createTestSource();
    const pairs = zip(file.frames.pipe(before), createTestSource({ idlesAt: 20 }).frames).pipe(after);
    expect(await countEmittedFrames(file, pairs, 3)).toBe(24);
  });
});
