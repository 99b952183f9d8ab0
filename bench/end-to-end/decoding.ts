// A program that decodes and equalizes with the library, and encodes nothing.
import { printTable, printTarget } from '../support/report.ts';
import { prepareClip } from './clips.ts';
import { benchmarkCommands, type BenchCommand } from './commands.ts';

const decodeAndEqualize = `
  import { fromVideo, tuneProcessForVideo } from 'rxframes';
  import { equalize } from 'rxframes/operators';
  const [, clip, expected, mode] = process.argv;
  if (mode === 'tuned') tuneProcessForVideo();
  let frames = 0;
  fromVideo(clip).pipe(equalize()).subscribe({
    next: () => frames++,
    complete: () => (process.exitCode = frames === Number(expected) ? 0 : 1),
  });`;

export async function compareDecoding(ffmpeg: string, frameCount: number): Promise<void> {
  const clip = await prepareClip(ffmpeg, 1080, frameCount);
  const createFilterCommand = (filter: string): BenchCommand => ({
    argv: [ffmpeg, '-i', clip, '-vf', filter, '-f', 'null', '-'],
  });
  const createProgramCommand = (mode: string): BenchCommand => ({
    argv: [
      process.execPath,
      '--input-type=module',
      '--eval',
      decodeAndEqualize,
      clip,
      String(frameCount),
      mode,
    ],
  });
  const costs = await benchmarkCommands(
    {
      'ffmpeg, decoding only': createFilterCommand('null'),
      histeq: createFilterCommand('histeq'),
      normalize: createFilterCommand('normalize'),
      rxframes: createProgramCommand('tuned'),
      'rxframes, without tuneProcessForVideo()': createProgramCommand('plain'),
    },
    { rounds: 1, warmUp: 0 },
  );
  printTable(
    `Decoding and equalizing ${frameCount} frames of 1080p: CPU time of all processes`,
    Object.entries(costs).map(([job, { cpu }]) => ({ job, 'ms a frame': (1000 * cpu) / frameCount })),
  );
  printTarget('histeq over ours', costs.histeq.cpu / costs.rxframes.cpu, { atLeast: 3 });
  printTarget('normalize over ours', costs.normalize.cpu / costs.rxframes.cpu, { atLeast: 2 });
}
