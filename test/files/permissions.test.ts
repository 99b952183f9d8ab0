import { chmodSync, chownSync, mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { toVideo } from 'rxframes';
import { solidFrame } from 'rxframes/testing';
import { lastValueFrom, map, range } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { writeOutputDirectory } from '../../src/files/output-directory.ts';
import { OutputFile } from '../../src/files/output-file.ts';
import { colmapLayout } from '../../src/formats/colmap.ts';
import { quietOptions } from '../io/support/clips.ts';
import { isWindows } from '../support/platform.ts';
import { createTemporaryDirectory } from '../support/temporary-directory.ts';

const getMode = (path) => statSync(path).mode & 0o777;

function createFile(name, mode) {
  const directory = createTemporaryDirectory();
  const path = join(directory, name);
  writeFileSync(path, 'old');
  chmodSync(path, mode);
  return { directory, path };
}

describe.skipIf(isWindows)('an overwritten output', () => {
  it.each([0o600, 0o664, 0o444])('keeps the mode %i, and is staged in a private directory', (mode) => {
    const { directory, path } = createFile('out.txt', mode);
    const file = new OutputFile(path, { overwrite: true, inputs: [] });
    const stagingName = readdirSync(directory).find((name) => name !== 'out.txt');
    expect(getMode(join(directory, stagingName))).toBe(0o700);
    file.finish();
    expect(getMode(path)).toBe(mode);
  });

  it('passes its mode to a partial file', () => {
    const { path } = createFile('out.txt', 0o600);
    expect(getMode(new OutputFile(path, { overwrite: true, inputs: [] }).finish({ partial: true }))).toBe(
      0o600,
    );
  });

  it.runIf(process.getuid?.() === 0)('keeps its owner and group', () => {
    const { path } = createFile('out.txt', 0o640);
    chownSync(path, 1234, 5678);
    new OutputFile(path, { overwrite: true, inputs: [] }).finish();
    expect([statSync(path).uid, statSync(path).gid, getMode(path)]).toEqual([1234, 5678, 0o640]);
  });

  it.each([
    ['out.mp4', 'out.mp4', 1],
    ['%d.png', '1.png', 3],
    ['out.m3u8', 'out.m3u8', 2],
  ])('keeps its mode in all files of %s', async (output, existingName, fileCount) => {
    const { directory } = createFile(existingName, 0o600);
    const frames = range(3).pipe(
      map((index) => ({ ...solidFrame(99, { width: 64, height: 48 }), index, time: index / 25 })),
    );
    await lastValueFrom(frames.pipe(toVideo(join(directory, output), { ...quietOptions, overwrite: true })));
    expect(readdirSync(directory).map((name) => getMode(join(directory, name)))).toEqual(
      Array(fileCount).fill(0o600),
    );
  });

  it('keeps the modes in a COLMAP directory, and removes the files that COLMAP 3.12 added', async () => {
    const directory = createTemporaryDirectory();
    const writeModel = (root, names, options = {}) => {
      mkdirSync(join(root, 'sparse/0'), { recursive: true, mode: options.directoryMode });
      for (const name of names) writeFileSync(join(root, 'sparse/0', name), '', { mode: options.fileMode });
    };
    writeModel(directory, ['images.bin', 'rigs.bin', 'frames.bin'], {
      directoryMode: 0o700,
      fileMode: 0o600,
    });
    await writeOutputDirectory(
      directory,
      { layout: colmapLayout, overwrite: true, inputs: [] },
      async (path) => writeModel(path, ['cameras.bin', 'images.bin']),
    );
    const modes = readdirSync(directory, { recursive: true })
      .sort()
      .map((name) => [name, getMode(join(directory, name))]);
    expect(Object.fromEntries(modes)).toEqual({
      sparse: 0o700,
      'sparse/0': 0o700,
      'sparse/0/cameras.bin': 0o600,
      'sparse/0/images.bin': 0o600,
    });
  });
});
