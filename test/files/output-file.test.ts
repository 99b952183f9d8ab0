import { linkSync, lstatSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { OutputFile } from '../../src/files/output-file.ts';
import { commitAll } from '../../src/files/atomic-commit.ts';
import { createSymlink } from '../support/platform.ts';
import { createTemporaryDirectory } from '../support/temporary-directory.ts';

function createDirectoryWithFile(name) {
  const directory = createTemporaryDirectory();
  writeFileSync(join(directory, name), 'old');
  return { directory, path: join(directory, name) };
}

describe('OutputFile', () => {
  it('keeps the old file until the new one is committed', () => {
    const { directory, path } = createDirectoryWithFile('out.txt');
    const file = new OutputFile(path, { overwrite: true, inputs: [] });
    file.write('new');
    expect(readFileSync(path, 'utf8')).toBe('old');
    file.finish();
    file.discard();
    expect([readFileSync(path, 'utf8'), readdirSync(directory)]).toEqual(['new', ['out.txt']]);
  });

  it('leaves nothing when discarded', () => {
    const directory = createTemporaryDirectory();
    new OutputFile(join(directory, 'out.txt'), { inputs: [] }).discard();
    expect(readdirSync(directory)).toEqual([]);
  });

  it('gives a partial file an unused name', () => {
    const { directory } = createDirectoryWithFile('out.partial.txt');
    const name = new OutputFile(join(directory, 'out.txt'), { inputs: [] }).finish({ partial: true });
    expect(name).toBe(join(directory, 'out.partial-2.txt'));
  });

  it('replaces a file only when asked, and never an input under any name', () => {
    const { directory, path } = createDirectoryWithFile('in.txt');
    linkSync(path, join(directory, 'alias.txt'));
    expect(() => new OutputFile(path, { inputs: [] })).toThrow(/in.txt" already exists. Add --overwrite/);
    expect(() => new OutputFile(join(directory, 'alias.txt'), { overwrite: true, inputs: [path] })).toThrow(
      /is the input/,
    );
  });

  it('keeps both files when the target is created meanwhile', () => {
    const path = join(createTemporaryDirectory(), 'out.txt');
    const file = new OutputFile(path, { inputs: [] });
    file.write('ours');
    writeFileSync(path, 'theirs');
    const fallbackPath = path.replace('out.txt', 'out.new.txt');
    expect(() => file.finish()).toThrow(
      expect.objectContaining({ code: 'output-exists', partialPath: fallbackPath }),
    );
    expect([path, fallbackPath].map((each) => readFileSync(each, 'utf8'))).toEqual(['theirs', 'ours']);
  });

  it('keeps its contents when the final rename fails, and commits the other outputs', () => {
    const directory = createTemporaryDirectory();
    const files = ['a.txt', 'b.txt'].map(
      (name) => new OutputFile(join(directory, name), { overwrite: true, inputs: [] }),
    );
    for (const file of files) file.write('ours');
    mkdirSync(files[0].path);
    expect(() => commitAll(files.map((file) => () => file.finish()))).toThrow(
      /Cannot write .* kept as .*a.new.txt/,
    );
    expect(['a.new.txt', 'b.txt'].map((name) => readFileSync(join(directory, name), 'utf8'))).toEqual([
      'ours',
      'ours',
    ]);
  });

  it('writes through a link', () => {
    const { directory, path } = createDirectoryWithFile('real.txt');
    createSymlink(path, join(directory, 'link.txt'));
    const file = new OutputFile(join(directory, 'link.txt'), { overwrite: true, inputs: [] });
    file.write('new');
    file.finish();
    expect([readFileSync(path, 'utf8'), lstatSync(file.path).isSymbolicLink()]).toEqual(['new', true]);
  });

  it('reports a missing directory', () => {
    expect(() => new OutputFile(join(createTemporaryDirectory(), 'no/out.txt'), { inputs: [] })).toThrow(
      /directory does not exist/,
    );
  });
});
