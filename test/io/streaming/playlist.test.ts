import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { fromVideo, toVideo } from 'rxframes';
import { concat, lastValueFrom, mergeAll, repeat, tap, toArray } from 'rxjs';
import { expect, it } from 'vitest';
import { findFlashes } from '../../../bench/live/flash-and-beep.ts';
import { sanitizeFileName } from '../../support/platform.ts';
import { createTemporaryDirectory } from '../../support/temporary-directory.ts';
import {
  buildBeepInput,
  expectClose,
  expectFailure,
  buildFlashInput,
  buildPatternInput,
  fastH264Options,
  quietOptions,
  renderMedia,
  transcode,
  createWarningLog,
  helperFfmpeg,
} from '../support/clips.ts';
import { expectNoChildren } from '../support/child-processes.ts';

it('writes a looped file as HLS with its audio, under any name, and replaces an older one only when asked', async () => {
  const sources = [
    buildFlashInput({ onset: 0.2, seconds: 0.6 }),
    buildBeepInput({ onset: 0.2, seconds: 0.6 }),
  ];
  const clip = await renderMedia(createTemporaryDirectory(), 'clip.mp4', ...sources, fastH264Options);
  const directory = createTemporaryDirectory();
  const path = join(directory, sanitizeFileName('100% a:b.m3u8'));
  for (const name of ['100__a_b-000009.ts', 'other-000000.ts']) writeFileSync(join(directory, name), 'older');
  const options = { ...quietOptions, keyframeInterval: 0.6, realtime: true };
  await expectFailure(transcode(clip, path, options), 'output-exists', /A segment of/);

  // Read beforehand, since a decoder that is slow to start would have frames repeated.
  const frames = fromVideo(clip, quietOptions).pipe(repeat(2), toArray(), mergeAll());
  const result = await lastValueFrom(frames.pipe(toVideo(path, { ...options, overwrite: true })));
  expect(result).toEqual({ path, frames: 30, duration: expect.closeTo(1.2), partial: false });
  expect(readdirSync(directory).sort()).toEqual([
    sanitizeFileName('100% a:b.m3u8'),
    '100__a_b-000000.ts',
    '100__a_b-000001.ts',
    'other-000000.ts',
  ]);
  expect(readFileSync(path, 'utf8')).toMatch(/EXTINF:0.6.*EXT-X-ENDLIST/s);
  // The ffmpeg of 2018 looks for segments beside a playlist only if its path has forward slashes.
  const flashes = await findFlashes(helperFfmpeg, path.replaceAll(sep, '/'));
  expectClose(
    flashes.map(({ audioDelay }) => audioDelay),
    [0, 0],
    0.005,
  );
  await expectNoChildren();
});

it('ends a playlist when its signal aborts, and warns of audio that starts after the first source', async () => {
  const directory = createTemporaryDirectory();
  const silent = await renderMedia(
    directory,
    'silent.mp4',
    buildPatternInput({ seconds: 0.2 }),
    fastH264Options,
  );
  const withAudio = await renderMedia(
    directory,
    'sounding.mp4',
    buildFlashInput({ seconds: 20 }),
    buildBeepInput({ seconds: 20 }),
    fastH264Options,
  );
  const [controller, { onWarning, text }] = [new AbortController(), createWarningLog()];
  const frames = concat(fromVideo(silent, quietOptions), fromVideo(withAudio, quietOptions)).pipe(
    tap(({ index }) => index === 15 && controller.abort()),
  );
  const result = await lastValueFrom(
    frames.pipe(
      toVideo(join(directory, 'live.m3u8'), { signal: controller.signal, onWarning, realtime: true }),
    ),
  );
  expect(result.partial).toBe(true);
  expect(readFileSync(result.path, 'utf8')).toContain('#EXT-X-ENDLIST');
  expect(text()).toMatch(/the audio of a later source/);
  await expectNoChildren();
});

it('never replaces a segment that is its input', async () => {
  const directory = createTemporaryDirectory();
  const clip = await renderMedia(directory, 'live-000000.ts', buildPatternInput(), fastH264Options);
  await expectFailure(
    transcode(clip, join(directory, 'live.m3u8'), { overwrite: true }),
    'output-is-input',
    /never/,
  );
});

it.each([
  ['https://host/live.m3u8', {}, /an rtmp:\/\/, srt:\/\/, rtsp:\/\/ or udp:\/\/ address/],
  ['udp://host', {}, /a port for SRT and UDP/],
  ['rtmp://host/live/key', { container: 'mp4' }, /container to be "flv" for this output/],
])('rejects %s with %j when it is called', (output, options, message) => {
  expect(() => toVideo(output, options)).toThrow(message);
});
