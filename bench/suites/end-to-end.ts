// Whole commands, start-up included, against other ways to do the same job.
// RXFRAMES_ROWS=short,batch   only these of: unchanged, equalize, auto, short, batch, decoding
// RXFRAMES_QUICK=1            100 frames and 10 clips, in which starting up weighs far more
import { findFfmpeg } from 'rxframes';
import { compareDecoding } from '../end-to-end/decoding.ts';
import { compareLongJobs, effectNames } from '../end-to-end/long-job.ts';
import { compareBatches, compareThreeFrames } from '../end-to-end/short-jobs.ts';
import { getSelectedRows } from '../support/report.ts';

const rows = [...effectNames, 'short', 'batch', 'decoding'];
const size = process.env.RXFRAMES_QUICK
  ? { frames: 100, rounds: 1, clips: 10 }
  : { frames: 500, rounds: 2, clips: 100 };

export async function run(): Promise<void> {
  const selectedRows = getSelectedRows(rows);
  const { path: ffmpeg, version } = await findFfmpeg();
  console.log(`ffmpeg ${version}`);

  const effects = effectNames.filter((name) => selectedRows.includes(name));
  if (effects.length > 0) await compareLongJobs(ffmpeg, effects, size);
  if (selectedRows.includes('short')) await compareThreeFrames(ffmpeg);
  if (selectedRows.includes('batch'))
    for (const height of [360, 720] as const) await compareBatches(ffmpeg, height, size.clips);
  if (selectedRows.includes('decoding')) await compareDecoding(ffmpeg, size.frames);
}
