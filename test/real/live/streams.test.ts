import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';
import { fromCamera } from 'rxframes';
import { firstValueFrom } from 'rxjs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { requireTools } from '../../support/prerequisites.ts';
import { serveDirectory } from '../../support/serve-directory.ts';
import { createTemporaryDirectory } from '../../support/temporary-directory.ts';
import { longTimeouts, getDeltas, waitUntil, watchCamera } from '../../io/capture/support/watch-camera.ts';
import { expectFailure, buildPatternInput, fastH264Options, renderMedia } from '../../io/support/clips.ts';
import { expectNoChildren } from '../../io/support/child-processes.ts';

function spawnProgram(program, args) {
  const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  onTestFinished(() => child.kill('SIGKILL'));
  return child;
}

async function startRtspServer(requestedPort = 0) {
  requireTools('GStreamer');
  const child = spawnProgram('/usr/bin/python3', [
    fileURLToPath(new URL('rtsp-server.py', import.meta.url)),
    String(requestedPort),
  ]);
  const [line] = await Promise.race([once(child.stdout, 'data'), once(child.stdout, 'end')]);
  if (!line) throw new Error('The RTSP server did not start.');
  const port = Number(line);
  return { child, port, url: (password = 'hunter2') => `rtsp://admin:${password}@127.0.0.1:${port}/camera` };
}

/** Has the system's ffmpeg send a test pattern in real time, with a key frame each second. */
function startBroadcast(...output) {
  requireTools('ffmpeg');
  spawnProgram('ffmpeg', [
    ...`-v fatal -re ${buildPatternInput({ seconds: 300 })} ${fastH264Options} -g 25 -tune zerolatency`.split(
      ' ',
    ),
    ...output,
  ]);
}

/** The seconds for each frame that was sent, dropped or not. */
const getFrameIntervals = (frames) =>
  frames
    .slice(1)
    .map(
      (frame, previousIndex) =>
        (frame.time - frames[previousIndex].time) / (frame.index - frames[previousIndex].index),
    );
const computeMedian = (values) => values.toSorted((first, second) => first - second)[values.length >> 1];

describe('RTSP', () => {
  it.each(['tcp', 'udp'])("gives the camera's frames and times over %s", async (rtspTransport) => {
    const watcher = watchCamera((await startRtspServer()).url(), { rtspTransport });
    await watcher.waitForFrames(20);
    expect(watcher.frames[0]).toMatchObject({ width: 160, height: 120, format: 'yuv420p' });
    expect(computeMedian(getFrameIntervals(watcher.frames))).toBeCloseTo(0.04, 3);
    watcher.stop();
    await expectNoChildren();
  });

  it('recovers from a stall and from a restart, with increasing times and no password in any status', async () => {
    const server = await startRtspServer();
    const watcher = watchCamera(server.url(), { stallTimeout: 2, maxReconnectDelay: 1 });
    await watcher.waitForFrames(5);
    server.child.kill('SIGSTOP');
    await watcher.waitForState('reconnecting');
    expect(watcher.statuses.at(-1).error.code).toBe('timed-out');
    server.child.kill('SIGCONT');
    await watcher.waitForState('live');
    await watcher.waitForFrames(5);

    server.child.kill('SIGKILL');
    await waitUntil(() => expect(watcher.statuses.at(-1).error?.message).toMatch(/Connection refused/));
    await startRtspServer(server.port);
    await watcher.waitForFrames(5);
    const steps = getDeltas(watcher.frames.map(({ time }) => time));
    expect(Math.min(...steps)).toBeGreaterThan(0);
    expect(steps.filter((step) => step > 1).length).toBeGreaterThanOrEqual(2);
    expect(watcher.statuses.at(-1).reconnections).toBeGreaterThanOrEqual(2);
    expect(inspect(watcher.statuses, { depth: 9, maxArrayLength: null })).not.toContain('hunter2');
  });

  it('says that a password is wrong, without showing it', async () => {
    const url = (await startRtspServer()).url('mis@typed');
    const error = await expectFailure(
      firstValueFrom(fromCamera(url, longTimeouts)),
      'unreadable',
      /user name and password/,
    );
    expect(inspect(error)).not.toContain('typed');
  });
});

describe('HLS', () => {
  it('plays the frames of each segment in real time', async () => {
    const directory = createTemporaryDirectory();
    startBroadcast('-hls_time', '1', '-hls_flags', 'temp_file', join(directory, 'live.m3u8'));
    await waitUntil(() => expect(existsSync(join(directory, 'live2.ts'))).toBe(true));
    const watcher = watchCamera(`${await serveDirectory(directory)}/live.m3u8`);
    await watcher.waitForFrames(40);
    const [first, last] = [watcher.frames[0], watcher.frames.at(-1)];
    expect(computeMedian(getFrameIntervals(watcher.frames))).toBeCloseTo(0.04, 3);
    expect((last.arrivedAt - first.arrivedAt) / 1000).toBeGreaterThan(
      (last.index - first.index) * 0.04 - 0.3,
    );
  });

  it('ends with a playlist that has an end', async () => {
    const directory = createTemporaryDirectory();
    await renderMedia(directory, 'whole.m3u8', buildPatternInput({ seconds: 1 }), fastH264Options);
    const watcher = watchCamera(`${await serveDirectory(directory)}/whole.m3u8`);
    await waitUntil(() => expect(watcher.frames.at(-1)?.index).toBe(24));
    await watcher.waitForState('ended');
    expect(watcher.getStateSequence()).toEqual(['idle', 'connecting', 'live', 'ended']);
  });
});

it('joins a stream long before a key frame, and still knows its colours', async () => {
  const directory = createTemporaryDirectory();
  const encoding = '-c:v libx264 -pix_fmt yuvj420p -g 150 -sc_threshold 0 -bf 0';
  const path = await renderMedia(directory, 'late.ts', buildPatternInput({ seconds: 7 }), encoding);
  // Without its first packets, the stream has no key frame for six seconds.
  const server = createServer((_, response) => response.write(readFileSync(path).subarray(20 * 188)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const frame = await firstValueFrom(fromCamera(`http://127.0.0.1:${server.address().port}/`, longTimeouts));
  expect(frame).toMatchObject({ width: 64, format: 'yuv420p', colorRange: 'full' });
});

it('receives encrypted SRT', async () => {
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  await once(socket, 'listening');
  const address = `srt://127.0.0.1:${socket.address().port}?passphrase=0123456789`;
  socket.close();
  startBroadcast('-f', 'mpegts', `${address}&mode=listener`);
  // The ffmpeg of 2018 has no SRT.
  const watcher = watchCamera(`${address}&connect_timeout=60000`, { ffmpegPath: 'ffmpeg' });
  await watcher.waitForFrames(20);
  expect(computeMedian(getFrameIntervals(watcher.frames))).toBeCloseTo(0.04, 3);
});
