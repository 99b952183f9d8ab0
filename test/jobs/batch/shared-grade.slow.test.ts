import { existsSync, readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runBatch } from 'rxframes/batch';
import { applyLut } from 'rxframes/operators';
import { lastValueFrom, toArray } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { measureDifference, runOperator } from '../../color/grading/test-images.ts';
import { runCli } from '../../support/run-cli.ts';
import {
  applyCoolCast,
  createCameraDirectory,
  createScene,
  measureClipError,
  writeSceneClip,
} from './cameras.ts';
import { createDirectoryFactory, listFiles } from './support.ts';

const createDirectory = createDirectoryFactory();
const command =
  'batch b --out-dir out --match a --method features --shared-grade --export-lut b.cube --jobs 1'.split(' ');

describe('batch --shared-grade', () => {
  it('grades every clip, exports the LUT, and redoes the outputs only when the grade changes', async () => {
    const cwd = await createCameraDirectory();
    writeFileSync(join(cwd, 'a/broken.mp4'), 'text');
    const first = await runCli(command, { cwd });
    expect(first.stderr).toMatch(/broken.mp4: Skipped.*in 1 of 2 videos.*2 finished, 0 skipped, 0 failed/s);
    expect(await measureClipError(join(cwd, 'b/apart.mp4'), 3)).toBeGreaterThan(15);
    expect(await measureClipError(join(cwd, 'out/apart.mp4'), 3)).toBeLessThan(6);
    expect(await measureClipError(join(cwd, 'out/overlap.mp4'), 1)).toBeLessThan(6);
    const exported = readFileSync(join(cwd, 'b.cube'), 'utf8');
    const [graded] = runOperator(applyLut(exported), [createScene(3, applyCoolCast)]);
    expect(measureDifference(graded, createScene(3)).mean).toBeLessThan(3);

    const gradeDirectory = join(cwd, 'out/.rxframes/grades');
    const usedName = readdirSync(gradeDirectory).find((name) => name.endsWith('.cube'));
    const gradePaths = Object.entries({ [usedName]: 40, 'old.cube': 40, 'recent.cube': 20 }).map(
      ([name, idleDays]) => {
        const [path, seconds] = [join(gradeDirectory, name), Date.now() / 1000 - idleDays * 86_400];
        writeFileSync(path, '', { flag: 'a' });
        utimesSync(path, seconds, seconds);
        return path;
      },
    );
    const repeated = await runCli(command, { cwd });
    expect(gradePaths.map((path) => existsSync(path))).toEqual([true, false, true]);
    expect(repeated.stderr).toBe(repeated.stderr.match(/^(skipped .*\n){2}0 finished, 2 skipped.*\n/)?.[0]);

    await writeSceneClip(cwd, 'b/added.mp4', 4, applyCoolCast);
    expect((await runCli(command, { cwd })).stderr).toContain('1 finished, 2 skipped, 0 failed');

    const darken = (rgb) => rgb.map((level) => 0.7 * level);
    await writeSceneClip(cwd, 'a/overlap.mp4', 1, darken);
    expect((await runCli(command, { cwd })).stderr).toContain('3 finished, 0 skipped, 0 failed');
    expect(await measureClipError(join(cwd, 'out/apart.mp4'), 3, darken)).toBeLessThan(6);
    expect(readFileSync(join(cwd, 'b.cube'), 'utf8') === exported).toBe(false);

    writeFileSync(join(cwd, 'b.cube'), 'edited');
    expect(await runCli(command, { cwd })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('already exists'),
    });
    expect(readFileSync(join(cwd, 'b.cube'), 'utf8')).toBe('edited');
  }, 240_000);

  it.each([
    [{ match: undefined }, 'without --match'],
    [{ method: 'mkl' }, 'needs --method features'],
    [{ auto: true }, 'cannot be used with --auto'],
    [{ sharedGrade: undefined, match: 'b/b.mp4' }, 'Add --shared-grade'],
    [{ match: 'missing' }, 'names no video'],
    [{ match: 'b' }, 'is also an input'],
    [{ match: 'a' }, 'No source clip overlaps'],
  ])('writes nothing given %o', async (values, message) => {
    const directory = createDirectory({ 'a/a.mp4': 'text', 'b/b.mp4': true });
    const { match, ...enhance } = { match: 'a', sharedGrade: true, ...values };
    const batch = runBatch(join(directory, 'b'), {
      outDir: join(directory, 'out'),
      exportLut: join(directory, 'b.cube'),
      enhance: { ...enhance, match: match && join(directory, match) },
    });
    await expect(lastValueFrom(batch.pipe(toArray()))).rejects.toThrow(message);
    expect(listFiles(directory)).toEqual(['a/a.mp4', 'b/b.mp4']);
  });
});
