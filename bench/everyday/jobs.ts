// Each job as an rxframes command, and as the ffmpeg command that writes the same with the same encoder settings.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { frameRate } from '../end-to-end/clips.ts';
import {
  requireFrameCount,
  rxframes,
  x264Flags,
  x264Options,
  type BenchCommand,
} from '../end-to-end/commands.ts';
import { requireSameWork } from '../support/report.ts';
import { prepareLogo, prepareLoopedClip, prepareTinyClip } from './inputs.ts';

export interface JobContext {
  readonly ffmpeg: string;
  /** The length of the input of most jobs. */
  readonly frameCount: number;
  /** An empty directory for the outputs. */
  readonly directory: string;
}

interface JobCommands {
  readonly ours: BenchCommand;
  readonly theirs: BenchCommand;
  /** Throws unless the outputs are complete. */
  readonly verifyOutputs?: () => Promise<void> | void;
}

export interface EverydayJob {
  readonly title: string;
  /** The limit on our wall time, or on the CPU time of Node alone, as a multiple of ffmpeg's. */
  readonly maxRatio: number;
  readonly measuresNodeCpu?: boolean;
  /** Shorter jobs are repeated more often. */
  readonly rounds: number;
  readonly createCommands: (context: JobContext) => Promise<JobCommands>;
}

interface Transcode {
  readonly flags: readonly string[];
  /** They follow ffmpeg's first input. */
  readonly options: readonly string[];
  readonly extension?: string;
  readonly input?: string;
  readonly outputFrameCount?: number;
}

async function createTranscodeCommands(
  { ffmpeg, frameCount, directory }: JobContext,
  { flags, options, extension = 'mp4', input, outputFrameCount = frameCount }: Transcode,
): Promise<JobCommands> {
  const clip = input ?? (await prepareLoopedClip(ffmpeg, frameCount));
  const [ours, theirs] = ['ours', 'theirs'].map((name) => join(directory, `${name}.${extension}`));
  const [encoderFlags, encoderOptions] =
    extension === 'gif' ? [['--overwrite'], []] : [x264Flags, [...x264Options, '-c:a', 'copy']];
  return {
    ours: { argv: [...rxframes, 'enhance', clip, '-o', ours, ...flags, ...encoderFlags] },
    theirs: { argv: [ffmpeg, '-y', '-i', clip, ...options, ...encoderOptions, theirs] },
    async verifyOutputs() {
      for (const output of [ours, theirs]) await requireFrameCount(output, outputFrameCount);
    },
  };
}

const compareWithFilter = (flags: string, filter: string) => (context: JobContext) =>
  createTranscodeCommands(context, { flags: flags.split(' '), options: ['-vf', filter] });

/** A palette for each frame, as rxframes makes them. */
const paletteFilter = 'split[a][b];[a]palettegen=stats_mode=single[p];[b][p]paletteuse=new=1';

/** Segments of two seconds that each begin with a key frame, which is our default. */
const hlsOptions = '-g 60 -sc_threshold 0 -hls_time 2 -hls_playlist_type vod -hls_flags independent_segments';

/** In a clip of a minute with a key frame every 4 s, they are 0.5 to 3.5 s after one. */
const seekTimes = [4.5, 15.5, 25, 35, 45.5, 54.5];

const readAtTimes = `
  import { fromVideo } from 'rxframes';
  const times = ${JSON.stringify(seekTimes)};
  const frames = [];
  await fromVideo(process.argv[1], { times }).forEach((frame) => frames.push(frame));
  if (!times.every((time, index) => Math.abs(frames[index].time - time) < 0.001)) process.exitCode = 1;`;

export const everydayJobs: Readonly<Record<string, EverydayJob>> = {
  resize: {
    title: '--resize 640',
    maxRatio: 1.15,
    rounds: 3,
    createCommands: compareWithFilter('--resize 640', 'scale=640:-2'),
  },
  crop: {
    title: '--crop 1280x720',
    maxRatio: 1.15,
    rounds: 1,
    createCommands: compareWithFilter('--crop 1280x720', 'crop=1280:720'),
  },
  watermark: {
    title: '--watermark',
    maxRatio: 1.15,
    rounds: 1,
    async createCommands(context) {
      const logo = await prepareLogo(context.ffmpeg);
      const options = ['-i', logo, '-filter_complex', 'overlay=W-w-16:H-h-16'];
      return createTranscodeCommands(context, { flags: ['--watermark', logo], options });
    },
  },
  filter: {
    title: '--filter hflip',
    maxRatio: 1.15,
    rounds: 1,
    createCommands: compareWithFilter('--filter hflip', 'hflip'),
  },
  gif: {
    title: 'a GIF at 5 fps, 480 wide',
    maxRatio: 1.15,
    rounds: 3,
    createCommands: (context) =>
      createTranscodeCommands(context, {
        flags: ['--fps', '5', '--resize', '480'],
        options: ['-vf', `fps=5,scale=480:-2,${paletteFilter}`],
        extension: 'gif',
        outputFrameCount: (context.frameCount * 5) / frameRate,
      }),
  },
  hls: {
    title: 'HLS from a file',
    maxRatio: 1.2,
    rounds: 1,
    // Without an effect, enhance would apply --auto.
    createCommands: (context) =>
      createTranscodeCommands(context, {
        flags: ['--equalize', '--strength', '0'],
        options: hlsOptions.split(' '),
        extension: 'm3u8',
      }),
  },
  analyze: {
    title: 'analyze, against scdet',
    maxRatio: 1.25,
    rounds: 3,
    async createCommands({ ffmpeg, frameCount, directory }) {
      const [clip, output] = [await prepareLoopedClip(ffmpeg, frameCount), join(directory, 'frames.jsonl')];
      return {
        ours: { argv: [...rxframes, 'analyze', clip, '-o', output, '--overwrite'] },
        theirs: { argv: [ffmpeg, '-i', clip, '-an', '-vf', 'scdet', '-f', 'null', '-'] },
        verifyOutputs() {
          const lineCount = readFileSync(output, 'utf8').trimEnd().split('\n').length;
          requireSameWork(lineCount === frameCount, `${output} has ${lineCount} lines, not ${frameCount}`);
        },
      };
    },
  },
  times: {
    title: 'six frames by times, against six seeks',
    maxRatio: 1.1,
    rounds: 3,
    async createCommands({ ffmpeg }) {
      const clip = await prepareLoopedClip(ffmpeg, 60 * frameRate);
      const seek = [ffmpeg, '-ss', '{}', '-i', clip, '-frames:v', '1', '-f', 'rawvideo', '-'];
      return {
        ours: { argv: [process.execPath, '--input-type=module', '--eval', readAtTimes, clip] },
        theirs: { argv: ['xargs', '-I', '{}', ...seek], input: seekTimes.join('\n') },
      };
    },
  },
  equalize: {
    title: '--equalize, against normalize',
    maxRatio: 0.75,
    rounds: 1,
    createCommands: compareWithFilter('--equalize', 'normalize'),
  },
  short: {
    title: 'plain enhance on three frames of 320×180',
    maxRatio: 2.5,
    rounds: 11,
    createCommands: async (context) =>
      createTranscodeCommands(context, {
        flags: [],
        options: [],
        input: await prepareTinyClip(context.ffmpeg),
        outputFrameCount: 3,
      }),
  },
  auto: {
    title: '--auto, against a bare transcode',
    maxRatio: 0.2,
    measuresNodeCpu: true,
    rounds: 1,
    createCommands: compareWithFilter('--auto', 'null'),
  },
};
