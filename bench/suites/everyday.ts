// Everyday jobs on 1080p with audio, start-up included, against the ffmpeg command that does the same.
// RXFRAMES_ROWS=resize,gif   only these of: resize, crop, watermark, filter, gif, hls, analyze, times, equalize, short, auto
// RXFRAMES_QUICK=1           120 frames and a third of the rounds, in which starting up weighs far more
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { findFfmpeg } from 'rxframes';
import { benchmarkCommands } from '../end-to-end/commands.ts';
import { everydayJobs } from '../everyday/jobs.ts';
import { createScratchDirectory } from '../support/media.ts';
import { getSelectedRows, printTable, printTarget } from '../support/report.ts';

const isQuick = Boolean(process.env.RXFRAMES_QUICK);
const frameCount = isQuick ? 120 : 480;

/** Makes each Node process append its own CPU seconds, without those of its children, to the file `CPU_LOG`. */
const cpuLogger = `
  const { appendFileSync } = process.getBuiltinModule('node:fs');
  if (process.getBuiltinModule('node:worker_threads').isMainThread) process.on('exit', () => {
    const { user, system } = process.cpuUsage();
    appendFileSync(process.env.CPU_LOG, (user + system) / 1e6 + ' ');
  });`;

export async function run(): Promise<void> {
  const jobs = getSelectedRows(Object.keys(everydayJobs)).map((name) => everydayJobs[name]);
  const { path: ffmpeg, version } = await findFfmpeg();
  console.log(`ffmpeg ${version}`);
  const results = [];
  for (const job of jobs) {
    const directory = createScratchDirectory();
    const commands = await job.createCommands({ ffmpeg, frameCount, directory });
    const env = {
      NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(cpuLogger)}`,
      CPU_LOG: join(directory, 'cpu-seconds'),
    };
    const rounds = isQuick ? Math.ceil(job.rounds / 3) : job.rounds;
    const { ours, theirs } = await benchmarkCommands(
      { theirs: commands.theirs, ours: { ...commands.ours, env } },
      { rounds, warmUp: 0 },
    );
    await commands.verifyOutputs?.();
    const nodeCpuTimes = readFileSync(env.CPU_LOG, 'utf8').split(' ').map(Number);
    results.push({ job, ours, theirs, nodeCpu: nodeCpuTimes.reduce((sum, time) => sum + time) / rounds });
  }
  printTable(
    `${frameCount} frames of 1080p, through x264 veryfast at CRF 23 where a video is written`,
    results.map(({ job, ours, theirs, nodeCpu }) => ({
      job: job.title,
      seconds: ours.wall,
      "ffmpeg's": theirs.wall,
      ratio: ours.wall / theirs.wall,
      'CPU seconds': ours.cpu,
      'of which in Node': nodeCpu,
      'CPU ratio': ours.cpu / theirs.cpu,
    })),
  );
  for (const { job, ours, theirs, nodeCpu } of results) {
    const [metric, ratio] = job.measuresNodeCpu
      ? ["Node's CPU time", nodeCpu / theirs.cpu]
      : ['wall time', ours.wall / theirs.wall];
    printTarget(`${metric} of ${job.title}`, ratio, { atMost: job.maxRatio });
  }
}
