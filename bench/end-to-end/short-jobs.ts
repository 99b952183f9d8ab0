// Jobs that start-up time dominates: one of three frames, and a batch of short clips.
import { copyFileSync, mkdirSync, readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import type { ClipHeight } from '../support/footage.ts';
import { createScratchDirectory } from '../support/media.ts';
import { printTable, printTarget, requireSameWork } from '../support/report.ts';
import { prepareClip, prepareClipWithAudio, frameRate } from './clips.ts';
import {
  createCostRow,
  benchmarkCommands,
  requireFrameCount,
  rxframes,
  x264Flags,
  x264Options,
} from './commands.ts';

export async function compareThreeFrames(ffmpeg: string): Promise<void> {
  const clip = await prepareClip(ffmpeg, 1080, 3);
  const directory = createScratchDirectory();
  const [theirs, ours] = ['theirs.mp4', 'ours.mp4'].map((name) => join(directory, name));
  const costs = await benchmarkCommands(
    {
      'ffmpeg alone': { argv: [ffmpeg, '-y', '-i', clip, ...x264Options, theirs] },
      'enhance --equalize': { argv: [...rxframes, 'enhance', clip, '-o', ours, '--equalize', ...x264Flags] },
      'rxframes --help': { argv: [...rxframes, '--help'] },
      'Node alone': { argv: [process.execPath, '--eval', ''] },
    },
    { rounds: 11, warmUp: 1 },
  );
  for (const output of [theirs, ours]) await requireFrameCount(output, 3);
  const bare = costs['ffmpeg alone'];
  printTable(
    'Three frames of 1080p',
    Object.entries(costs).map(([job, cost]) => createCostRow(job, cost, bare)),
  );
  printTarget('three frames, over ffmpeg alone', costs['enhance --equalize'].wall / bare.wall, {
    atMost: 2.5,
  });
}

export async function compareBatches(ffmpeg: string, height: ClipHeight, count: number): Promise<void> {
  const clip = await prepareClipWithAudio(ffmpeg, height);
  const root = createScratchDirectory();
  const [clips, theirs, ours] = ['clips', 'theirs', 'ours'].map((name) => join(root, name));
  for (const directory of [clips, theirs]) mkdirSync(directory);
  const names = Array.from({ length: count }, (_, index) => `${index}.mp4`);
  for (const name of names) copyFileSync(clip, join(clips, name));
  const concurrency = String(availableParallelism());
  const transcode = [ffmpeg, '-i', join(clips, '{}'), ...x264Options, '-c:a', 'copy', join(theirs, '{}')];
  const { bare, batch } = await benchmarkCommands(
    {
      bare: { argv: ['xargs', '-P', concurrency, '-I', '{}', ...transcode], input: names.join('\n') },
      batch: { argv: [...rxframes, 'batch', clips, '--out-dir', ours, '--equalize', ...x264Flags] },
    },
    { rounds: 1, warmUp: 0 },
  );
  for (const directory of [theirs, ours]) {
    requireSameWork(
      readdirSync(directory).filter((name) => names.includes(name)).length === count,
      `${directory} lacks clips`,
    );
    await requireFrameCount(join(directory, names[count - 1]), 2 * frameRate);
  }
  printTable(`${count} two-second clips of ${height}p with audio, ${concurrency} at a time`, [
    createCostRow('ffmpeg alone, under xargs -P', bare, bare),
    createCostRow('batch --equalize', batch, bare),
  ]);
  printTarget(`a batch at ${height}p, over ffmpeg alone`, batch.wall / bare.wall, { atMost: 1.5 });
}
