// Compares `enhance --jobs 2` with a serial run, both lossless, on real footage. A seam would be a step in their
// difference at the boundary, and a larger change between the two frames there.
import { join } from 'node:path';
import { fromVideo, splitVideo, type Frame } from 'rxframes';
import { lastValueFrom, map, pairwise, toArray, zip } from 'rxjs';
import { executeCommand, rxframes } from '../end-to-end/commands.ts';
import { createScratchDirectory, getSharedDataPath } from '../support/media.ts';
import { printTable } from '../support/report.ts';

const duration = 9;

export async function run(): Promise<void> {
  const directory = createScratchDirectory();
  const reference = getSharedDataPath('colour/color-matcher/scotland_plain.png');
  const cases: [clip: string, ...flags: string[]][] = [
    ['lowcontrast/fog_highway.mp4', '--auto'],
    ['shaky/quick-pan.mp4', '--equalize'],
    ['shaky/patio.mp4', '--match', reference],
    ['flicker/time-lapse.mp4', '--deflicker'],
    ['shaky/patio.mp4', '--denoise'],
    ['shaky/rocking.mp4', '--stabilize'],
    ['shaky/quick-pan.mp4', '--stabilize', '--auto'],
  ];
  const rows = [];
  for (const [clip, ...flags] of cases) {
    const input = getSharedDataPath(clip);
    const [serial, parallel] = [1, 2].map((jobs) => {
      const output = join(directory, `${jobs}.mkv`);
      const options = `--jobs ${jobs} --duration ${duration} --size 480x270 --crf 0 --preset ultrafast --overwrite`;
      executeCommand({
        argv: [...rxframes, 'enhance', input, '-o', output, ...flags, ...options.split(' ')],
      });
      return fromVideo(output).pipe(pairwise());
    });
    const frames = await lastValueFrom(zip(serial, parallel).pipe(map(compareFramePairs), toArray()));
    const split = await splitVideo(input, { duration, concurrency: 2, minSeconds: 1 });
    const index = frames.findIndex(({ time }) => time >= split.boundaries[0].time - split.startTime);
    rows.push({
      effect: flags.filter((flag) => flag.startsWith('--')).join(' '),
      clip,
      'largest difference': Math.max(...frames.map(({ difference }) => difference)),
      'difference before the boundary': frames[index - 1].difference,
      'after it': frames[index].difference,
      'change between those frames, serial': frames[index].serialChange,
      parallel: frames[index].parallelChange,
    });
  }
  printTable('Mean absolute differences of luma, in 8-bit levels', rows);
}

/** Each pair is a frame's predecessor and the frame. */
function compareFramePairs([serial, parallel]: [[Frame, Frame], [Frame, Frame]]) {
  return {
    time: serial[1].time,
    difference: computeMeanDifference(serial[1], parallel[1]),
    serialChange: computeMeanDifference(...serial),
    parallelChange: computeMeanDifference(...parallel),
  };
}

function computeMeanDifference(first: Frame, second: Frame): number {
  const [firstLuma, secondLuma] = [first.planes[0].data, second.planes[0].data];
  let sum = 0;
  for (let index = 0; index < firstLuma.length; index++)
    sum += Math.abs(firstLuma[index] - secondLuma[index]);
  return sum / firstLuma.length;
}
