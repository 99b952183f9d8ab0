// The whole command at 1080p against vid.stab's two passes, and its memory at two lengths.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findFfmpeg } from 'rxframes';
import { prepareExcerpt, runFfmpeg, getPeerPasses, peers } from '../stabilization/contenders.ts';
import { getCachedFile, createScratchDirectory } from '../support/media.ts';
import { printTable, printTarget, requireSameWork } from '../support/report.ts';

const cli = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
const frameCount = 150;
const repeats = 5;

/** Wall and CPU seconds, and the peak memory of the largest process in megabytes. */
type ProcessUsage = Record<'seconds' | 'CPU seconds' | 'peak MB', number>;

export async function run(): Promise<void> {
  const { path: ffmpegPath } = await findFfmpeg();
  const directory = createScratchDirectory();
  const output = join(directory, 'out.mp4');
  const getX264Options = (preset: string): string[] => ['-c:v', 'libx264', '-preset', preset, '-crf', '18'];
  const source = await prepareExcerpt('shaky/meshflow-2.m4v');
  const clip = await getCachedFile('shaky-1080p.mp4', (path) =>
    runFfmpeg('-i', source, '-vf', 'scale=-2:1080', ...getX264Options('veryfast'), path),
  );
  const long = await getCachedFile(`shaky-1080p-${repeats}-times.mp4`, (path) =>
    runFfmpeg('-stream_loop', String(repeats - 1), '-i', clip, '-c', 'copy', path),
  );

  // The quickest encoding, so that the times are mostly those of stabilizing.
  const encoding = ['--codec', 'libx264', '--preset', 'ultrafast', '--crf', '18', '--overwrite'];
  const measureRxframes = (input: string): ProcessUsage =>
    measureUsage([[process.execPath, cli, 'enhance', input, '-o', output, '--stabilize', ...encoding]]);
  const measureFfmpeg = (passes: string[][]): ProcessUsage =>
    measureUsage(passes.map((args) => [ffmpegPath, '-y', ...args]));
  const target = [...getX264Options('ultrafast'), output];
  const bare = measureFfmpeg([['-i', clip, ...target]]);
  const short = measureRxframes(clip);
  const byPeer = new Map(
    peers.map((peer) => [
      peer,
      measureFfmpeg(getPeerPasses(peer, clip, join(directory, 'motions.trf'), target)),
    ]),
  );
  printTable(
    `${frameCount} frames of 1080p, to x264 ultrafast`,
    [['ffmpeg alone', bare] as const, ['enhance --stabilize', short] as const, ...byPeer].map(
      ([job, usage]) => ({
        job,
        ...usage,
        'more ms of CPU a frame': (1000 * (usage['CPU seconds'] - bare['CPU seconds'])) / frameCount,
      }),
    ),
  );
  for (const time of ['seconds', 'CPU seconds'] as const)
    printTarget(`${time}, over vid.stab's`, short[time] / (byPeer.get('vid.stab')?.[time] ?? NaN), {
      atMost: 1,
    });
  printTarget(
    `peak memory at ${repeats} times the length, over that at one`,
    measureRxframes(long)['peak MB'] / short['peak MB'],
    { atMost: 1.2 },
  );
}

/** Runs the commands in turn under GNU time, which counts their child processes too. */
function measureUsage(commands: readonly string[][]): ProcessUsage {
  const usage = { seconds: 0, 'CPU seconds': 0, 'peak MB': 0 };
  for (const command of commands) {
    const { status, stderr, error } = spawnSync('/usr/bin/time', ['-f', '\n%e %U %S %M', ...command], {
      encoding: 'utf8',
    });
    requireSameWork(status === 0, error ? 'GNU time is missing; on Debian, install time' : stderr);
    const [seconds, user, system, kibibytes] = stderr.trim().split(/\s/).slice(-4).map(Number);
    usage.seconds += seconds;
    usage['CPU seconds'] += user + system;
    usage['peak MB'] = Math.max(usage['peak MB'], (kibibytes * 1024) / 1e6);
  }
  return usage;
}
