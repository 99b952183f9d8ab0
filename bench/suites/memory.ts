// Peak memory behind a stage that is slower than the decoder, at one length and at ten times it.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { findFfmpeg } from 'rxframes';
import { clipFrameCount, prepareRealClip } from '../support/footage.ts';
import { getCachedFile, createScratchDirectory } from '../support/media.ts';
import { printTable, printTarget, requireSameWork } from '../support/report.ts';

const projectRoot = fileURLToPath(new URL('../..', import.meta.url));
const repeats = 10;

const slowStages = {
  'x264 veryfast': 'toVideo(output, { overwrite: true })',
  'mapAsync, 20 ms a frame': 'mapAsync((frame) => setTimeout(20, frame))',
};

/** It runs on the built package, in a process of its own, so that no compiler is counted. */
const createProgram = (stage: string): string => `
  import { setTimeout } from 'node:timers/promises';
  import { fromVideo, toVideo } from 'rxframes';
  import { equalize, mapAsync } from 'rxframes/operators';
  import { lastValueFrom, tap } from 'rxjs';
  const [input, output] = process.argv.slice(1);
  let frames = 0;
  await lastValueFrom(fromVideo(input).pipe(equalize(), tap(() => frames++), ${stage}));
  console.log(JSON.stringify({ frames, kibibytes: process.resourceUsage().maxRSS }));`;

/** In megabytes. */
interface MemoryPeaks {
  readonly node: number;
  /** The sum of the ffmpeg processes' anonymous resident memory. NaN off Linux. */
  readonly ffmpeg: number;
}

export async function run(): Promise<void> {
  const { path: ffmpeg } = await findFfmpeg();
  const short = await prepareRealClip(1080);
  const long = await getCachedFile(`canal-1080p-${repeats}-times.mp4`, (path) =>
    execFileSync(ffmpeg, ['-v', 'error', '-stream_loop', `${repeats - 1}`, '-i', short, '-c', 'copy', path]),
  );
  for (const [name, stage] of Object.entries(slowStages)) {
    const single = await measurePeakMemory(stage, short, clipFrameCount);
    const tenfold = await measurePeakMemory(stage, long, repeats * clipFrameCount);
    printTable(`1080p, equalize() and then ${name}: peak memory in MB`, [
      { frames: clipFrameCount, ...single },
      { frames: repeats * clipFrameCount, ...tenfold },
    ]);
    printTarget("Node's peak at ten times the length, over that at one", tenfold.node / single.node, {
      atMost: 1.2,
    });
    printTarget("Node's peak in MB", tenfold.node, { atMost: 400 });
  }
}

async function measurePeakMemory(stage: string, clip: string, frameCount: number): Promise<MemoryPeaks> {
  const args = [
    '--input-type=module',
    '-e',
    createProgram(stage),
    clip,
    join(createScratchDirectory(), 'out.mp4'),
  ];
  const job = spawn(process.execPath, args, { cwd: projectRoot, stdio: ['ignore', 'pipe', 'inherit'] });
  let children = process.platform === 'linux' ? 0 : NaN;
  const sampling = setInterval(
    () => (children = Math.max(children, getChildrenKibibytes(job.pid ?? 0))),
    100,
  );
  const [report] = await Promise.all([text(job.stdout), once(job, 'exit')]);
  clearInterval(sampling);
  const { frames, kibibytes } = JSON.parse(report) as { frames: number; kibibytes: number };
  requireSameWork(frames === frameCount, `${frames} frames came, not ${frameCount}`);
  return { node: (kibibytes * 1024) / 1e6, ffmpeg: (children * 1024) / 1e6 };
}

function getChildrenKibibytes(pid: number): number {
  const readProcFile = (path: string): string => {
    try {
      return readFileSync(path, 'latin1');
    } catch {
      return '';
    }
  };
  return readProcFile(`/proc/${pid}/task/${pid}/children`)
    .split(' ')
    .map((child) => Number(/RssAnon:\s+(\d+)/.exec(readProcFile(`/proc/${child}/status`))?.[1] ?? 0))
    .reduce((sum, kibibytes) => sum + kibibytes);
}
