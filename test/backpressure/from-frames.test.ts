import { fromFrames, iterate } from 'rxframes';
import { lastValueFrom, take, takeUntil, timer, toArray, zip } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { measureStall, createTestSource, smallFrame, waitTicks } from './sources.ts';

const collectFrames = (frames) => lastValueFrom(frames.pipe(toArray()));
const getIndicesAndTimes = async (frames) =>
  (await collectFrames(frames)).map(({ index, time }) => [index, time]);

/** A generator that counts its frames, and records when it is closed. */
function createCountingGenerator(length = Infinity) {
  const state = { emitted: 0, isClosed: false };
  function* generateFrames() {
    try {
      while (state.emitted < length) yield { ...smallFrame, time: state.emitted++ };
    } finally {
      state.isClosed = true;
    }
  }
  return Object.assign(state, { frames: generateFrames() });
}

async function* toAsyncGenerator(frames) {
  yield* frames;
}

describe('fromFrames', () => {
  it('numbers the frames, and times them if there is a rate', async () => {
    const frames = [{ ...smallFrame, time: 7 }, Promise.resolve({ ...smallFrame, time: 9 })];
    expect(await getIndicesAndTimes(fromFrames(frames))).toEqual([
      [0, 7],
      [1, 9],
    ]);
    expect(await getIndicesAndTimes(fromFrames(frames, { frameRate: 4 }))).toEqual([
      [0, 0],
      [1, 0.25],
    ]);
    expect(await lastValueFrom(fromFrames(frames, { frameRate: 4 }))).toMatchObject({ duration: 0.25 });
  });

  it.each([
    ['a generator', (frames) => frames],
    ['an async generator', toAsyncGenerator],
  ])('asks %s only for what a busy stage can take, and closes it', async (_name, wrap) => {
    const [finite, endless] = [createCountingGenerator(300), createCountingGenerator()];
    expect(await measureStall(fromFrames(wrap(finite.frames)), [finite])).toEqual({ emitted: 9, total: 300 });
    await collectFrames(fromFrames(wrap(endless.frames)).pipe(take(3)));
    await waitTicks(1);
    expect(endless).toMatchObject({ emitted: 3, isClosed: true });
  });

  it('closes an iterator that is waiting', async () => {
    const source = createTestSource({ idlesAt: 1 });
    const subscription = fromFrames(iterate(source.frames)).subscribe();
    await waitTicks(5);
    subscription.unsubscribe();
    expect(source.backpressure.hasEnded).toBe(true);
  });

  it('stays synchronized with a file in zip', async () => {
    const [file, drawn] = [createTestSource({ length: 40, ticksPerFrame: 3 }), createCountingGenerator()];
    const pairs = zip(file.frames, fromFrames(drawn.frames));
    const leads = [];
    for await (const [{ index }] of iterate(pairs)) leads.push(drawn.emitted - index);
    expect(leads).toHaveLength(40);
    expect(Math.max(...leads)).toBeLessThan(8);
  });

  it('lets timers run beside a generator that never waits', async () => {
    const endless = createCountingGenerator();
    await lastValueFrom(fromFrames(endless.frames).pipe(takeUntil(timer(1))), { defaultValue: null });
    expect(endless.isClosed).toBe(true);
  });

  it("passes on the generator's error, and rejects a non-frame or a non-iterable", async () => {
    function* generateThenThrow() {
      yield smallFrame;
      throw new Error('out of paint');
    }
    await expect(collectFrames(fromFrames(generateThenThrow()))).rejects.toThrow('out of paint');
    await expect(collectFrames(fromFrames([new Uint8Array(4)]))).rejects.toThrow(
      /each value given to fromFrames to be a frame/,
    );
    expect(() => fromFrames(generateThenThrow)).toThrow(
      /the result of calling a generator function, but received a function/,
    );
    expect(() => fromFrames([], { fps: 25 })).toThrow(/"frameRate"/);
  });
});
