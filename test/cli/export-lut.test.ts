import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findFfmpeg, readImage, writeImage } from 'rxframes';
import { beforeAll, describe, expect, it } from 'vitest';
import { run as enhance } from '../../cli/commands/enhance/run.ts';
import { exportLut } from '../../cli/commands/enhance/export-lut.ts';
import {
  measureDifference,
  reduceContrast,
  createColorImage,
  applyWarmCast,
} from '../color/grading/test-images.ts';
import { formatCubeText, applyCrossChannelGrade } from '../formats/cube-text.ts';
import { createSuiteDirectory, createTemporaryDirectory } from '../support/temporary-directory.ts';
import { useHelperFfmpeg } from '../io/support/clips.ts';

useHelperFfmpeg();

const inputDirectory = createSuiteDirectory();
const [source, match, lut] = ['source.png', 'look.png', 'given.cube'].map((name) =>
  join(inputDirectory, name),
);
const original = createColorImage({ width: 160, height: 120, change: reduceContrast });

beforeAll(async () => {
  await writeImage(source, original);
  writeFileSync(lut, formatCubeText(9, applyCrossChannelGrade));
  await writeImage(match, createColorImage({ width: 160, height: 120, seed: 9, change: applyWarmCast }));
});

it('enhance removes its signal handlers when it ends', async () => {
  const handlerCount = process.listenerCount('SIGTERM');
  await enhance(source, { output: join(createTemporaryDirectory(), 'out.png'), equalize: true });
  expect(process.listenerCount('SIGTERM')).toBe(handlerCount);
});

describe('enhance --export-lut', () => {
  it.each([{ match }, { match, method: 'reinhard' }, { match, method: 'mkl', strength: 0.6 }, {}])(
    "writes a LUT with which ffmpeg's lut3d gives the same image, for %j",
    async (flags) => {
      const directory = createTemporaryDirectory();
      await enhance(source, {
        ...flags,
        output: join(directory, '%d.png'),
        exportLut: join(directory, 'look.cube'),
      });
      const output = readdirSync(directory).find((name) => name.endsWith('.png'));
      const args = ['-v', 'error', '-i', source, '-vf', 'format=rgb24,lut3d=look.cube', 'ffmpeg.png'];
      execFileSync((await findFfmpeg()).path, args, { cwd: directory });
      const [actual, expected] = await Promise.all(
        [output, 'ffmpeg.png'].map((name) => readImage(join(directory, name))),
      );
      expect(measureDifference(actual, original).mean).toBeGreaterThan(5);
      // lut3d rounds down, which alone makes half a level.
      expect(measureDifference(actual, expected).mean).toBeLessThan(1);
      expect(measureDifference(actual, expected).largest).toBeLessThanOrEqual(1);
    },
  );

  it('bakes a chain of effects, and applies the geometric ones only to the video', async () => {
    const directory = createTemporaryDirectory();
    const chain = { auto: true, match, method: 'mkl', lut, strength: 0.8, rotate: 90 };
    await enhance(source, { ...chain, output: join(directory, 'plain%d.png') });
    await enhance(source, {
      ...chain,
      output: join(directory, 'table%d.png'),
      exportLut: join(directory, 'all.cube'),
    });
    const [plain, table] = await Promise.all(
      ['plain1.png', 'table1.png'].map((name) => readImage(join(directory, name))),
    );
    expect([table.width, table.height]).toEqual([120, 160]);
    expect(measureDifference(table, plain).mean).toBeLessThan(1);
  });

  it.each([
    [source, { match: undefined }, /Add --match/],
    [source, { equalize: true }, /cannot hold --equalize/],
    [source, { tiles: [2, 2] }, /cannot hold --tiles/],
    ['-', {}, /reads the input twice/],
  ])('rejects what one LUT cannot represent: %#', async (input, flags, message) => {
    const directory = createTemporaryDirectory();
    const attempt = exportLut(
      input,
      join(directory, 'look.cube'),
      { match, output: 'out.mp4', ...flags },
      new AbortController().signal,
    );
    await expect(attempt).rejects.toThrow(message);
    expect(readdirSync(directory)).toEqual([]);
  });

  it('overwrites no file without --overwrite, and never the video', async () => {
    const path = join(createTemporaryDirectory(), 'look.cube');
    const { signal } = new AbortController();
    writeFileSync(path, 'mine');
    await expect(exportLut(source, path, { match, output: 'out.mp4' }, signal)).rejects.toThrow(
      /--overwrite/,
    );
    await expect(exportLut(source, path, { match, output: path, overwrite: true }, signal)).rejects.toThrow(
      /same file/,
    );
    expect(readFileSync(path, 'utf8')).toBe('mine');
  });
});
