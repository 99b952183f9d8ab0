import { chmodSync, existsSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { waitUntil } from '../../io/support/child-processes.ts';
import { buildColorInput, fastH264Options, renderMedia, useHelperFfmpeg } from '../../io/support/clips.ts';
import { skipOnWindows } from '../../support/platform.ts';
import { runCli, startCli } from '../../support/run-cli.ts';
import { createDirectoryFactory, listFiles, stallingPipeline } from './support.ts';

useHelperFfmpeg();

const createDirectory = createDirectoryFactory();
const command = ['batch', 'in', '--out-dir', 'out'];

async function startTwoBatches() {
  const cwd = createDirectory({
    'in/a.mp4': true,
    'in/slow.mp4': true,
    'own.mjs': stallingPipeline,
    stall: '',
  });
  const startBatch = (...flags) => {
    const batch = startCli([...command, ...flags], { cwd });
    onTestFinished(() => batch.child.kill('SIGKILL'));
    return batch;
  };
  const first = startBatch('--pipeline', 'own.mjs', '--jobs', '1');
  await waitUntil(() => expect(existsSync(join(cwd, 'stalled'))).toBe(true));
  const second = startBatch('--equalize');
  await waitUntil(() => expect(second.output.stderr).toContain(`Waiting for process ${first.child.pid}`));
  return { cwd, first, second };
}

async function expectResultsOfSecondBatch(cwd) {
  expect((await runCli([...command, '--equalize'], { cwd })).stderr).toContain('0 finished, 2 skipped');
  expect(listFiles(join(cwd, 'out'))).toEqual(['a.mp4', 'slow.mp4']);
}

const successResult = { code: 0, stderr: expect.stringContaining('2 finished, 0 skipped, 0 failed') };

describe('two batches with one output directory', () => {
  it('run one after the other', async () => {
    const { cwd, first, second } = await startTwoBatches();
    writeFileSync(join(cwd, 'resume'), '');
    expect([await first.finished, await second.finished]).toMatchObject([successResult, successResult]);
    await expectResultsOfSecondBatch(cwd);
  });

  it('do not mix their results if the first is suspended until it loses the lock', async () => {
    skipOnWindows('signals');
    const { cwd, first, second } = await startTwoBatches();
    first.child.kill('SIGSTOP');
    expect(await second.finished).toMatchObject(successResult);
    writeFileSync(join(cwd, 'resume'), '');
    first.child.kill('SIGCONT');
    expect(await first.finished).toMatchObject({ code: 1, stderr: expect.stringContaining('Lost the lock') });
    await expectResultsOfSecondBatch(cwd);
  });

  it('keep the results of a first memory card, unless --overwrite is given', async () => {
    const cwd = createDirectory({ 'in/a.mp4': true });
    const output = join(cwd, 'out/a.mp4');
    const runBatch = (...flags) => runCli([...command, '--equalize', ...flags], { cwd });
    await runBatch();
    chmodSync(output, 0o600);
    const [firstResult, { mode }] = [readFileSync(output), statSync(output)];
    rmSync(join(cwd, 'in/a.mp4'));
    await renderMedia(cwd, 'in/a.mp4', buildColorInput('c8283c'), '-t 0.2', fastH264Options);
    expect(await runBatch()).toMatchObject({ code: 1, stderr: expect.stringContaining('a different video') });
    expect(readFileSync(output).equals(firstResult)).toBe(true);
    expect((await runBatch('--overwrite')).code).toBe(0);
    expect([readFileSync(output).equals(firstResult), statSync(output).mode]).toEqual([false, mode]);
  });
});
