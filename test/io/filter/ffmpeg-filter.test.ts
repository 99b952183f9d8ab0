import { join } from 'node:path';
import { ffmpegFilter, fromFrames, iterate, PinholeCamera, writeImage } from 'rxframes';
import { frameSequence, pixelAt, solidFrame } from 'rxframes/testing';
import {
  concat,
  EMPTY,
  from,
  lastValueFrom,
  NEVER,
  of,
  share,
  take,
  tap,
  throwError,
  toArray,
  zip,
} from 'rxjs';
import { afterAll, describe, expect, it } from 'vitest';
import { mayRetime, wrapFilterGraph } from '../../../src/io/filter/graph.ts';
import { createTestSource, waitTicks } from '../../backpressure/sources.ts';
import { runMarbleTest } from '../../support/marbles.ts';
import { skipOnWindows } from '../../support/platform.ts';
import { createTemporaryDirectory } from '../../support/temporary-directory.ts';
import { expectClose, expectFailure, quietOptions } from '../support/clips.ts';
import { waitUntil, expectNoChildren, killChild } from '../support/child-processes.ts';

const clip = frameSequence(
  Array.from({ length: 6 }, (_, id) => ({ ...solidFrame(40 * id), id, cut: id % 3 === 0 })),
  { frameRate: 10 },
).map((frame) => ({ ...frame, time: frame.time + 2 }));

const applyFilter = (frames, graph) =>
  lastValueFrom(from(frames).pipe(ffmpegFilter(graph, quietOptions), toArray()));
const getFieldValues = (frames, name) => frames.map((frame) => frame[name]);

afterAll(expectNoChildren);

describe('ffmpegFilter', () => {
  it('subscribes immediately, and unsubscribes from its source', () => {
    runMarbleTest(({ cold, expectObservable, expectSubscriptions }) => {
      const input = cold('-');
      expectObservable(input.pipe(ffmpegFilter('null', quietOptions)), '---!').toBe('');
      expectSubscriptions(input.subscriptions).toBe('^--!');
    });
  });

  it('keeps times and fields, but for those that hold positions', async () => {
    const camera = PinholeCamera.fromFieldOfView({ width: 16, height: 16, fovX: 1 });
    const frames = await applyFilter(
      clip.map((frame) => ({ ...frame, camera, pose: null })),
      'negate',
    );
    const toPlainFields = (frame) => JSON.parse(JSON.stringify({ ...frame, planes: [] }));
    expect(frames.map(toPlainFields)).toEqual(
      clip.map((frame) => toPlainFields({ ...frame, filterMetadata: {} })),
    );
    expect(frames.map((frame) => pixelAt(frame, 0, 0)[0])).toEqual([255, 215, 175, 135, 95, 55]);
    expect(await applyFilter(EMPTY, 'negate')).toEqual([]);
  });

  it.each([
    ['delays', 'deflicker=size=4', [0, 1, 2, 3, 4, 5], '100100', 0.1],
    ['drops', "select='not(mod(n,2))'", [0, 2, 4], '101', 0.2],
    ['adds', 'fps=20', [0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5], '100000100000', 0.05],
    ['reorders', 'reverse', [5, 4, 3, 2, 1, 0], '100100', 0.1],
    ['ends early', 'trim=end_frame=2', [0, 1], '10', 0.1],
  ])('restores frame fields through a graph that %s', async (_name, graph, ids, cuts, interval) => {
    const frames = await applyFilter(clip, graph);
    expect([getFieldValues(frames, 'id'), getFieldValues(frames, 'index')]).toEqual([ids, [...ids.keys()]]);
    expect(getFieldValues(frames, 'cut').map(Number).join('')).toBe(cuts);
    expectClose(
      getFieldValues(frames, 'time'),
      ids.map((_, index) => 2 + index * interval),
      1e-5,
    );
  });

  it('handles size changes and timestamp resets', async () => {
    const wide = clip.map((frame) => ({ ...frame, ...solidFrame(0, { width: 30, time: frame.time - 3 }) }));
    const frames = await applyFilter([...clip.slice(0, 2), clip[0], ...wide.slice(0, 2)], 'scale=iw/2:ih');
    expect(getFieldValues(frames, 'width')).toEqual([8, 8, 8, 15, 15]);
    expect(getFieldValues(frames, 'time')).toEqual([2, 2.1, 2, -1, wide[1].time]);
    expect(frames[0].pixelAspectRatio).toBe(2);
  });

  it.each([
    [{ format: 'yuv420p', colorMatrix: 'bt709' }, 'format=rgb24', 'rgb24'],
    [{ format: 'yuv420p', colorMatrix: 'bt709' }, 'format=gbrp,format=yuv444p', 'yuv444p'],
    [{ format: 'yuv420p', colorMatrix: 'bt709' }, 'format=yuvj420p', 'yuv420p'],
    [{ format: 'yuv420p', colorRange: 'full' }, 'null', 'yuv420p'],
    [{ format: 'yuv420p', colorRange: 'full' }, 'format=bgr0', 'rgb24'],
    [{ format: 'rgba', colorMatrix: 'bt709' }, 'format=yuv422p10le', 'yuv422p10'],
    [{ format: 'yuv420p10', colorMatrix: 'bt2020', width: 15 }, 'hflip', 'yuv420p10'],
  ])('keeps a colour from %j through %s', async (options, graph, format) => {
    const [frame] = await applyFilter([solidFrame([200, 40, 60], options)], graph);
    expect(frame.format).toBe(format);
    expectClose(pixelAt(frame, 5, 5), [200, 40, 60], 3);
  });

  it('takes a graph with labels and an input of its own', async () => {
    const logo = join(createTemporaryDirectory(), 'logo.png');
    await writeImage(logo, solidFrame(255, { width: 4, height: 4 }), quietOptions);
    const escaped = logo.replace(/[\\:]/g, '\\$&');
    const [frame] = await applyFilter(clip, `movie='${escaped}'[logo];[in][logo]overlay,setpts=PTS[out]`);
    expect([0, 8].map((x) => pixelAt(frame, x, 0)[0])).toEqual([255, 0]);
  });

  it('emits the frames buffered in the graph before a source error', async () => {
    const ids = [];
    const failing = concat(
      clip,
      throwError(() => new Error('late')),
    );
    const frames = failing.pipe(
      ffmpegFilter('deflicker=size=4', quietOptions),
      tap(({ id }) => ids.push(id)),
    );
    await expect(lastValueFrom(frames)).rejects.toThrow('late');
    expect(ids).toHaveLength(6);
  });

  it('reports an invalid graph and an invalid value', async () => {
    expect(() => ffmpegFilter(' ')).toThrow(/a filter graph/);
    await expectFailure(
      applyFilter(concat(clip, NEVER), 'nosuch'),
      'ffmpeg-failed',
      /filtering with "nosuch": No such filter/,
    );
    await expect(applyFilter(of(1), 'null')).rejects.toThrow(/each value given to ffmpegFilter/);
  });

  it('reports a killed ffmpeg', async () => {
    skipOnWindows('signals');
    const killed = expectFailure(applyFilter(concat(clip, NEVER), 'vflip'), 'ffmpeg-killed', /SIGKILL/);
    await killChild('vflip');
    await killed;
  });
});

describe('backpressure through ffmpegFilter', () => {
  const large = solidFrame(0, { width: 640, height: 480 });

  /** Resolves when the same graph, never paused, has output 150 frames. A broken pause would let as many through. */
  const runUnpaused = (frames, graph) =>
    lastValueFrom(frames.pipe(ffmpegFilter(graph, quietOptions), take(150)));

  it('pauses the source for a slow consumer, and ends with it', async () => {
    const source = createTestSource({ frame: large, length: 1000 });
    for await (const { index } of iterate(source.frames.pipe(ffmpegFilter('null', quietOptions)))) {
      if (index === 0) {
        await runUnpaused(createTestSource({ frame: large }).frames, 'null');
        await waitUntil(() => expect(source.backpressure.isPaused).toBe(true));
      }
      expect(source.emitted - index).toBeLessThan(60);
      if (index === 20) break;
    }
    expect(source.backpressure.hasEnded).toBe(true);
  });

  it('pauses a graph that outputs frames indefinitely after its source has ended', async () => {
    let emitted = 0;
    const endless = fromFrames([large]).pipe(
      ffmpegFilter('tpad=stop=-1', quietOptions),
      tap(() => emitted++),
    );
    const iterator = iterate(endless);
    await iterator.next();
    await waitUntil(() => expect(emitted).toBe(9));
    await runUnpaused(fromFrames([large]), 'tpad=stop=-1');
    await iterator.return();
    expect(emitted).toBe(9);
  });

  it("gives a busy stage the newest of a camera's frames, and counts the others as dropped", async () => {
    const camera = createTestSource({ isLive: true, length: 40, frame: { ...solidFrame(0), dropped: 0 } });
    const iterator = iterate(camera.frames.pipe(ffmpegFilter('null', quietOptions)));
    await iterator.next();
    await waitUntil(() => expect(camera.backpressure.hasEnded).toBe(true));
    await expectNoChildren();
    await waitTicks(300);
    const rest = [];
    for await (const { time, dropped } of iterator) rest.push([time, dropped]);
    expect(rest.length).toBeLessThan(39);
    expect(rest.at(-1)).toEqual([39 / 30, 39 - rest.length]);
  });

  it('does not starve a delaying graph that is zipped with its own source', async () => {
    const shared = createTestSource({ length: 60 }).frames.pipe(share());
    let pairs = 0;
    for await (const [first, second] of iterate(
      zip(shared, shared.pipe(ffmpegFilter('deflicker=size=30', quietOptions))),
    ))
      pairs += Number(first.time === second.time);
    expect(pairs).toBe(60);
  });
});

describe('a graph', () => {
  it.each([
    ['a,b', 'x,a,b,y'],
    ['[0:v]a[v]', 'x[0:v];[0:v]a[v];[v]y'],
    ['split[a][b];[a][c]f[out];[b]g[c]', 'x,split[a][b];[a][c]f[out];[b]g[c];[out]y'],
  ])('%s is wrapped', (graph, expected) => {
    expect(wrapFilterGraph(graph, ['x'], ['y']).replace(/,format=.*/, '')).toBe(expected);
  });

  it('is traced only if it may retime frames', () => {
    expect(
      ['setpts=2*PTS', 'a,reverse', 'loop=3:9', 'tpad=start=2', 'tpad=2'].filter(mayRetime),
    ).toHaveLength(5);
    expect(['fps=5', 'tpad=stop=2', "geq='random(1)'", 'movie=a.gif:loop=0'].filter(mayRetime)).toEqual([]);
  });
});
