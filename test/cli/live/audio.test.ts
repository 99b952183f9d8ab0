import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { runCli } from '../../support/run-cli.ts';
import { createTemporaryDirectory } from '../../support/temporary-directory.ts';
import { buildBeepInput, buildFlashInput, fastH264Options, renderMedia } from '../../io/support/clips.ts';
import { decodeReferenceVideo } from '../../io/support/playback.ts';

it('rxframes live records and restreams the audio of a file unless --no-audio is given, and accepts the encoding flags', async () => {
  const directory = createTemporaryDirectory();
  const clip = await renderMedia(
    directory,
    'clip.mp4',
    buildFlashInput({ seconds: 0.8 }),
    buildBeepInput({ seconds: 0.8 }),
    fastH264Options,
  );
  const [playlist, recording, withAudio] = ['hls/live.m3u8', 'take.mkv', 'rec.mp4'].map((name) =>
    join(directory, name),
  );
  const encoding = [
    '--keyframe-interval',
    '0.4',
    '--bitrate',
    '300k',
    '--encoder-option',
    'refs=2',
    '--encoder-option',
    'coder=0',
  ];
  const runs = await Promise.all([
    runCli(['live', clip, '--port', '0', '--equalize', '-o', playlist]),
    runCli(['live', clip, '--port', '0', '--equalize', '-o', withAudio]),
    runCli(['live', clip, '--port', '0', '--equalize', '--no-audio', '-o', recording, ...encoding]),
  ]);
  expect(runs).toMatchObject([{ code: 0 }, { code: 0 }, { code: 0 }]);
  for (const path of [playlist, withAudio])
    expect((await decodeReferenceVideo(path)).description).toContain('Audio: aac');
  expect((await decodeReferenceVideo(recording)).description).not.toContain('Audio');
  expect(readFileSync(recording, 'latin1')).toMatch(/cabac=0 ref=2 .* keyint=10 .* bitrate=300 /);
});

it.each([
  [['--audio'], /Audio has no effect without --output/],
  [['--header', 'hunter2'], /^error: Expected Name: value, such as [^2]*$/],
  [['--filter', 'hflip', '--track'], /--filter cannot be used with tracking/],
])('rxframes live rejects %j', async (flags, message) => {
  const clip = join(createTemporaryDirectory(), 'clip.mp4');
  expect(await runCli(['live', clip, ...flags])).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(message),
  });
});
