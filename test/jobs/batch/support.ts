import { copyFileSync, mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { beforeAll } from 'vitest';
import { createSuiteDirectory, createTemporaryDirectory } from '../../support/temporary-directory.ts';
import { buildPatternInput, fastH264Options, renderMedia } from '../../io/support/clips.ts';

export const clipFrameCount = 10;

/** Returns a function that creates a directory of files: a clip for each `true`, and text for each string. */
export function createDirectoryFactory() {
  const suiteDirectory = createSuiteDirectory();
  beforeAll(() => renderMedia(suiteDirectory, 'clip.mp4', buildPatternInput(), fastH264Options));
  return (files) => {
    const directory = createTemporaryDirectory();
    for (const [name, contents] of Object.entries(files)) {
      mkdirSync(dirname(join(directory, name)), { recursive: true });
      if (contents === true) copyFileSync(join(suiteDirectory, 'clip.mp4'), join(directory, name));
      else writeFileSync(join(directory, name), contents);
    }
    return directory;
  };
}

/** The path of a file within `directory`, with `/` on any system. */
export const getRelativePath = (directory, path) => relative(directory, path).replaceAll(sep, '/');

/** Every file under `directory` except the receipts. */
export const listFiles = (directory) =>
  readdirSync(directory, { recursive: true })
    .map((name) => join(directory, name))
    .filter((path) => statSync(path).isFile())
    .map((path) => getRelativePath(directory, path))
    .filter((name) => !name.includes('.rxframes/receipts'))
    .sort();

/** A pipeline that logs each start in `starts.log`, and stalls midway through `slow*` clips while `stall` exists. */
export const stallingPipeline = `
  import { appendFileSync, existsSync, writeFileSync } from 'node:fs';
  import { basename } from 'node:path';
  import { setTimeout } from 'node:timers/promises';
  import { mapAsync } from 'rxframes/operators';
  const beside = (name) => new URL(name, import.meta.url);
  export default (frames, { input }) => {
    appendFileSync(beside('starts.log'), basename(input) + '\\n');
    return frames.pipe(mapAsync(async (frame) => {
      if (frame.index === 5 && basename(input).startsWith('slow') && existsSync(beside('stall'))) {
        writeFileSync(beside('stalled'), String(process.ppid));
        // Deleting \`stall\` affects only later attempts, and creating \`resume\` continues this one.
        while (!existsSync(beside('resume'))) await setTimeout(50);
      }
      return frame;
    }));
  };`;
