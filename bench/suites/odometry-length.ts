import { fromFrames, setThreadCount, type Frame } from 'rxframes';
import { solveCamera } from 'rxframes/operators';
import { lastValueFrom, tap } from 'rxjs';
import { getCpuSeconds } from '../odometry/methods.ts';
import { loadFootage } from '../odometry/footage.ts';
import { scorePath } from '../odometry/score.ts';
import { printTable } from '../support/report.ts';

const frameRate = 15;
const mebibyte = 2 ** 20;

/**
 * Time and memory of `solveCamera` against the length of a video: the walk through the rendered room, forwards and
 * backwards. `RXFRAMES_MINUTES` sets the longest, 3 by default.
 */
export async function run(): Promise<void> {
  setThreadCount(1);
  const { shots: walk, camera } = await loadFootage('room-70');
  const round = [...walk, ...walk.slice(1, -1).toReversed()];
  const maxFrameCount = Number(process.env.RXFRAMES_MINUTES ?? 3) * 60 * frameRate;
  const memoryBefore = process.memoryUsage.rss();
  const rows = [];
  // The shortest comes first, since a process keeps memory that it once needed.
  for (const length of [maxFrameCount / 9, maxFrameCount / 3, maxFrameCount].map(Math.round)) {
    const shots = Array.from({ length }, (_, index) => round[index % round.length]);
    const start = getCpuSeconds();
    let [trackingEnd, peak] = [NaN, 0];
    const recordMemory = (): void => void (peak = Math.max(peak, process.memoryUsage.rss()));
    const { poses, cameras, points } = await lastValueFrom(
      fromFrames(copyFrames(shots), { frameRate }).pipe(
        tap({ next: recordMemory, complete: () => (trackingEnd = getCpuSeconds()) }),
        solveCamera({ onProgress: recordMemory }),
      ),
    );
    const end = getCpuSeconds();
    const timed = shots.map(({ frame, truth }, index) => ({
      truth,
      frame: { ...frame, time: index / frameRate },
    }));
    const score = scorePath({ shots: timed, camera }, poses, (map) => cameras[map].fx);
    rows.push({
      frames: length,
      'tracking, CPU s': trackingEnd - start,
      'solving, CPU s': end - trackingEnd,
      'ms a frame': (1000 * (end - start)) / length,
      'added memory, MiB': (peak - memoryBefore) / mebibyte,
      keyframes: poses.filter(({ isKeyframe }) => isKeyframe).length,
      points: points.length,
      'in one map, %': score['in one map, %'],
      'worst orientation, °': score['worst orientation, °'],
    });
  }
  printTable('solveCamera against the length of a video, at 640×360', rows);
}

/** Each has its own pixel buffers, as from a decoder, so that a retained frame costs memory. */
function* copyFrames(shots: readonly { readonly frame: Frame }[]): Generator<Frame> {
  for (const { frame } of shots)
    yield { ...frame, planes: frame.planes.map((plane) => ({ ...plane, data: new Uint8Array(plane.data) })) };
}
