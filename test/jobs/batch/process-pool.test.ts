import { existsSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { runBatch } from 'rxframes/batch';
import { lastValueFrom, toArray } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { writeMockFfmpeg } from '../../support/platform.ts';
import { helperFfmpeg } from '../../io/support/clips.ts';
import { waitUntil, getProcesses } from '../../io/support/child-processes.ts';
import { listFiles, createDirectoryFactory } from './support.ts';

const createDirectory = createDirectoryFactory();

/** Logs which process decodes each clip. It kills the one that opens `*crash*`, and stalls at `*stall*`. */
const loggingFfmpegScript = `
for word; do case $word in file:*/in/*) echo "\${word##*/} $PPID $$" >> "$0.log" ;; esac; done
case $* in */in/*crash*) kill -9 $PPID; exit ;; */in/*stall*) exec sleep 600 ;; esac
exec "${helperFfmpeg}" "$@"`;

function createBatch(clips, options = {}) {
  const inputs = Object.entries(clips).map(([name, contents]) => [`in/${name}.mp4`, contents]);
  const files = { 'own.mjs': 'export default (frames) => frames;' };
  const directory = createDirectory({ ...Object.fromEntries(inputs), ...files });
  const ffmpeg = writeMockFfmpeg(loggingFfmpegScript);
  vi.stubEnv('FFMPEG_PATH', ffmpeg);
  const outDir = join(directory, 'out');
  const pipeline = options.pipeline && join(directory, options.pipeline);
  const readLog = () => (existsSync(`${ffmpeg}.log`) ? readFileSync(`${ffmpeg}.log`, 'utf8') : '');
  const getPids = (name) =>
    new RegExp(`^${name}.mp4 (\\d+) (\\d+)`, 'm').exec(readLog()).slice(1).map(Number);
  return {
    outDir,
    events: runBatch(join(directory, 'in'), { outDir, pipeline, enhance: { equalize: true }, jobs: 1 }),
    getJobPid: (name) => getPids(name)[0],
    getDecoderPid: (name) => getPids(name)[1],
  };
}

const expectProcessesExited = (...pids) =>
  waitUntil(() => expect(getProcesses().filter(({ pid }) => pids.includes(pid))).toEqual([]));

describe("a batch's processes", () => {
  it('are reused with identical results, until a job fails or crashes', async () => {
    const { events, outDir, getJobPid } = createBatch({
      a: true,
      b: true,
      'c-crash': true,
      d: 'text',
      e: true,
    });
    const outcomes = (await lastValueFrom(events.pipe(toArray())))
      .filter(({ type }) => ['finished', 'failed'].includes(type))
      .map(({ input, type, code }) => `${basename(input, '.mp4')} ${code ?? type}`);

    expect(outcomes).toEqual([
      'a finished',
      'b finished',
      'c-crash job-crashed',
      'd unreadable',
      'e finished',
    ]);
    expect(['b', 'c-crash'].map(getJobPid)).toEqual([getJobPid('a'), getJobPid('a')]);
    expect(new Set(['a', 'd', 'e'].map(getJobPid)).size).toBe(3);
    expect(readFileSync(join(outDir, 'b.mp4'))).toEqual(readFileSync(join(outDir, 'a.mp4')));
    await expectProcessesExited(getJobPid('e'));
  });

  it("are not reused after a user's pipeline", async () => {
    const { events, getJobPid } = createBatch({ a: true, b: true }, { pipeline: 'own.mjs' });
    await lastValueFrom(events);
    expect(getJobPid('a')).not.toBe(getJobPid('b'));
  });

  it('end with their ffmpeg when the batch is stopped during a later video', async () => {
    const { events, outDir, getJobPid, getDecoderPid } = createBatch({ a: true, 'b-stall': true });
    const subscription = events.subscribe();
    const decoder = await waitUntil(() => getDecoderPid('b-stall'));
    // The decoder's guard starts just after it, which on a busy machine may be after its first line.
    await waitUntil(() =>
      expect(getProcesses().some(({ command }) => command.endsWith(`rxframes-guard ${decoder}`))).toBe(true),
    );
    subscription.unsubscribe();

    expect(getJobPid('b-stall')).toBe(getJobPid('a'));
    await expectProcessesExited(getJobPid('a'), decoder);
    expect(listFiles(outDir)).toEqual(['a.mp4']);
  });
});
