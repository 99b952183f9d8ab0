// The 2018 build of @ffmpeg-installer/ffmpeg, on a machine that has no other ffmpeg.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { fromCamera, fromFrames, fromVideo, probeVideo, readImage, toVideo } from 'rxframes';
import { runWorker } from 'rxframes/batch';
import { solidFrame } from 'rxframes/testing';
import { defer, firstValueFrom } from 'rxjs';
import { afterAll, beforeEach, describe, expect, it, vi } from 'vitest';
import { locateFfmpeg } from '../../src/ffmpeg/locate.ts';
import {
  buildPatternInput,
  expectFailure,
  quietOptions,
  readAllFrames,
  renderMedia,
} from '../io/support/clips.ts';
import { skipOnWindows } from '../support/platform.ts';
import { createSuiteDirectory } from '../support/temporary-directory.ts';

const directory = createSuiteDirectory();
const clip = await renderMedia(directory, 'clip.mkv', buildPatternInput());
const systemPath = process.env.PATH;

// A listener that the tests own. No connection may reach it.
let connectionCount = 0;
const server = createServer((socket) => {
  connectionCount++;
  socket.destroy();
}).listen(0, '127.0.0.1');
afterAll(() => void server.close());
await once(server, 'listening');
const host = `127.0.0.1:${server.address().port}`;

function createNamedPipe(name) {
  skipOnWindows('mkfifo');
  execFileSync('mkfifo', [join(directory, name)], { env: { PATH: systemPath } });
  return join(directory, name);
}

describe('the 2018 build', () => {
  beforeEach(({ skip }) => {
    for (const name of ['FFMPEG_PATH', 'FFMPEG_BIN']) vi.stubEnv(name, '');
    for (const name of ['PATH', 'XDG_CACHE_HOME']) vi.stubEnv(name, directory);
    skip(locateFfmpeg().origin === 'ffmpeg-static', 'ffmpeg-static has its binary.');
  });

  it.each([
    ['a URL', () => fromVideo(`http://${host}/a.mp4`, quietOptions)],
    ['a URL to probe', () => probeVideo(`http://${host}/a.mp4`, quietOptions)],
    ['the URL of an image', () => readImage(`http://${host}/a.png`, quietOptions)],
    ['a stream', () => fromVideo(createReadStream(clip), quietOptions)],
    ['a named pipe', () => fromVideo(createNamedPipe('video'), quietOptions)],
    ['a network camera', () => fromCamera(`rtsp://${host}/camera`, quietOptions)],
    ['a named pipe as a camera', () => fromCamera(createNamedPipe('camera'), quietOptions)],
    [
      'a streaming server',
      () => fromFrames([solidFrame(0)]).pipe(toVideo(`rtmp://${host}/live/a`, quietOptions)),
    ],
    ['a queue', () => runWorker({ queue: `redis://${host}` })],
  ])('parses no data from %s', async (_, open) => {
    await expectFailure(firstValueFrom(defer(open)), 'ffmpeg-not-found', /from 2018.*doctor --install/);
    expect(connectionCount).toBe(0);
  });

  it('reads a file, and a stream once the user names it', async () => {
    expect(await readAllFrames(clip)).toHaveLength(10);
    expect(await readAllFrames(createReadStream(clip), { ffmpegPath: locateFfmpeg().path })).toHaveLength(10);
  });
});
