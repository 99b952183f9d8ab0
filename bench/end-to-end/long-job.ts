// One 1080p video through x264, which takes most of the time with any tool.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { median } from '../../src/support/numbers.ts';
import { createScratchDirectory } from '../support/media.ts';
import { findPython } from '../support/python-peer.ts';
import { printTable, printTarget } from '../support/report.ts';
import { prepareClip } from './clips.ts';
import {
  createCostRow,
  benchmarkCommands,
  requireFrameCount,
  rxframes,
  x264Flags,
  x264Options,
  type BenchCommand,
} from './commands.ts';

const effects = {
  unchanged: ['--equalize', '--strength', '0'],
  equalize: ['--equalize'],
  auto: ['--auto'],
};

type BenchEffect = keyof typeof effects;
export const effectNames = Object.keys(effects) as BenchEffect[];

const script = fileURLToPath(new URL('../peers/transcode.py', import.meta.url));

export async function compareLongJobs(
  ffmpeg: string,
  selectedEffects: readonly BenchEffect[],
  { frames, rounds }: { frames: number; rounds: number },
): Promise<void> {
  const clip = await prepareClip(ffmpeg, 1080, frames);
  const directory = createScratchDirectory();
  const getOutputPath = (name: string): string => join(directory, `${name}.mp4`);
  const createTranscodeCommand = (filter: string): BenchCommand => ({
    argv: [ffmpeg, '-y', '-i', clip, '-vf', filter, ...x264Options, getOutputPath(filter)],
  });
  const meter = createFfmpegMeter(ffmpeg, directory);
  const createEnhanceCommand = (name: BenchEffect): BenchCommand | undefined =>
    selectedEffects.includes(name)
      ? {
          argv: [...rxframes, 'enhance', clip, '-o', getOutputPath(name), ...effects[name], ...x264Flags],
          env: meter.getEnvironment(name),
        }
      : undefined;
  const needsPeers = selectedEffects.some((name) => name !== 'unchanged');
  const python = needsPeers ? findPython(['av', 'cv2'], 'python3-av and python3-opencv') : undefined;
  const costs = await benchmarkCommands(
    {
      bare: createTranscodeCommand('null'),
      unchanged: createEnhanceCommand('unchanged'),
      normalize: needsPeers ? createTranscodeCommand('normalize') : undefined,
      equalize: createEnhanceCommand('equalize'),
      pyAv: python ? { argv: [python, script, clip, getOutputPath('python')] } : undefined,
      auto: createEnhanceCommand('auto'),
    },
    { rounds, warmUp: 0 },
  );
  for (const name of [...selectedEffects, ...(python ? ['python'] : [])])
    await requireFrameCount(getOutputPath(name), frames);

  const { bare, normalize, pyAv } = costs;
  const peers = { "ffmpeg's normalize": normalize, 'PyAV and OpenCV': pyAv };
  const formatTitle = (name: BenchEffect): string => `enhance ${effects[name].join(' ')}`;
  printTable(`${frames} frames of 1080p through x264 veryfast, CRF 23`, [
    createCostRow('ffmpeg alone', bare, bare),
    ...(needsPeers ? Object.entries(peers).map(([job, cost]) => createCostRow(job, cost, bare)) : []),
    ...selectedEffects.map((name) => createCostRow(formatTitle(name), costs[name], bare)),
  ]);
  // x264's time depends on the content: more contrast is more detail to encode.
  const peer = pyAv.wall < normalize.wall ? pyAv : normalize;
  printTable(
    'Where the CPU seconds of those commands go',
    selectedEffects.map((name) => {
      const [decoder, encoder] = [meter.getCpuSeconds(name, 'decoder'), meter.getCpuSeconds(name, 'encoder')];
      const cpuRatio = (decoder + encoder) / (name === 'unchanged' ? bare : peer).cpu;
      return {
        job: formatTitle(name),
        decoder,
        encoder,
        Node: costs[name].cpu - decoder - encoder,
        'CPU ratio to the peer without Node': cpuRatio,
      };
    }),
  );
  const targets = { unchanged: 1.15, equalize: 0.75, auto: 0.9 };
  for (const name of selectedEffects) {
    const [baselineName, { wall }] =
      name === 'unchanged' ? ['ffmpeg alone', bare] : ['the faster peer', peer];
    printTarget(`${formatTitle(name)} over ${baselineName}`, costs[name].wall / wall, {
      atMost: targets[name],
    });
  }
}

interface FfmpegMeter {
  getEnvironment(job: string): NodeJS.ProcessEnv;
  getCpuSeconds(job: string, role: 'decoder' | 'encoder'): number;
}

/** A wrapper script that runs ffmpeg and logs its CPU time. Windows has no shell for that, and gets NaN. */
function createFfmpegMeter(ffmpeg: string, directory: string): FfmpegMeter {
  const path = join(directory, 'ffmpeg');
  const lines = [
    '#!/bin/sh',
    'case $* in *libx264*) role=encoder ;; *) role=decoder ;; esac',
    '"$REAL_FFMPEG" "$@" || exit',
    'times >> "$CPU_LOG.$role"',
  ];
  writeFileSync(path, lines.join('\n'), { mode: 0o755 });
  return {
    getEnvironment: (job) =>
      process.platform === 'win32'
        ? {}
        : { FFMPEG_PATH: path, REAL_FFMPEG: ffmpeg, CPU_LOG: join(directory, job) },
    getCpuSeconds(job, role) {
      const log = join(directory, `${job}.${role}`);
      // Each run has a line for the shell and one for its children, with the user's and the system's time.
      const runs = existsSync(log)
        ? readFileSync(log, 'utf8').matchAll(/.*\n(\d+)m(\S+)s (\d+)m(\S+)s\n/g)
        : [];
      return median([...runs].map((run) => 60 * (+run[1] + +run[3]) + +run[2] + +run[4]));
    },
  };
}
