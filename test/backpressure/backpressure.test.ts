import { Writable } from 'node:stream';
import { setImmediate as nextTick } from 'node:timers/promises';
import { fromVideo, iterate, toVideo } from 'rxframes';
import { mapAsync } from 'rxframes/operators';
import {
  bufferCount,
  concat,
  count,
  filter,
  lastValueFrom,
  map,
  merge,
  NEVER,
  of,
  pairwise,
  share,
  skipLast,
  tap,
  throwError,
  toArray,
  windowCount,
  zip,
} from 'rxjs';
import { describe, expect, it } from 'vitest';
import { createTemporaryDirectory } from '../support/temporary-directory.ts';
import { buildPatternInput, quietOptions, renderMedia } from '../io/support/clips.ts';
import { measureStall, createTestSource, smallFrame, waitTicks } from './sources.ts';

describe('a busy stage pauses its source', () => {
  it.each([
    ['directly', (frames) => frames, 300],
    ['through a copy of the frame', map((frame) => ({ ...frame, extra: 1 })), 300],
    ['when the value is no frame', map(({ index }) => index), 300],
    ['through filter', filter(({ index }) => index % 3 === 0), 100],
    ['through pairwise', pairwise(), 299],
    ['through bufferCount', bufferCount(3), 100],
    ['through lookahead', skipLast(20), 280],
    ['through share', share(), 300],
    ['through an earlier mapAsync', mapAsync(async ({ index }) => nextTick(index), { concurrency: 3 }), 300],
  ])('%s', async (_name, operator, expected) => {
    const source = createTestSource();
    const { emitted, total } = await measureStall(source.frames.pipe(operator), [source]);
    expect(emitted).toBeLessThan(35);
    expect(total).toBe(expected);
  });

  it.each([
    ['merge', merge, 600],
    ['concat', concat, 600],
    ['zip', (first, second) => zip(first, second).pipe(map(() => 0)), 300],
  ])('and every source of %s', async (_name, combine, expected) => {
    const sources = [createTestSource({ ticksPerFrame: 3 }), createTestSource()];
    const { emitted, total } = await measureStall(combine(...sources.map(({ frames }) => frames)), sources);
    expect(emitted).toBeLessThan(20);
    expect(total).toBe(expected);
  });

  it('sooner when the frames are large', async () => {
    const source = createTestSource({
      frame: { ...smallFrame, planes: [{ data: new Uint8Array(5 * 2 ** 20) }] },
    });
    expect((await measureStall(source.frames, [source])).emitted).toBe(3);
  });

  it('at once when it is live, so that no frame goes stale', async () => {
    const source = createTestSource({ isLive: true });
    expect((await measureStall(source.frames, [source])).emitted).toBe(1);
  });

  it('and resumes a shared source when it is unsubscribed', async () => {
    const source = createTestSource();
    const shared = source.frames.pipe(share());
    const stalled = shared.pipe(mapAsync(() => NEVER)).subscribe();
    const counted = lastValueFrom(shared.pipe(count()));
    await waitTicks(50);
    expect(source.backpressure.isPaused).toBe(true);
    stalled.unsubscribe();
    expect(await counted).toBe(300);
  });
});

describe('there is no deadlock', () => {
  const countFrames = () => createTestSource({ length: 30 }).frames.pipe(count());

  it('when a task reads a source of its own', async () => {
    const inner = of(...Array(12).keys()).pipe(
      mapAsync(() => lastValueFrom(countFrames())),
      mapAsync(nextTick),
    );
    expect(await lastValueFrom(inner.pipe(toArray()))).toEqual(Array(12).fill(30));
  });

  it('when a stage awaits sources that were started upstream of it', async () => {
    const promises = of(...Array(12).keys()).pipe(map(() => lastValueFrom(countFrames())));
    expect(
      await lastValueFrom(
        promises.pipe(
          mapAsync((promise) => promise),
          toArray(),
        ),
      ),
    ).toEqual(Array(12).fill(30));
  });

  it('when a task waits for later frames of its source', async () => {
    const windows = createTestSource({ length: 50 }).frames.pipe(
      windowCount(50),
      mapAsync((window) => window.pipe(count())),
    );
    expect(await lastValueFrom(windows.pipe(toArray()))).toEqual([50, 0]);
  });
});

describe('iterate', () => {
  it('pauses the source while the loop is busy, and unsubscribes on break', async () => {
    const source = createTestSource();
    for await (const { index } of iterate(source.frames)) {
      await waitTicks(30);
      expect(source.emitted - index).toBeLessThan(10);
      if (index === 3) break;
    }
    expect(source.backpressure.hasEnded).toBe(true);
  });

  it('delivers what came before an error, then throws it', async () => {
    const received = [];
    const runLoop = async () => {
      for await (const value of iterate(
        concat(
          of(1, 2),
          throwError(() => new Error('late')),
        ),
      ))
        received.push(value);
    };
    await expect(runLoop()).rejects.toThrow('late');
    expect(received).toEqual([1, 2]);
  });

  it('can be closed while it waits for an idle source', async () => {
    const iterator = iterate(NEVER);
    const pending = iterator.next();
    await iterator.return();
    expect((await pending).done).toBe(true);
  });
});

it('an encoder whose output is not read pauses a real decoder', async () => {
  const clip = await renderMedia(
    createTemporaryDirectory(),
    'long.avi',
    buildPatternInput({ seconds: 12, size: '320x240' }),
    '-c:v mpeg4',
  );
  const frameBytes = 320 * 240 * 1.5;
  let [decoded, written, maxLead] = [0, 0, 0];
  let unpausedDecode;
  const slow = new Writable({
    write(chunk, _encoding, done) {
      written += chunk.length / frameBytes;
      maxLead = Math.max(maxLead, decoded - written);
      // The first write lasts until a second decoder, never paused, has read the whole clip.
      unpausedDecode ??= lastValueFrom(fromVideo(clip, quietOptions));
      unpausedDecode.then(() => setImmediate(done), done);
    },
  });
  const frames = fromVideo(clip, quietOptions).pipe(tap(() => decoded++));
  expect(
    (await lastValueFrom(frames.pipe(toVideo(slow, { ...quietOptions, container: 'y4m' })))).frames,
  ).toBe(300);
  expect(maxLead).toBeLessThan(100);
});
