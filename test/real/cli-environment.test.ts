// The commands as a user who is not root, on a terminal, and beside another program.
import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { beforeAll, describe, expect, it } from 'vitest';
import { requireTools } from '../support/prerequisites.ts';
import { projectRoot } from '../support/paths.ts';
import { cliPath, parseJsonLines, startCli } from '../support/run-cli.ts';
import { createSuiteDirectory, createTemporaryDirectory } from '../support/temporary-directory.ts';
import { buildPatternInput, fastH264Options, renderMedia } from '../io/support/clips.ts';
import { waitUntil } from '../io/support/child-processes.ts';

const sharedDirectory = createSuiteDirectory();
const clip = join(sharedDirectory, 'clip.mkv');
beforeAll(() => renderMedia(sharedDirectory, 'clip.mkv', buildPatternInput(), fastH264Options));

describe('a user who may not write to a directory', () => {
  const readOnlyDirectory = join(sharedDirectory, 'locked');
  const writableDirectory = join(sharedDirectory, 'open');

  // The checkout may lie where only its owner can read.
  beforeAll(() => {
    const { dependencies } = JSON.parse(readFileSync(join(projectRoot, 'package.json'), 'utf8'));
    const packages = [...Object.keys(dependencies), 'rxjs', 'tslib'].map((name) => `node_modules/${name}`);
    const filter = (path) => !/\.map$|\.ts$/.test(path);
    for (const part of ['package.json', 'dist', ...packages])
      cpSync(join(projectRoot, part), join(sharedDirectory, part), { recursive: true, filter });
    cpSync(process.execPath, join(sharedDirectory, 'node'), { dereference: true });
    for (const [directory, mode] of [
      [readOnlyDirectory, 0o555],
      [writableDirectory, 0o777],
    ]) {
      mkdirSync(directory);
      chmodSync(directory, mode);
    }
    chmodSync(sharedDirectory, 0o755);
  });

  const runAsUser = (args, env = {}) => {
    requireTools('Linux');
    const user = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};
    const options = {
      ...user,
      cwd: writableDirectory,
      encoding: 'utf8',
      input: readFileSync(clip),
      env: { PATH: process.env.PATH, ...env },
    };
    return spawnSync(join(sharedDirectory, 'node'), [join(sharedDirectory, 'dist/cli.js'), ...args], options);
  };

  it.each([
    ['batch', clip, '--out-dir', join(readOnlyDirectory, 'out')],
    ['enhance', clip, '-o', join(readOnlyDirectory, 'out.mp4')],
    ['analyze', clip, '-o', join(readOnlyDirectory, 'out.jsonl')],
  ])('gets an error from %s, with a remedy', (...args) => {
    const { status, stderr } = runAsUser(args);
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(/Cannot write .*locked.*: permission denied. Choose a directory/),
    ]);
    expect(stderr).not.toContain('EACCES');
  });

  it('needs no temporary directory for a file, and gets an error that names TMPDIR for a pipe', () => {
    expect(runAsUser(['enhance', clip, '-o', 'file.mp4'], { TMPDIR: readOnlyDirectory })).toMatchObject({
      status: 0,
    });
    const { status, stderr } = runAsUser(['enhance', '-', '-o', 'pipe.mp4'], { TMPDIR: readOnlyDirectory });
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^error: (?!.*EACCES).*TMPDIR/)]);
  });
});

it('analyze prints a summary on a terminal when a file is requested, and otherwise prints its lines', () => {
  requireTools('Linux', 'script');
  const cwd = createTemporaryDirectory();
  const runOnTerminal = (flags) =>
    execFileSync('script', ['-qec', `"$NODE" "$CLI" analyze "$CLIP" ${flags}`, '/dev/null'], {
      cwd,
      encoding: 'utf8',
      env: { ...process.env, NODE: process.execPath, CLI: cliPath, CLIP: clip },
    });
  const summary = runOnTerminal('--report page.html');
  expect(summary).toMatch(/Analyzed 10 frames: 0 cuts, mean luma [\d.]+\. Wrote page.html/);
  expect(summary).not.toContain('"index"');
  expect(runOnTerminal('').match(/"index"/g)).toHaveLength(10);
});

it.each(['analyze', 'track'])(
  '%s keeps a file that appears while it runs, and its own result too',
  async (command) => {
    const [cwd, stdin] = [createTemporaryDirectory(), new PassThrough()];
    const { finished } = startCli([command, '-', '-o', 'o.jsonl'], { cwd, input: stdin });
    await waitUntil(() => expect(readdirSync(cwd)).toHaveLength(1));
    writeFileSync(join(cwd, 'o.jsonl'), 'theirs');
    stdin.end(readFileSync(clip));
    expect(await finished).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/o.jsonl" already exists.*kept as .*o.new.jsonl/),
    });
    expect(readFileSync(join(cwd, 'o.jsonl'), 'utf8')).toBe('theirs');
    expect(parseJsonLines(readFileSync(join(cwd, 'o.new.jsonl'), 'utf8'))).toHaveLength(10);
  },
);
