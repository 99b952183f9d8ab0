// What splitting one video costs, and how evenly it spreads the work. CPU times need Linux, and no particular core count.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { findFfmpeg } from 'rxframes';
import { executeCommand, getChildrenCpuTime, requireFrameCount, rxframes } from '../end-to-end/commands.ts';
import { createScratchDirectory, getCachedFile, getSharedDataPath } from '../support/media.ts';
import { printTable, printTarget } from '../support/report.ts';

const clip = { frameCount: 3600, size: '960x540' };
const pollIntervalMs = 100;
const ticksPerSecond = 100;

export async function run(): Promise<void> {
  const input = await prepareSingleShot((await findFfmpeg()).path);
  const directory = createScratchDirectory();
  const measureJob = async (jobs: number) => {
    const output = join(directory, `${jobs}.mp4`);
    const flags = ['--stabilize', '--auto', '--jobs', String(jobs)];
    const cost = await measureCommand([...rxframes, 'enhance', input, '-o', output, ...flags]);
    await requireFrameCount(output, clip.frameCount);
    return { '--jobs': jobs, ...cost, 'its fraction': cost['busiest Node thread'] / cost['CPU seconds'] };
  };
  const [serial, parallel] = [await measureJob(1), await measureJob(8)];
  printTable(`--stabilize --auto on a single shot of two minutes, ${clip.size}`, [serial, parallel]);
  printTarget("the busiest Node thread's fraction of the CPU time", parallel['its fraction'], {
    atMost: 0.0833,
  });
  printTarget("CPU time over the serial run's", parallel['CPU seconds'] / serial['CPU seconds'], {
    atMost: 1.25,
  });
}

/** A handheld clip that plays forwards and backwards in turn, so that it has no cut. */
function prepareSingleShot(ffmpeg: string): Promise<string> {
  const source = getSharedDataPath('shaky/meshflow-2.m4v');
  const graph = `trim=end_frame=450,split[a][b];[b]reverse[c];[a][c]concat,loop=-1:900,settb=1/30,setpts=N,scale=${clip.size}`;
  const encoding = `-an -r 30 -frames:v ${clip.frameCount} -c:v libx264 -preset veryfast -crf 18 -g 60`.split(
    ' ',
  );
  return getCachedFile(`handheld-${clip.size}-${clip.frameCount}-frames.mp4`, (path) =>
    executeCommand({ argv: [ffmpeg, '-i', source, '-filter_complex', graph, ...encoding, path] }),
  );
}

async function measureCommand([program, ...args]: readonly string[]) {
  const [startMs, cpuBefore] = [performance.now(), getChildrenCpuTime()];
  const child = spawn(program, args, {
    stdio: 'inherit',
    env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined },
  });
  let busiestSeconds = NaN;
  const timer = setInterval(() => {
    busiestSeconds = Math.max(busiestSeconds || 0, ...listNodeThreadSeconds(String(child.pid))) || NaN;
  }, pollIntervalMs);
  const [code] = (await once(child, 'exit')) as [number | null];
  clearInterval(timer);
  if (code !== 0) throw new Error(`${program} exited with ${String(code)}.`);
  return {
    seconds: (performance.now() - startMs) / 1000,
    'CPU seconds': getChildrenCpuTime() - cpuBefore,
    'busiest Node thread': busiestSeconds,
  };
}

/** The CPU seconds of each thread of the Node process `pid`, and of those that it has forked. */
function listNodeThreadSeconds(pid: string): number[] {
  try {
    if (!readFileSync(`/proc/${pid}/cmdline`, 'utf8').startsWith(process.execPath)) return [];
    const threadSeconds = readdirSync(`/proc/${pid}/task`).map((threadId) => {
      const fields = readFileSync(`/proc/${pid}/task/${threadId}/stat`, 'utf8')
        .replace(/.*\) /s, '')
        .split(' ');
      return (Number(fields[11]) + Number(fields[12])) / ticksPerSecond;
    });
    const childPids = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? [];
    return [...threadSeconds, ...childPids.flatMap(listNodeThreadSeconds)];
  } catch {
    // The process has exited.
    return [];
  }
}
