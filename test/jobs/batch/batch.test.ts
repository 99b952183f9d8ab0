import { existsSync, readFileSync, rmSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { runBatch } from 'rxframes/batch';
import { meanLuma } from 'rxframes/testing';
import { lastValueFrom, toArray } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { parseJsonLines, runCli, startCli } from '../../support/run-cli.ts';
import { skipOnWindows } from '../../support/platform.ts';
import {
  buildPatternInput,
  fastH264Options,
  readAllFrames,
  renderMedia,
  useHelperFfmpeg,
} from '../../io/support/clips.ts';
import { waitUntil, getProcesses } from '../../io/support/child-processes.ts';
import { clipFrameCount, listFiles, createDirectoryFactory, stallingPipeline } from './support.ts';

useHelperFfmpeg();

const createDirectory = createDirectoryFactory();
const command = ['batch', 'in', '--out-dir', 'out'];

describe('rxframes batch', () => {
  it('processes the valid files, reports each failure, and skips finished files the next time', async () => {
    const cwd = createDirectory({ 'in/a 100%d.mp4': true, 'in/day/b.mp4': true, 'in/bad.mp4': 'text' });
    const truncatedPath = await renderMedia(
      cwd,
      'in/cut.mkv',
      buildPatternInput({ seconds: 8 }),
      fastH264Options,
    );
    truncateSync(truncatedPath, statSync(truncatedPath).size >> 1);

    const first = await runCli([...command, 'gone.mp4', '--equalize'], { cwd });
    expect(first).toMatchObject({ code: 1, stdout: '' });
    const summary = first.stderr.slice(first.stderr.indexOf('2 finished, 0 skipped, 3 failed.'));
    expect(summary).toMatch(/in[/\\]bad.mp4: .*not a video/);
    expect(summary).toMatch(/in[/\\]cut.mkv: .*out[/\\]cut.partial.mkv/);
    expect(summary).toMatch(/gone.mp4: Nothing matches/);
    expect(listFiles(join(cwd, 'out'))).toEqual(['a 100%d.mp4', 'cut.partial.mkv', 'day/b.mp4']);
    expect(await readAllFrames(join(cwd, 'out/day/b.mp4'))).toHaveLength(clipFrameCount);

    for (const name of ['in/bad.mp4', 'in/cut.mkv']) rmSync(join(cwd, name));
    const second = await runCli([...command, '--equalize'], { cwd });
    expect(second).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('0 finished, 2 skipped, 0 failed.'),
    });
  });

  it.each(['SIGKILL', 'SIGINT'])('finishes the rest after %s, leaving nothing damaged', async (signal) => {
    skipOnWindows('signals');
    const cwd = createDirectory({
      'in/a.mp4': true,
      'in/slow.mp4': true,
      'pipeline.mjs': stallingPipeline,
      stall: '',
    });
    const args = [...command, '--pipeline', 'pipeline.mjs', '--jobs', '1'];
    const { child, finished } = startCli(args, { cwd, detached: true });
    await waitUntil(() => expect(existsSync(join(cwd, 'stalled'))).toBe(true));
    const listTestProcesses = () => getProcesses().filter(({ command }) => command.includes(cwd));
    expect(listTestProcesses()).not.toEqual([]);
    process.kill(-child.pid, signal);
    expect((await finished).code).toBe(signal === 'SIGINT' ? 130 : null);
    await waitUntil(() => expect(listTestProcesses()).toEqual([]));
    expect(listFiles(join(cwd, 'out'))).toEqual(['a.mp4']);

    rmSync(join(cwd, 'stall'));
    expect(await runCli(args, { cwd })).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('1 finished, 1 skipped'),
    });
    expect(listFiles(join(cwd, 'out'))).toEqual(['a.mp4', 'slow.mp4']);
    expect(await readAllFrames(join(cwd, 'out/slow.mp4'))).toHaveLength(clipFrameCount);
    expect(readFileSync(join(cwd, 'starts.log'), 'utf8')).toBe('a.mp4\nslow.mp4\nslow.mp4\n');
  });

  it('tracks when given a tracking flag', async () => {
    const cwd = createDirectory({ 'in/a.mp4': true });
    expect((await runCli([...command, '--fov', '60', '--tum'], { cwd })).code).toBe(0);
    expect(listFiles(join(cwd, 'out'))).toEqual(['a.jsonl', 'a.tum']);
    expect(parseJsonLines(readFileSync(join(cwd, 'out/a.jsonl'), 'utf8'))).toHaveLength(clipFrameCount);
  });
});

it('loads a pipeline outside any project without a deprecation warning', async () => {
  const cwd = createDirectory({ 'in/a.mp4': true, 'pipeline.mjs': stallingPipeline });
  const env = { NODE_OPTIONS: '--throw-deprecation' };
  const { code, stderr } = await runCli([...command, '--pipeline', 'pipeline.mjs'], { cwd, env });
  expect([code, stderr]).toEqual([0, expect.not.stringContaining('Deprecation')]);
});

describe('runBatch', () => {
  it("runs a user's operator, and survives one that throws or crashes", async () => {
    const pipeline = `
      import { solidFrame } from 'rxframes/testing';
      import { map } from 'rxjs';
      export default (frames, { input }) => frames.pipe(map((frame) => {
        if (input.endsWith('crashes.mp4')) process.kill(process.pid, 'SIGKILL');
        if (input.endsWith('throws.mp4')) throw new Error('My own mistake');
        return { ...frame, planes: solidFrame(200, frame).planes };
      }));`;
    const directory = createDirectory({
      'in/crashes.mp4': true,
      'in/good.mp4': true,
      'in/throws.mp4': true,
      'own.mjs': pipeline,
    });
    const outDir = join(directory, 'out');
    const events = await lastValueFrom(
      runBatch(join(directory, 'in'), { outDir, pipeline: join(directory, 'own.mjs') }).pipe(toArray()),
    );
    const getEvents = (name) =>
      events.filter(({ input, type }) => input?.endsWith(name) && type !== 'warning');

    expect([...new Set(getEvents('good.mp4').map(({ type }) => type))]).toEqual([
      'started',
      'progress',
      'finished',
    ]);
    expect(getEvents('good.mp4').at(-1)).toMatchObject({
      frames: clipFrameCount,
      outputs: [join(outDir, 'good.mp4')],
    });
    expect(getEvents('throws.mp4').at(-1)).toMatchObject({ type: 'failed', message: 'My own mistake' });
    expect(getEvents('crashes.mp4').at(-1)).toMatchObject({ type: 'failed', code: 'job-crashed' });
    expect(listFiles(outDir)).toEqual(['good.mp4']);
    expect(meanLuma((await readAllFrames(join(outDir, 'good.mp4')))[3])).toBeCloseTo(200, -0.5);
  });

  it('reports the reason of a dropped warning', async () => {
    const directory = createDirectory({ 'in/a.mp4': true });
    const options = { outDir: join(directory, 'out'), enhance: { equalize: true }, input: { frameRate: 10 } };
    expect(await lastValueFrom(runBatch(join(directory, 'in'), options).pipe(toArray()))).toContainEqual(
      expect.objectContaining({ type: 'warning', code: 'dropped', reason: 'unused-option' }),
    );
  });
});
