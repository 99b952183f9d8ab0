// The time for a frame should not grow with the length of a video.
import { setThreadCount } from 'rxframes';
import { deflicker, equalize } from 'rxframes/operators';
import { pipe } from 'rxjs';
import { median } from '../../src/support/numbers.ts';
import { createFrameStepper } from '../grading/per-frame.ts';
import { loadRealFrames } from '../support/footage.ts';
import { printTarget } from '../support/report.ts';
import { createTimedContender } from '../support/timing.ts';

export async function run(): Promise<void> {
  setThreadCount(1);
  const frames = await loadRealFrames(540, 6);
  const timeNextFrame = createTimedContender(createFrameStepper(pipe(deflicker(), equalize()), frames));
  const thousands = Array.from({ length: 10 }, () => median(Array.from({ length: 1000 }, timeNextFrame)));
  printTarget(
    'deflicker and equalize: time for frames 9,000 to 10,000 over that for 1,000 to 2,000',
    thousands[9] / thousands[1],
    { atMost: 1.25 },
  );
}
