import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ffmpegFilter, fromCamera, fromVideo } from 'rxframes';
import { count, firstValueFrom, lastValueFrom } from 'rxjs';
import { expect, it, onTestFinished } from 'vitest';
import { startCodes } from '../../../src/ffmpeg/nut/syntax.ts';
import { buildLiveArguments } from '../../../src/io/capture/live-decoding.ts';
import { getDeviceDriver } from '../../../src/io/capture/devices.ts';
import { writeMockFfmpeg } from '../../support/platform.ts';
import { createTemporaryDirectory } from '../../support/temporary-directory.ts';
import { expectNoChildren, getZombies, waitUntil } from '../support/child-processes.ts';
import {
  buildPatternInput,
  helperFfmpeg,
  quietOptions,
  renderMedia,
  useHelperFfmpeg,
} from '../support/clips.ts';
import { serveFlashAndBeep } from '../../../bench/live/flash-and-beep.ts';
import { startMjpegServer } from './support/mjpeg-server.ts';
import { longTimeouts } from './support/watch-camera.ts';

useHelperFfmpeg();

it('leaves no zombie process after a subscription to a camera', async () => {
  const server = await startMjpegServer();
  for (let subscription = 0; subscription < 3; subscription++) {
    await firstValueFrom(fromCamera(server.url(), longTimeouts));
    await expectNoChildren();
  }
  await waitUntil(() => expect(getZombies()).toEqual([]));
});

it('exchanges frames with a filter without sync points, each of which ffmpeg would remember', async () => {
  const directory = createTemporaryDirectory();
  const [sent, received] = ['sent.nut', 'received.nut'].map((name) => join(directory, name));
  const ffmpegPath = writeMockFfmpeg(
    `case "$*" in *pipe:3*) tee '${sent}' <&3 | '${helperFfmpeg}' "$@" 3<&0 | tee '${received}';; *) exec '${helperFfmpeg}' "$@";; esac`,
  );
  const clip = await renderMedia(
    directory,
    'a.y4m',
    buildPatternInput({ size: '160x120' }),
    '-pix_fmt yuv444p',
  );
  const frames = fromVideo(clip, quietOptions).pipe(ffmpegFilter('hflip', { ffmpegPath }));
  expect(await lastValueFrom(frames.pipe(count()))).toBe(10);
  for (const path of [sent, received])
    expect(readFileSync(path, 'hex').split(startCodes.syncPoint).length - 1).toBe(1);
});

it.each([
  [59_027_100, true],
  [63_002_100, false],
])("with libavformat %i, enlarging a microphone's queue is %s", (formatVersion, isEnlarged) => {
  const input = getDeviceDriver('linux').createInput('/dev/video0', { microphone: 'default' });
  expect(buildLiveArguments(input, {}, { formatVersion }).includes('-thread_queue_size')).toBe(isEnlarged);
});

it.each([
  ['9.0.1', 101, /ffmpeg 9.0.1.*freezes.*9.0.2/],
  ['9.0.2', 102, /^$/],
])('warns as needed that ffmpeg %s freezes when live audio pauses', async (version, micro, warning) => {
  const camera = await serveFlashAndBeep(helperFfmpeg, { output: ['-f', 'flv'] });
  onTestFinished(camera.close);
  // The banner comes from the mock, and an old ffmpeg knows the option by another name.
  const ffmpegPath = writeMockFfmpeg(`printf 'ffmpeg version ${version}\\n  libavformat 63. 1.${micro}\\n' >&2
    '${helperFfmpeg}' -h long 2>&1 | grep -q fps_mode || for word; do shift; [ "$word" = -fps_mode:v ] && word=-vsync; set -- "$@" "$word"; done
    exec '${helperFfmpeg}' "$@"`);
  const messages = [];
  await firstValueFrom(
    fromCamera(camera.url, {
      ...longTimeouts,
      audio: true,
      ffmpegPath,
      onWarning: ({ message }) => messages.push(message),
    }),
  );
  expect(messages.join('\n')).toMatch(warning);
});
