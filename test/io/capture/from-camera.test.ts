import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { fromCamera, iterate } from 'rxframes';
import { mapAsync } from 'rxframes/operators';
import { firstValueFrom, lastValueFrom, take, tap, toArray } from 'rxjs';
import { beforeAll, describe, expect, it } from 'vitest';
import { DiscontinuityDetector } from '../../../src/shots/discontinuity.ts';
import { isWindows } from '../../support/platform.ts';
import { createSuiteDirectory } from '../../support/temporary-directory.ts';
import {
  expectFailure,
  buildPatternInput,
  fastH264Options,
  readAllFrames,
  renderMedia,
} from '../support/clips.ts';
import { getChildProcesses, expectNoChildren } from '../support/child-processes.ts';
import { getImageIndex, startMjpegServer } from './support/mjpeg-server.ts';
import { blockThread, longTimeouts, getDeltas, waitUntil, watchCamera } from './support/watch-camera.ts';

const directory = createSuiteDirectory();
const readFirstFrame = (source, options = {}) =>
  firstValueFrom(fromCamera(source, { ...longTimeouts, ...options }));

describe('a network camera', () => {
  it('serves all subscribers with one ffmpeg, which ends with the last and starts again for the next', async () => {
    const server = await startMjpegServer();
    const watcher = watchCamera(server.url());
    await watcher.waitForFrames(3);
    const others = await lastValueFrom(watcher.camera.pipe(take(3), toArray()));
    await watcher.waitForFrames(3);
    expect(watcher.frames.map(({ planes }) => planes)).toContain(others[0].planes);
    expect(others[0]).toMatchObject({ width: 64, height: 48, format: 'yuv420p', colorRange: 'full' });
    expect(getChildProcesses().filter(({ command }) => command.includes(server.url()))).toHaveLength(1);
    expect(server.connections).toBe(1);

    watcher.stop();
    await firstValueFrom(watcher.camera);
    expect(server.connections).toBe(2);
    expect(watcher.getStateSequence()).toEqual([
      'idle',
      'connecting',
      'live',
      'idle',
      'connecting',
      'live',
      'idle',
    ]);
    await expectNoChildren();
  });

  it('scales, converts and decimates the frames, over one connection', async () => {
    const server = await startMjpegServer();
    server.send = server.send.bind(null, 19);
    const watcher = watchCamera(server.url(), { size: { width: 32 }, format: 'rgb24', frameRate: 10 });
    await watcher.waitForFrames(4);
    expect(watcher.frames[0]).toMatchObject({ width: 32, height: 24, format: 'rgb24' });
    expect(Math.abs(watcher.frames[0].planes[0].data[0] - 160)).toBeLessThanOrEqual(2);
    expect(watcher.frames[3].time).toBeGreaterThan(0.27);
    expect(server.connections).toBe(1);
  });

  it('gives a paused subscriber only the latest frame, while another gets them all', async () => {
    const server = await startMjpegServer();
    const all = watchCamera(server.url());
    await all.waitForFrames(1);
    server.stall();
    const sendAndWait = async (imageIndex) => {
      const count = all.frames.length;
      server.send(imageIndex);
      await waitUntil(() => expect(all.frames.slice(count).map(getImageIndex)).toContain(imageIndex));
    };
    await sendAndWait(29);
    await sendAndWait(0);
    const slow = iterate(all.camera);
    const [before] = await Promise.all([slow.next(), sendAndWait(1)]);
    for (const imageIndex of [2, 3, 4, 5]) await sendAndWait(imageIndex);
    const after = await slow.next();
    await slow.return();
    expect([before.value, after.value].map(getImageIndex)).toEqual([1, 5]);
    expect([before.value.dropped, after.value.dropped]).toEqual([0, 3]);
  });

  it('notices a stall and a restart, backs off, and leaves a gap that operators see', async () => {
    const server = await startMjpegServer();
    const watcher = watchCamera(server.url(), { stallTimeout: 1 });
    await watcher.waitForFrames(5);
    server.stall();
    await watcher.waitForState('reconnecting');
    expect(watcher.statuses.at(-1)).toMatchObject({ retryDelay: 1, error: { code: 'timed-out' } });
    server.stop();
    await waitUntil(() => expect(watcher.statuses.at(-1).retryDelay).toBe(2));
    expect(watcher.statuses.at(-1).error.message).toMatch(
      isWindows ? /Connection to .* failed.*Check the host/ : /Connection refused.*Check the host/,
    );
    const lastBefore = watcher.frames.length - 1;
    await server.start();
    await watcher.waitForFrames(5);

    expect(watcher.statuses.at(-1).reconnections).toBeGreaterThanOrEqual(1);
    const steps = getDeltas(watcher.frames.map(({ time }) => time));
    expect(Math.min(...steps)).toBeGreaterThan(0);
    expect(steps[lastBefore]).toBeGreaterThan(3.9);
    const timeline = new DiscontinuityDetector();
    expect(watcher.frames.map((frame) => timeline.detectDiscontinuity(frame))[lastBefore + 1]).toBe(true);
  });

  it('fails after reconnectAttempts', async () => {
    const server = await startMjpegServer();
    const watcher = watchCamera(server.url(), { reconnectAttempts: 1 });
    await watcher.waitForFrames(1);
    server.stop();
    await waitUntil(() => expect(watcher.error).toBeDefined());
    expect(watcher.error).toMatchObject({
      code: 'disconnected',
      message: expect.stringMatching(/after 1 attempt /),
    });
    expect(watcher.getStateSequence()).toEqual(['idle', 'connecting', 'live', 'reconnecting', 'failed']);
  });

  it('fails, and leaves no ffmpeg, if no first frame comes', async () => {
    const server = await startMjpegServer();
    server.stall();
    await expectFailure(
      readFirstFrame(server.url(), { firstFrameTimeout: 0.2 }),
      'timed-out',
      /within 0.2 s/,
    );
    await expectNoChildren();
  });

  it('logs in with a password, and shows it nowhere', async () => {
    const server = await startMjpegServer({ credentials: 'admin:right' });
    expect(await readFirstFrame(server.url('/video', 'admin:right'))).toMatchObject({ width: 64 });
    const url = server.url('/video?user=admin_password=hunter2', 'admin:hunter2');
    const error = await expectFailure(
      readFirstFrame(url),
      'unreadable',
      /401.*Check the user name and password/,
    );
    expect(inspect([error, fromCamera(url)], { depth: 9 })).not.toContain('hunter2');
  });
});

describe('a file', () => {
  let clip;
  beforeAll(async () => {
    // Each frame is larger than a pipe's buffer.
    clip = await renderMedia(
      directory,
      'clip.mp4',
      buildPatternInput({ seconds: 1.5, size: '640x360', rate: 40 }),
      fastH264Options,
    );
  });
  const playClip = (...operators) =>
    lastValueFrom(fromCamera(clip, longTimeouts).pipe(...operators, toArray()));

  it('plays no faster than real time, with its own pixels and times, then ends', async () => {
    const [frames, stored] = await Promise.all([playClip(), readAllFrames(clip)]);
    const last = frames.at(-1);
    expect(last).toMatchObject({ index: 59, time: stored[59].time, dropped: 60 - frames.length });
    expect(Buffer.compare(last.planes[0].data, stored[59].planes[0].data)).toBe(0);
    expect(performance.now() - frames[0].arrivedAt).toBeGreaterThan(
      (1000 * (last.time - frames[0].time)) / 2,
    );
  });

  it.each([
    ['synchronous', tap(() => blockThread(75))],
    ['asynchronous', mapAsync((frame) => sleep(75, frame))],
  ])('drops frames for a %s consumer that is three times too slow, and counts them', async (_, slow) => {
    const watcher = watchCamera(clip, { through: slow });
    await waitUntil(() => expect(watcher.frames.at(-1)?.index).toBe(59));
    await watcher.waitForState('ended');
    const dropped = 60 - watcher.frames.length;
    expect(dropped).toBeGreaterThan(0);
    expect(watcher.frames.at(-1).dropped).toBe(dropped);
    expect(watcher.statuses.at(-1)).toMatchObject({ state: 'ended', dropped });
  });

  it('keeps reading while the thread is blocked, so that nothing stale waits in the pipe', async () => {
    const isDecoding = () => getChildProcesses().some(({ command }) => command.includes(clip));
    const frames = await playClip(
      tap(() => {
        // An ffmpeg whose output nobody read would never finish.
        while (isDecoding()) blockThread(100);
        blockThread(500);
      }),
    );
    expect(frames.at(-1).index).toBe(59);
    expect(frames.length).toBeLessThanOrEqual(3);
  });
});

describe('bad input', () => {
  it.each([
    [[-1], /source to be a device's index/],
    [[0.5], /source to be/],
    [[''], /source to be/],
    [['rtsp://admin:pass/word@host/'], /%2F.*"rtsp:\/\/admin:\*\*\*@host\/"/],
    [[0, { fps: 30 }], /each option of fromCamera/],
    [[0, { frameRate: 0 }], /frameRate to be a number from/],
    [[0, { captureFormat: '-i x' }], /captureFormat to be/],
    [[0, { stallTimeout: 0 }], /stallTimeout to be a number above 0/],
    [[0, { reconnectAttempts: 1.5 }], /reconnectAttempts to be a whole number/],
  ])('rejects %j at once', (args, message) => {
    expect(() => fromCamera(...args)).toThrow(message);
  });

  it('says that a device or a file is not there', async () => {
    await expectFailure(readFirstFrame(987), 'not-found', /camera 987/);
    await expectFailure(readFirstFrame(`${directory}/missing.mp4`), 'not-found', /no file or camera called/);
  });
});
