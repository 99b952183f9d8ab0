import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { useHelperFfmpeg } from '../io/support/clips.ts';
import { createDirectoryFactory } from '../jobs/batch/support.ts';
import { startCli } from '../support/run-cli.ts';

useHelperFfmpeg();

const createDirectory = createDirectoryFactory();

async function runWithClosedStreams(command) {
  const cwd = createDirectory({ 'in/a.mp4': true, 'in/b.mp4': true, 'out/.keep': '' });
  const { child, finished } = startCli(command.split(' '), { cwd });
  onTestFinished(() => child.kill('SIGKILL'));
  child.stdout.destroy();
  child.stderr.destroy();
  const { code } = await finished;
  return { code, files: readdirSync(join(cwd, 'out')).filter((name) => !name.startsWith('.')) };
}

describe('a command whose stdout and stderr are closed', () => {
  it.each([
    ['analyze in/a.mp4 --report out/a.html', ['a.html']],
    ['track in/a.mp4 --tum out/a.tum', ['a.tum']],
    ['track in/a.mp4 --overlay - -o out/a.jsonl', ['a.jsonl']],
    ['enhance in/a.mp4 -o - --export-lut out/a.cube', ['a.cube']],
    ['live in/a.mp4 --port 0 --poses - -o out/a.mp4', ['a.mp4']],
    ['batch in --out-dir out --equalize --jobs 1', ['a.mp4', 'b.mp4']],
  ])('still writes the files of: %s', async (command, files) => {
    expect(await runWithClosedStreams(command)).toEqual({ code: 0, files });
  });

  it.each(['--poses -', '-o -'])('exits if %s is its only output', async (flags) => {
    expect(await runWithClosedStreams(`live in/a.mp4 --port 0 --loop ${flags}`)).toEqual({
      code: 0,
      files: [],
    });
  });
});
