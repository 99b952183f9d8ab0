import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { once } from 'node:events';
import { join } from 'node:path';
import { fromCamera, toVideo, writeImage } from 'rxframes';
import {
  filter,
  firstValueFrom,
  lastValueFrom,
  map,
  mergeAll,
  skipWhile,
  take,
  takeWhile,
  tap,
  toArray,
} from 'rxjs';
import { expect, it, onTestFinished } from 'vitest';
import { findFlashes, serveFlashAndBeep } from '../../../bench/live/flash-and-beep.ts';
import { createTemporaryDirectory } from '../../support/temporary-directory.ts';
import {
  buildBeepInput,
  ffmpegPath,
  buildFlashInput,
  fastH264Options,
  renderMedia,
  createWarningLog,
} from '../support/clips.ts';
import { expectNoChildren } from '../support/child-processes.ts';
import { decodeReferenceAudio, decodeReferenceVideo } from '../support/playback.ts';
import { startMjpegServer } from './support/mjpeg-server.ts';
import { longTimeouts } from './support/watch-camera.ts';

async function recordCamera({ source, ...options }, name, ...operators) {
  const { onWarning, text } = createWarningLog();
  const frames = fromCamera(source, { ...longTimeouts, ...options, onWarning }).pipe(...operators);
  const result = await lastValueFrom(
    frames.pipe(toVideo(join(createTemporaryDirectory(), name), { onWarning })),
  );
  return { ...result, warnings: text() };
}

/** Until some frames after the second flash, however many a busy machine drops. */
function takeTwoFlashes() {
  const times = [];
  return takeWhile(({ planes, time }) => {
    if (planes[0].data[0] > 128) times.push(time);
    return !(time > times[1] + 0.6);
  });
}

it("records a stream's audio by default, in sync, with dropped frames and a pre-roll", async () => {
  const camera = await serveFlashAndBeep(ffmpegPath, { output: ['-f', 'flv'] });
  onTestFinished(camera.close);
  const late = [skipWhile(({ time }) => time < 0.9), takeTwoFlashes(), toArray(), mergeAll()];
  const { path, duration, warnings } = await recordCamera(
    { source: camera.url },
    'take.mp4',
    ...late,
    filter(({ index }) => index % 5 !== 2),
  );
  const delays = (await findFlashes(ffmpegPath, path)).map(({ audioDelay }) => Math.abs(audioDelay));
  expect(delays.length).toBeGreaterThan(0);
  expect(Math.max(...delays)).toBeLessThan(0.01);
  expect((await decodeReferenceAudio(path)).end).toBeCloseTo(duration, 1);
  expect(warnings).toBe('');
});

it('takes the audio of a file that plays as a camera, and mutes it for frames that are slowed down', async () => {
  const sources = [buildFlashInput({ onset: 0.4, seconds: 1 }), buildBeepInput({ onset: 0.4, seconds: 1 })];
  const clip = await renderMedia(createTemporaryDirectory(), 'clip.mp4', ...sources, fastH264Options);
  let firstTime;
  const [plain, slowed] = await Promise.all([
    recordCamera(
      { source: clip },
      'take.webm',
      tap(({ time }) => (firstTime ??= time)),
    ),
    recordCamera(
      { source: clip },
      'slow.mkv',
      map((frame) => ({ ...frame, time: 2 * frame.time })),
    ),
  ]);
  const { samples, start } = await decodeReferenceAudio(plain.path);
  const beepTime = start + samples.findIndex((sample) => sample > 0.2) / 8000;
  expect(beepTime - (await decodeReferenceVideo(plain.path)).times[0]).toBeCloseTo(0.4 - firstTime, 1.5);
  expect(slowed.warnings).toMatch(/is replaced by silence, since the frames were retimed/);
  await expectNoChildren();
});

it('opens a source without audio only once, and warns that it has none if that was requested', async () => {
  const server = await startMjpegServer();
  const { path, warnings } = await recordCamera(
    { source: server.url(), audio: true },
    'take.mp4',
    takeWhile(({ time }) => time < 0.2),
  );
  expect([server.connections, warnings]).toEqual([1, expect.stringMatching(/has no audio/)]);
  expect((await decodeReferenceVideo(path)).description).not.toContain('Audio');
});

it('does not warn by default of a source without audio, or of a still image from one with audio', async () => {
  const server = await startMjpegServer();
  expect((await recordCamera({ source: server.url() }, 'take.mp4', take(3))).warnings).toBe('');
  const directory = createTemporaryDirectory();
  const clip = await renderMedia(directory, 'clip.mp4', buildFlashInput(), buildBeepInput(), fastH264Options);
  const { onWarning, text } = createWarningLog();
  await writeImage(join(directory, 'still.png'), await firstValueFrom(fromCamera(clip)), { onWarning });
  expect(text()).toBe('');
});

it("records a stream's video, with a warning, if its audio has no decoder", async () => {
  const inputs = [buildFlashInput(), buildBeepInput()];
  const clip = await renderMedia(
    createTemporaryDirectory(),
    'clip.mkv',
    ...inputs,
    fastH264Options,
    '-c:a flac',
  );
  const bytes = readFileSync(clip);
  bytes.write('A_NONE', bytes.indexOf('A_FLAC'));
  const server = createServer((socket) => socket.on('error', () => undefined).end(bytes));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close());
  const source = `tcp://127.0.0.1:${server.address().port}`;
  const { frames, warnings } = await recordCamera({ source }, 'take.mp4', take(3));
  expect([frames, warnings]).toEqual([3, expect.stringMatching(/The audio of .* cannot be read/)]);
});
