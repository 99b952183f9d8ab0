import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { fromCamera } from 'rxframes';
import { firstValueFrom } from 'rxjs';
import { expect, it, onTestFinished } from 'vitest';
import { buildRawArguments } from '../../../src/ffmpeg/raw-options.ts';
import { createTemporaryDirectory } from '../../support/temporary-directory.ts';
import { longTimeouts } from '../capture/support/watch-camera.ts';
import {
  buildBeepInput,
  expectFailure,
  buildFlashInput,
  buildPatternInput,
  fastH264Options,
  readAllFrames,
  renderMedia,
  transcode,
  createWarningLog,
} from '../support/clips.ts';
import { measureAvSync } from '../support/playback.ts';

const headers = { Authorization: 'Bearer hunter2' };

/** Serves a file to requests with `headers`, and echoes the token of any other. */
async function serveProtected(path) {
  const server = createServer(({ headers: { authorization } }, response) => {
    if (authorization === headers.Authorization) response.end(readFileSync(path));
    else response.writeHead(403, `Unknown token ${authorization}`).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}/clip.mkv`;
}

it('sends headers for the video, for the audio and for a camera, and never shows them', async () => {
  const directory = createTemporaryDirectory();
  const url = await serveProtected(
    await renderMedia(
      directory,
      'clip.mkv',
      buildFlashInput(),
      buildBeepInput(),
      fastH264Options,
      '-c:a flac',
    ),
  );
  const { path } = await transcode(url, join(directory, 'out.mkv'), { read: { headers } });
  expect(Math.abs((await measureAvSync(path)).beep)).toBeLessThan(0.005);
  expect(await firstValueFrom(fromCamera(url, { ...longTimeouts, headers }))).toMatchObject({ width: 64 });

  const wrongOptions = { ...longTimeouts, headers: { Authorization: 'Bearer mistyped' } };
  for (const attempt of [
    () => readAllFrames(url, { headers: wrongOptions.headers }),
    () => firstValueFrom(fromCamera(url, wrongOptions)),
  ]) {
    const error = await expectFailure(attempt(), 'unreadable', /403/);
    expect(error.log).toContain('Unknown token ***');
    expect(inspect(error)).not.toContain('mistyped');
  }
});

it('passes input options on, and warns that a file takes no headers', async () => {
  const path = await renderMedia(
    createTemporaryDirectory(),
    'clip.mp4',
    buildPatternInput(),
    fastH264Options,
    '-g 5',
  );
  const { onWarning, text } = createWarningLog();
  const frames = await readAllFrames(path, { inputOptions: { skip_frame: 'nokey' }, headers, onWarning });
  expect(frames).toHaveLength(2);
  expect(text()).toMatch(/^Headers are only for HTTP/);
});

it('gives no value to a flag option, which ffmpeg would parse as an output', () => {
  expect(buildRawArguments({ re: true, an: '1', sn: false, reconnect: true }).join(' ')).toBe(
    '-re -an -reconnect 1',
  );
});
