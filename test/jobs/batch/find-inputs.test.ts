import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { findInputs } from '../../../jobs/batch/find-inputs.ts';
import { resolveRealPath } from '../../../jobs/batch/paths.ts';
import { toSystemPath } from '../../../src/files/path-encoding.ts';
import { createTemporaryDirectory } from '../../support/temporary-directory.ts';

function createDirectoryWithFiles(...names) {
  const directory = createTemporaryDirectory();
  for (const name of names) {
    mkdirSync(toSystemPath(dirname(join(directory, name))), { recursive: true });
    writeFileSync(
      toSystemPath(join(directory, name)),
      name === 'go.mod' ? 'module a' : Buffer.of(0, 0, 1, 0xba),
    );
  }
  return directory;
}

async function findInputNames(directory, ...names) {
  const warnings = [];
  const inputs = names.map((name) => join(directory, name));
  const found = await findInputs(inputs, join(directory, 'out'), (_, message) => warnings.push(message));
  return { names: found.map(({ name }) => name), warnings };
}

describe('the inputs of a batch', () => {
  it('include camcorder files, without warning about their sidecar files', async () => {
    const directory = createDirectoryWithFiles(
      'a.MOD',
      'a.MOI',
      'b.m2t',
      'c.TOD',
      'c.mp4',
      '.DS_Store',
      'out/a.mp4',
      'out/a.jsonl',
    );
    expect(await findInputNames(directory, '.')).toEqual({
      names: ['a.MOD', 'b.m2t', 'c.mp4', 'c.TOD.mp4'],
      warnings: [],
    });
  });

  it('list the skipped files, unless they are named explicitly or excluded by a glob', async () => {
    const directory = createDirectoryWithFiles('a.mp4', 'go.mod', 'day/b.braw');
    expect((await findInputNames(directory, '.')).warnings).toEqual([
      expect.stringContaining('"day/b.braw" and "go.mod"'),
    ]);
    expect((await findInputNames(directory, '*')).warnings).toEqual([
      expect.stringContaining('"day/" and "go.mod"'),
    ]);
    expect((await findInputNames(directory, '.', 'go.mod', 'day/b.braw')).warnings).toEqual([]);
    expect((await findInputNames(directory, '*.mp4')).warnings).toEqual([]);
  });

  it.runIf(process.platform === 'linux')(
    'may have names that are not UTF-8, and name a broken link',
    async () => {
      const directory = createDirectoryWithFiles(
        '\udce9t\udce9/f\udceate.mp4',
        '\udce9t\udce9/f\udce2te.mp4',
      );
      symlinkSync('nowhere', join(directory, 'gone.mp4'));
      const { names, warnings } = await findInputNames(directory, '.');
      expect(names.sort()).toEqual(['été/fâte.mp4', 'été/fête.mp4']);
      expect(warnings).toEqual([expect.stringContaining('cannot be opened: "gone.mp4"')]);
      expect((await findInputNames(directory, '\ufffdt\ufffd/f\ufffdte.mp4')).names.sort()).toEqual([
        'fâte.mp4',
        'fête.mp4',
      ]);
    },
  );

  it.runIf(process.platform === 'linux')(
    'may be symbolic links whose name or target is not UTF-8',
    async () => {
      const [directory, targets] = [
        createDirectoryWithFiles(),
        createDirectoryWithFiles('a.mp4', 'd\udce9j/b.mp4'),
      ];
      for (const [name, target] of [
        ['f\udceate.mp4', 'a.mp4'],
        ['c.mp4', 'd\udce9j/b.mp4'],
        ['\udce9t', 'd\udce9j'],
      ])
        symlinkSync(toSystemPath(join(targets, target)), toSystemPath(join(directory, name)));
      const { names, warnings } = await findInputNames(directory, '.');
      expect([names.sort(), warnings]).toEqual([['c.mp4', 'fête.mp4', 'ét/b.mp4'], []]);
      expect(resolveRealPath(join(directory, 'f\udceate.mp4'))).toBe(join(targets, 'a.mp4'));
    },
  );
});
