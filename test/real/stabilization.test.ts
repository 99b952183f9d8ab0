import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fromVideo, probeVideo } from 'rxframes';
import { stabilize } from 'rxframes/operators';
import { lastValueFrom, toArray } from 'rxjs';
import { expect, it } from 'vitest';
import { requireTools } from '../support/prerequisites.ts';
import { getSharedDataPath } from '../support/paths.ts';
import { runCli } from '../support/run-cli.ts';
import { createTemporaryDirectory } from '../support/temporary-directory.ts';
import { computeLumaRmse } from '../support/luma-scenes.ts';

const readFrames = (path, options, ...operators) =>
  lastValueFrom(fromVideo(path, options).pipe(...operators, toArray()));
const sumFrameDifferences = (frames) =>
  frames.slice(1).reduce((sum, frame, index) => sum + computeLumaRmse(frame, frames[index]), 0);

it('adds no shake to a dancer before a white wall', async () => {
  const options = { duration: 2, size: { width: 240, height: 360 } };
  const frames = await readFrames(getSharedDataPath('good/white-backdrop.mp4'), options, stabilize());
  const displacements = frames.map(({ correction }) =>
    Math.hypot(
      ...correction
        .toOriginal(120, 120)
        .map((coordinate, axis) => coordinate - frames[0].correction.toOriginal(120, 120)[axis]),
    ),
  );
  expect(Math.max(...displacements)).toBeLessThan(0.5);
});

it('stabilizes a handheld clip from the command line, and keeps its timestamps and audio', async () => {
  requireTools('ffmpeg');
  const [input, output] = ['in.mkv', 'out.mkv'].map((name) => join(createTemporaryDirectory(), name));
  const sources = ['-i', getSharedDataPath('shaky/meshflow-2.m4v'), '-f', 'lavfi', '-i', 'sine'];
  execFileSync('ffmpeg', [
    '-v',
    'error',
    ...sources,
    '-t',
    '1.5',
    '-s',
    '320x180',
    '-c:v',
    'ffv1',
    '-c:a',
    'flac',
    input,
  ]);
  await runCli(['enhance', input, '-o', output, '--stabilize', '--tripod', '--keep-area', '0.7']);
  const [before, after] = [await readFrames(input), await readFrames(output)];
  expect(after.map(({ time }) => time)).toEqual(before.map(({ time }) => expect.closeTo(time, 2)));
  expect(sumFrameDifferences(after)).toBeLessThan(sumFrameDifferences(before) / 2);
  const hashAudio = (path) =>
    execFileSync('ffmpeg', ['-v', 'error', '-i', path, '-vn', '-f', 'md5', '-']).toString();
  expect(hashAudio(output)).toBe(hashAudio(input));
  expect(await probeVideo(output)).toMatchObject({ width: 320, height: 180 });
});
