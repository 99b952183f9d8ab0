// A recorder that starts in the middle of a shared 720p30 camera, as one that waits for motion does: how many frames it
// and the branch beside it miss. It needs an idle machine, since a busy one drops frames at any time.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fromCamera, toVideo } from 'rxframes';
import { count, exhaustMap, filter, forkJoin, lastValueFrom, share, takeWhile } from 'rxjs';
import { prepareRealClip } from '../support/footage.ts';
import { printTable, printTarget } from '../support/report.ts';

/** The index of the frame that triggers the recorder, and the number of frames after it. */
const [trigger, length] = [30, 60];

export async function run(): Promise<void> {
  const [clip, directory] = [await prepareRealClip(720), mkdtempSync(join(tmpdir(), 'rxframes-bench-'))];
  const rows = [];
  try {
    for (let attempt = 1; attempt <= 5; attempt++) {
      const camera = fromCamera(clip).pipe(
        takeWhile(({ index }) => index <= trigger + length),
        share(),
      );
      const event = camera.pipe(filter(({ index }) => index >= trigger));
      const recorder = event.pipe(exhaustMap(() => camera.pipe(toVideo(join(directory, `${attempt}.mp4`)))));
      const [detectedCount, { frames }] = await lastValueFrom(forkJoin([event.pipe(count()), recorder]));
      rows.push({ attempt, detector: length + 1 - detectedCount, recorder: length - frames });
    }
  } finally {
    rmSync(directory, { recursive: true });
  }
  printTable(`Frames missed, of the ${length} of an event`, rows);
  printTarget('the most that the recorder missed', Math.max(...rows.map(({ recorder }) => recorder)), {
    atMost: 0,
  });
}
