import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { checkOutputDirectory, writeOutputDirectory } from '../../src/files/output-directory.ts';
import { createTemporaryDirectory } from '../support/temporary-directory.ts';

const layout = { subdirectories: ['images', 'model'], ownedFilePattern: /^(images\/\d|model\/index)$/ };
const rules = { layout, inputs: [] };
const output = { 'images/1': 'new', 'model/index': 'new' };
const earlier = { 'images/1': 'old', 'images/2': 'old', 'model/index': 'old' };
const prefixPaths = (directory, files) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [`${directory}/${name}`, text]));

function writeFiles(directory, files) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(directory, name)), { recursive: true });
    writeFileSync(join(directory, name), text);
  }
  return directory;
}

function readContents(directory) {
  const names = readdirSync(directory, { recursive: true }).map((name) => name.replaceAll('\\', '/'));
  expect(names.filter((name) => name.includes('.rxframes'))).toEqual([]);
  const files = names.filter((name) => statSync(join(directory, name)).isFile());
  return Object.fromEntries(files.map((name) => [name, readFileSync(join(directory, name), 'utf8')]));
}

const writeScene = (root, options = {}, duringWrite = () => undefined) =>
  writeOutputDirectory(join(root, 'scene'), { ...rules, ...options }, async (stagingPath) => {
    writeFiles(stagingPath, output);
    duringWrite();
  });

describe('an output directory', () => {
  it('appears only when it is complete', async () => {
    const root = createTemporaryDirectory();
    await writeScene(root, {}, () => expect(readdirSync(root)).not.toContain('scene'));
    expect(readContents(root)).toEqual(prefixPaths('scene', output));
  });

  it('leaves nothing when the writing fails', async () => {
    const root = createTemporaryDirectory();
    await expect(writeScene(root, {}, () => JSON.parse('{'))).rejects.toThrow(SyntaxError);
    expect(readdirSync(root)).toEqual([]);
  });

  it("replaces all of an earlier output, and nothing of the user's beside it", async () => {
    const root = writeFiles(
      createTemporaryDirectory(),
      prefixPaths('scene', { ...earlier, 'notes.txt': 'mine' }),
    );
    await writeScene(root, { overwrite: true });
    expect(readContents(root)).toEqual(prefixPaths('scene', { ...output, 'notes.txt': 'mine' }));
  });

  it('gets an unused name when it is partial', async () => {
    const before = { ...prefixPaths('scene', earlier), 'scene.partial': 'mine' };
    const root = writeFiles(createTemporaryDirectory(), before);
    expect(await writeScene(root, { overwrite: true, isPartial: true })).toBe(join(root, 'scene.partial-2'));
    expect(readContents(root)).toEqual({ ...before, ...prefixPaths('scene.partial-2', output) });
  });

  it('is kept next to a directory that another program has filled meanwhile', async () => {
    const [root, concurrentFiles] = [createTemporaryDirectory(), prefixPaths('scene', earlier)];
    await expect(writeScene(root, {}, () => writeFiles(root, concurrentFiles))).rejects.toThrow(
      /already exists.*kept as.*scene\.new/,
    );
    expect(readContents(root)).toEqual({ ...concurrentFiles, ...prefixPaths('scene.new', output) });
  });

  it.each([
    [
      'an earlier output',
      prefixPaths('scene', earlier),
      'scene',
      false,
      /images" already exists. Add --overwrite/,
    ],
    ["the user's images", { 'scene/images/cat.jpg': '' }, 'scene', true, /cat\.jpg" is in the way/],
    ['a file', { scene: '' }, 'scene', true, /not a directory/],
    ['a missing parent', {}, 'no/scene', true, /its directory does not exist/],
    ['the input', prefixPaths('input', earlier), 'input', true, /holds the input/],
  ])('is rejected before processing for %s', (_, files, name, overwrite, message) => {
    const root = writeFiles(createTemporaryDirectory(), files);
    const inputs = [join(root, 'input/images/*')];
    expect(() => checkOutputDirectory(join(root, name), { layout, overwrite, inputs })).toThrow(message);
    expect(readContents(root)).toEqual(files);
  });
});
