import { once } from 'node:events';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Queue } from 'bullmq';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import {
  clipFrameCount,
  listFiles,
  createDirectoryFactory,
  stallingPipeline,
} from '../../jobs/batch/support.ts';
import { createCameraDirectory, measureClipError } from '../../jobs/batch/cameras.ts';
import { runCli, startCli } from '../../support/run-cli.ts';
import { buildPatternInput, fastH264Options, readAllFrames, renderMedia } from '../../io/support/clips.ts';
import { countEncoders, describeOutput, writeSegmentFfmpeg } from '../../jobs/batch/segments/support.ts';
import { getProcesses, waitUntil } from '../../io/support/child-processes.ts';
import { findFreePort } from '../../../bench/live/flash-and-beep.ts';
import { password, startRedis } from './redis.ts';

const createDirectory = createDirectoryFactory();

function startCommand(args, cwd) {
  const started = startCli(args, { cwd });
  onTestFinished(() => void started.child.kill('SIGKILL'));
  return started;
}

const waitForStderr = ({ output }, text) => waitUntil(() => expect(output.stderr).toContain(text));

async function startStalledBatch(names) {
  const { url, runRedisCommand } = await startRedis();
  const clips = Object.fromEntries(names.map((name) => [`in/${name}`, true]));
  const cwd = createDirectory({ ...clips, 'pipeline.mjs': stallingPipeline, stall: '' });
  vi.stubEnv('RXFRAMES_QUEUE_URL', url);
  const common = ['--pipeline', 'pipeline.mjs'];
  const workers = [0, 1].map(() => startCommand(['worker', ...common, '--jobs', '1'], cwd));
  await Promise.all(workers.map((worker) => waitForStderr(worker, 'Taking jobs')));
  const batch = startCommand(['batch', 'in', '--out-dir', 'out', '--equalize', ...common], cwd);
  const busyWorker = await waitUntil(() => {
    const pid = Number(readFileSync(join(cwd, 'stalled'), 'utf8'));
    return workers.find(({ child }) => child.pid === pid) ?? expect.unreachable();
  });
  rmSync(join(cwd, 'stall'));
  return { cwd, workers, busyWorker, batch, runRedisCommand };
}

describe('a batch through Redis', () => {
  it('writes every output completely, exactly once, when one of two workers is killed mid-job', async () => {
    const names = ['a.mp4', 'day/b.mp4', 'slow.mp4', 'y.mp4', 'z.mp4'];
    const { cwd, workers, busyWorker, batch } = await startStalledBatch(names);
    busyWorker.child.kill('SIGKILL');

    expect(await batch.finished).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('5 finished, 0 skipped, 0 failed.'),
    });
    expect(listFiles(join(cwd, 'out'))).toEqual(names);
    for (const name of names)
      expect(await readAllFrames(join(cwd, 'out', name))).toHaveLength(clipFrameCount);
    const starts = readFileSync(join(cwd, 'starts.log'), 'utf8').trim().split('\n').sort();
    expect(starts).toEqual(['a.mp4', 'b.mp4', 'slow.mp4', 'slow.mp4', 'y.mp4', 'z.mp4']);
    const logs = workers.map(({ output }) => output.stderr).join('');
    expect(logs.match(/^finished/gm)).toHaveLength(5);
    expect(logs).not.toContain(password);
  });

  it('finishes one long video on two workers when one of them is killed during a segment', async () => {
    const { url, runRedisCommand } = await startRedis();
    const cwd = createDirectory({});
    const clip = `${buildPatternInput({ seconds: 100, rate: 2 })} -f lavfi -i sine=duration=100:sample_rate=8000`;
    await renderMedia(cwd, 'long.mp4', clip, fastH264Options, '-c:a aac');
    // The first decoder of the second segment stalls.
    const ffmpeg = writeSegmentFfmpeg('2?.', `mkdir "$0.once" && echo $PPID > "$0.pid" && exec sleep 600`);
    vi.stubEnv('FFMPEG_PATH', ffmpeg.path);
    vi.stubEnv('RXFRAMES_QUEUE_URL', url);
    const workers = [0, 1].map(() => startCommand(['worker', '--jobs', '1'], cwd));
    await Promise.all(workers.map((worker) => waitForStderr(worker, 'Taking jobs')));
    const flags = ['--flip', 'vertical', '--crf', '0'];
    const batch = startCommand(['batch', 'long.mp4', '--out-dir', 'out', ...flags], cwd);
    const busyWorker = await waitUntil(() => {
      const stalledPid = Number(readFileSync(`${ffmpeg.path}.pid`, 'utf8'));
      const { parent } = getProcesses().find(({ pid }) => pid === stalledPid);
      return workers.find(({ child }) => child.pid === parent) ?? expect.unreachable();
    });
    busyWorker.child.kill('SIGKILL');

    expect(await batch.finished).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('1 finished, 0 skipped'),
    });
    expect(listFiles(join(cwd, 'out'))).toEqual(['long.mp4']);
    expect(countEncoders(join(cwd, 'out/long.mp4'))).toBe(4);
    expect(ffmpeg.getEncoderCount()).toBe(4);
    expect(workers.find((worker) => worker !== busyWorker).output.stderr).toContain('Encoded segment 2 of 4');
    expect(runRedisCommand('keys', '*job-*').trim()).toBe('');
    await runCli(['enhance', 'long.mp4', '-o', 'serial.mp4', '--jobs', '1', ...flags], { cwd });
    expect(await describeOutput(join(cwd, 'out/long.mp4'))).toEqual(
      await describeOutput(join(cwd, 'serial.mp4')),
    );
  });

  it('applies a shared grade on a worker', async () => {
    const { url } = await startRedis();
    const cwd = await createCameraDirectory();
    vi.stubEnv('RXFRAMES_QUEUE_URL', url);
    startCommand(['worker', '--jobs', '1'], cwd);
    const batch = startCommand(['batch', 'b', '--out-dir', 'out', '--match', 'a', '--shared-grade'], cwd);
    expect((await batch.finished).stderr).toContain('2 finished, 0 skipped, 0 failed.');
    expect(await measureClipError(join(cwd, 'out/apart.mp4'), 3)).toBeLessThan(6);
  });

  it('requeues the job of a worker that receives SIGTERM', async () => {
    const { cwd, busyWorker, batch } = await startStalledBatch(['slow.mp4']);
    busyWorker.child.kill('SIGTERM');
    expect([(await busyWorker.finished).code, (await batch.finished).code]).toEqual([0, 0]);
    expect(listFiles(join(cwd, 'out'))).toEqual(['slow.mp4']);
  });

  it.each([
    ['stops a job whose lock has expired, and runs it again', false, 'slow.mp4\nslow.mp4\n'],
    ['reports a job as finished if its lock expired just before it ended', true, 'slow.mp4\n'],
  ])('%s', async (_, isFinishedFirst, expectedStarts) => {
    const { cwd, busyWorker, batch, runRedisCommand } = await startStalledBatch(['slow.mp4']);
    const lockKey = runRedisCommand('keys', 'bull:rxframes:*:lock').trim();
    if (isFinishedFirst) {
      // The worker's commands wait until the output exists, and the lock expires meanwhile.
      runRedisCommand('client', 'pause', 60_000, 'write');
      writeFileSync(join(cwd, 'resume'), '');
      await waitForStderr(busyWorker, 'finished in');
      await waitUntil(() => expect(runRedisCommand('exists', lockKey).trim()).toBe('0'));
      runRedisCommand('client', 'unpause');
    } else {
      runRedisCommand('del', lockKey);
      await waitForStderr(busyWorker, 'its lock in Redis expired');
    }
    expect(await batch.finished).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('1 finished, 0 skipped, 0 failed.'),
    });
    expect(readFileSync(join(cwd, 'starts.log'), 'utf8')).toBe(expectedStarts);
    expect(listFiles(join(cwd, 'out'))).toEqual(['slow.mp4']);
    expect(busyWorker.output.stderr).not.toContain('Trying again');
  });

  it('makes a local batch wait for a job whose own batch was stopped', async () => {
    const { cwd, batch } = await startStalledBatch(['slow.mp4']);
    batch.child.kill('SIGKILL');
    await batch.finished;
    vi.stubEnv('RXFRAMES_QUEUE_URL', '');
    const local = startCommand(['batch', 'in', '--out-dir', 'out', '--clahe'], cwd);
    await waitForStderr(local, 'slow.*');
    writeFileSync(join(cwd, 'resume'), '');
    expect((await local.finished).stderr).toContain('1 finished');
    expect((await runCli(['batch', 'in', '--out-dir', 'out', '--clahe'], { cwd })).stderr).toContain(
      '1 skipped',
    );
  });

  it('survives a restart of Redis, and reports a job that a worker rejects', async () => {
    const { server, port, url } = await startRedis();
    const cwd = createDirectory({ 'shared/a.mp4': true, 'private.mp4': true });
    const batch = startCommand(
      ['batch', 'shared/a.mp4', 'private.mp4', '--out-dir', 'shared/out', '--queue', url],
      cwd,
    );
    await waitForStderr(batch, 'wait for a worker');
    server.kill('SIGKILL');
    await waitForStderr(batch, 'Lost Redis');
    await startRedis(port);
    startCommand(['worker', '--queue', url, '--root', 'shared'], cwd);

    const { code, stderr } = await batch.finished;
    expect([code, listFiles(join(cwd, 'shared/out'))]).toEqual([1, ['a.mp4']]);
    expect(stderr).toMatch(/private.mp4: .*outside the worker's --root/);
  });

  it('works on a cluster, whichever node is named', async () => {
    const cwd = createDirectory({ 'a.mp4': true });
    const nodes = [];
    for (const name of ['first', 'second']) {
      const busPort = await findFreePort();
      const options = [
        '--cluster-enabled',
        'yes',
        '--cluster-port',
        busPort,
        '--cluster-announce-ip',
        '127.0.0.1',
      ];
      nodes.push({
        busPort,
        ...(await startRedis(undefined, ...options, '--cluster-config-file', join(cwd, name))),
      });
    }
    nodes[0].runRedisCommand('cluster', 'addslotsrange', 0, 8191);
    nodes[1].runRedisCommand('cluster', 'addslotsrange', 8192, 16383);
    nodes[0].runRedisCommand('cluster', 'meet', '127.0.0.1', nodes[1].port, nodes[1].busPort);
    await waitUntil(() =>
      nodes.forEach(({ runRedisCommand }) =>
        expect(runRedisCommand('cluster', 'info')).toContain('cluster_state:ok'),
      ),
    );

    const worker = startCommand(['worker', '--queue', nodes[0].url], cwd);
    const batch = startCommand(['batch', 'a.mp4', '--out-dir', 'out', '--queue', nodes[1].url], cwd);
    expect(await batch.finished).toMatchObject({ code: 0, stderr: expect.stringContaining('1 finished') });
    worker.child.kill('SIGTERM');
    expect((await worker.finished).code).toBe(0);
  });

  it('runs a job that the first release queued', async () => {
    const { url } = await startRedis();
    const cwd = createDirectory({ 'a.mp4': true });
    const queue = new Queue('rxframes', { connection: { url } });
    const settings = { enhance: { equalize: true, tiles: [2, 2], clahe: true }, encoding: { crf: 18 } };
    const job = {
      input: join(cwd, 'a.mp4'),
      outDir: join(cwd, 'out'),
      name: 'a.mp4',
      settings,
      overwrite: false,
    };
    await queue.add('video', { version: 1, ...job });
    await queue.close();
    await waitForStderr(startCommand(['worker', '--queue', url], cwd), 'finished a.mp4');
    expect(await readAllFrames(join(cwd, 'out/a.mp4'))).toHaveLength(clipFrameCount);
  });

  it('has a worker back off while Redis rejects its commands, and exit on a permanent error', async () => {
    const { url, runRedisCommand } = await startRedis();
    const cwd = createDirectory({ 'a.mp4': true });
    runRedisCommand('config', 'set', 'min-replicas-to-write', 1);
    const worker = startCommand(['worker', '--queue', url], cwd);
    await waitForStderr(worker, 'Trying again in 2 s');
    expect(worker.output.stderr).toContain('NOREPLICAS');
    expect(Number(/total_commands_processed:(\d+)/.exec(runRedisCommand('info', 'stats'))[1])).toBeLessThan(
      200,
    );

    runRedisCommand('config', 'set', 'min-replicas-to-write', 0);
    expect((await runCli(['batch', 'a.mp4', '--out-dir', 'out', '--queue', url], { cwd })).code).toBe(0);

    runRedisCommand('acl', 'setuser', 'default', '-@scripting');
    const expectedFailure = {
      code: 1,
      stderr: expect.stringMatching(/error: Cannot use Redis .*NOPERM.* run scripts/),
    };
    expect(await worker.finished).toMatchObject(expectedFailure);
    const another = await runCli(['worker', '--queue', url], { cwd });
    expect(another).toMatchObject(expectedFailure);
    expect(another.stderr).not.toContain('Taking jobs');
  });

  it('explains a wrong password and a stopped server, without the password', async () => {
    const { server, url } = await startRedis();
    const cwd = createDirectory({ 'a.mp4': true });
    const authFailure = await runCli(['worker', '--queue', url.replace(password, 'not-this')], { cwd });
    expect(authFailure).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^error: Cannot use Redis at 127.0.0.1:\d+: WRONGPASS.*\n$/),
    });
    server.kill('SIGKILL');
    await once(server, 'exit');
    const connectionFailure = await runCli(['batch', 'a.mp4', '--out-dir', 'out', '--queue', url], { cwd });
    expect(connectionFailure).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^error: Cannot use Redis .*ECONNREFUSED.*\n$/),
    });
    expect(authFailure.stderr + connectionFailure.stderr).not.toMatch(/not-this|open-sesame/);
    expect(existsSync(join(cwd, 'out'))).toBe(false);
  });
});
