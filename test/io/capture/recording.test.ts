import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fromCamera, toVideo } from 'rxframes';
import { filter, lastValueFrom, take, tap, toArray } from 'rxjs';
import { expect, it } from 'vitest';
import { runWithFrameBuffering } from '../../../src/io/real-time/spawn-buffering.ts';
import { writeMockFfmpeg } from '../../support/platform.ts';
import { createTemporaryDirectory } from '../../support/temporary-directory.ts';
import {
  expectClose,
  expectFailure,
  buildPatternInput,
  fastH264Options,
  ffmpegPath,
  quietOptions,
  renderMedia,
} from '../support/clips.ts';
import { expectNoChildren } from '../support/child-processes.ts';
import { subtractFirst, decodeReferenceVideo } from '../support/playback.ts';
import { startMjpegServer } from './support/mjpeg-server.ts';
import { blockThread, longTimeouts, waitUntil } from './support/watch-camera.ts';

it.each(['mp4', 'mkv'])('keeps real time in %s although frames are missing', async (extension) => {
  const [server, directory, times] = [await startMjpegServer(), createTemporaryDirectory(), []];
  const path = join(directory, `take.${extension}`);
  const result = await lastValueFrom(
    fromCamera(server.url(), longTimeouts).pipe(
      filter(({ time }) => time - (times.at(-1) ?? -1) > (times.length === 5 ? 0.7 : 0.01)),
      take(10),
      tap(({ time }) => times.push(time)),
      toVideo(path, quietOptions),
    ),
  );
  expect(result).toMatchObject({ path, frames: 10, partial: false });
  expectClose(subtractFirst((await decodeReferenceVideo(path)).times), subtractFirst(times), 0.002);
  expect(readdirSync(directory)).toEqual([`take.${extension}`]);
});

it('keeps every frame under a partial name when the camera is permanently lost, and replaces nothing', async () => {
  const [server, directory] = [await startMjpegServer(), createTemporaryDirectory()];
  const [path, older] = ['take.mp4', 'take.partial.mp4'].map((name) => join(directory, name));
  for (const file of [path, older]) writeFileSync(file, 'older');
  let count = 0;
  const recording = fromCamera(server.url(), { ...longTimeouts, reconnectAttempts: 0 }).pipe(
    tap(() => ++count === 5 && server.stop()),
    toVideo(path, { ...quietOptions, overwrite: true }),
  );
  const { partialPath } = await expectFailure(lastValueFrom(recording), 'disconnected', /take.partial-2.mp4/);
  expect((await decodeReferenceVideo(partialPath)).times).toHaveLength(count);
  expect([path, older].map((file) => readFileSync(file, 'utf8'))).toEqual(['older', 'older']);
});

it.each(['mp4', 'mkv'])('leaves a partial %s that plays when the encoder is killed', async (extension) => {
  const [server, directory] = [await startMjpegServer(), createTemporaryDirectory()];
  const partial = join(directory, `take.partial.${extension}`);
  const subscription = fromCamera(server.url(), longTimeouts)
    .pipe(toVideo(join(directory, `take.${extension}`), quietOptions))
    .subscribe();
  await waitUntil(() => expect(statSync(partial).size).toBeGreaterThan(2000));
  subscription.unsubscribe();
  await expectNoChildren();
  expect(readdirSync(directory)).toEqual([`take.partial.${extension}`]);
  expect((await decodeReferenceVideo(partial)).times.length).toBeGreaterThan(1);
});

it('never records over the file that it plays', async () => {
  const clip = await renderMedia(
    createTemporaryDirectory(),
    'clip.mp4',
    buildPatternInput(),
    fastH264Options,
  );
  const recording = fromCamera(clip, longTimeouts).pipe(toVideo(clip, { overwrite: true }));
  await expectFailure(lastValueFrom(recording), 'output-is-input', /never overwritten/);
});

it('buffers a few frames while the spawn of an encoder blocks the thread', async () => {
  const clip = await renderMedia(
    createTemporaryDirectory(),
    'clip.mp4',
    buildPatternInput({ seconds: 2 }),
    fastH264Options,
  );
  let blockedAt;
  const blockOnce = ({ index }) => {
    if (blockedAt !== undefined || index < 5) return;
    blockedAt = index;
    void runWithFrameBuffering(() => blockThread(1500));
  };
  const frames = await lastValueFrom(fromCamera(clip, longTimeouts).pipe(tap(blockOnce), toArray()));
  const buffered = frames.filter(({ index }) => index > blockedAt && index < blockedAt + 20);
  expect(buffered.length).toBeOneOf([8, 9]);
});

it('names the partial file when the disk fills up', async () => {
  const [server, directory] = [await startMjpegServer(), createTemporaryDirectory()];
  const limitedFfmpeg = writeMockFfmpeg(`trap "" XFSZ; ulimit -f 2; exec "${ffmpegPath}" "$@"`);
  const recording = fromCamera(server.url(), longTimeouts).pipe(
    take(30),
    toVideo(join(directory, 'take.mkv'), { ...quietOptions, ffmpegPath: limitedFfmpeg }),
  );
  const { partialPath } = await expectFailure(lastValueFrom(recording), 'disk-full', /take\.partial\.mkv/);
  expect(statSync(partialPath).size).toBeGreaterThan(0);
});
