import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { convertFrame, toVideo, writeImage } from 'rxframes';
import { frameSequence, paintFrame } from 'rxframes/testing';
import { from, lastValueFrom } from 'rxjs';
import { beforeAll, describe, expect, it } from 'vitest';
import { parseJsonLines, runCli } from '../support/run-cli.ts';
import { createSuiteDirectory, createTemporaryDirectory } from '../support/temporary-directory.ts';
import { repeatFrame, createGrayScene } from '../support/luma-scenes.ts';
import { useHelperFfmpeg } from '../io/support/clips.ts';

useHelperFfmpeg();

const clip = join(createSuiteDirectory(), 'two shots.mp4');

beforeAll(async () => {
  const frames = [
    ...repeatFrame(createGrayScene(1, 30, 120), 3),
    ...repeatFrame(createGrayScene(2, 100, 220), 3),
  ];
  const yuvFrames = frameSequence(
    frames.map((frame) => convertFrame(frame, { format: 'yuv420p' })),
    { frameRate: 25 },
  );
  await lastValueFrom(from(yuvFrames).pipe(toVideo(clip)));
});

describe('rxframes analyze', () => {
  it('prints a line for each frame, and marks the first of each shot', async () => {
    const { code, stdout, stderr } = await runCli(['analyze', clip]);
    expect([code, stderr]).toEqual([0, '']);
    expect(parseJsonLines(stdout).map(({ index, time, cut }) => [index, time, cut])).toEqual(
      [0, 1, 2, 3, 4, 5].map((index) => [index, index / 25, index % 3 === 0]),
    );
  });

  it('reports the exact mean and percentiles of an image, and writes its report', async () => {
    const directory = createTemporaryDirectory();
    const [imagePath, lines, report] = ['ramp.png', 'out.jsonl', 'out.html'].map((name) =>
      join(directory, name),
    );
    await writeImage(
      imagePath,
      paintFrame((x) => x + 1, { width: 100, height: 2, format: 'rgba' }),
    );
    expect(await runCli(['analyze', imagePath, '-o', lines, '--report', report])).toMatchObject({
      code: 0,
      stdout: '',
      stderr: '',
    });
    expect(parseJsonLines(readFileSync(lines, 'utf8'))).toEqual([
      { index: 0, time: 0, mean: 50.5, p1: 1, p5: 5, p25: 25, p50: 50, p75: 75, p95: 95, p99: 99, cut: true },
    ]);
    expect(readFileSync(report, 'utf8')).toContain('data:image/jpeg;base64,/9j/');
  });

  it('replaces neither an earlier result nor its input, and leaves nothing behind when it fails', async () => {
    const directory = createTemporaryDirectory();
    const [existingPath, newPath] = [join(directory, 'old'), join(directory, 'fresh')];
    writeFileSync(existingPath, 'not a video');
    for (const [args, code, message] of [
      [[clip, '-o', newPath, '--report', existingPath], 1, 'Add --overwrite'],
      [[clip, '-o', clip, '--overwrite'], 1, 'is the input'],
      [[clip, '-o', newPath, '--report', newPath], 2, 'Two outputs'],
      [[existingPath, '-o', newPath], 1, 'old'],
    ]) {
      expect(await runCli(['analyze', ...args])).toMatchObject({
        code,
        stderr: expect.stringContaining(message),
      });
    }
    expect(readdirSync(directory)).toEqual(['old']);
  });
});
