import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { setThreadCount, type Frame } from 'rxframes';
import { trackPose } from 'rxframes/operators';
import { Subject } from 'rxjs';
import { readSequence } from '../odometry/sequences.ts';
import { printTable, printTarget } from '../support/report.ts';

const frameRate = 30;
const mebibyte = 2 ** 20;

/**
 * Time and memory over a long take: a handheld sequence played forwards and backwards, which never stops adding
 * keyframes. `RXFRAMES_MINUTES` sets the length of video, 3 by default.
 */
export async function run(): Promise<void> {
  setThreadCount(1);
  setFlagsFromString('--expose-gc');
  const collectGarbage = runInNewContext('gc') as () => void;
  const { shots, camera } = await readSequence('tum-fr1-rpy');
  const cycleFrames = [...shots, ...shots.toReversed()].map(({ frame }) => frame);
  const cycleCount = Math.ceil(
    (Number(process.env.RXFRAMES_MINUTES ?? 3) * 60 * frameRate) / cycleFrames.length,
  );

  const frames = new Subject<Frame>();
  let mapCount = 0;
  frames.pipe(trackPose({ camera })).subscribe(({ map }) => (mapCount = map + 1));
  const rows = [];
  for (let index = 0; rows.length < Math.max(3, cycleCount);) {
    const start = performance.now();
    for (const frame of cycleFrames) frames.next({ ...frame, index, time: index++ / frameRate });
    const milliseconds = (performance.now() - start) / cycleFrames.length;
    collectGarbage();
    rows.push({
      minute: index / frameRate / 60,
      mapCount,
      'ms a frame': milliseconds,
      'heap, MiB': process.memoryUsage().heapUsed / mebibyte,
      'process, MiB': process.memoryUsage().rss / mebibyte,
    });
  }
  printTable('Tracking without a target over a long take', rows);
  // The first round fills the map.
  const [second, last] = [rows[1], rows[rows.length - 1]];
  for (const column of ['ms a frame', 'heap, MiB', 'process, MiB'] as const) {
    printTarget(`${column}: last round over second`, last[column] / second[column], { atMost: 1.25 });
  }
}
