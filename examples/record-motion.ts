// Records each motion event to a file of its own, with its audio, from two seconds before it to two seconds after.
//
//   node examples/record-motion.ts [INDEX | NAME | URL | FILE]
import { fromCamera, toVideo, type Frame } from 'rxframes';
import {
  debounceTime,
  exhaustMap,
  filter,
  pairwise,
  ReplaySubject,
  share,
  startWith,
  takeUntil,
  tap,
} from 'rxjs';

const marginMs = 2000;

/** Whether the luma has changed markedly at more than one sampled pixel in 200. */
function hasMoved([before, after]: [Frame, Frame]): boolean {
  const [first, second] = [before.planes[0].data, after.planes[0].data];
  const step = 7;
  let changedCount = 0;
  for (let index = 0; index < first.length; index += step)
    if (Math.abs(first[index] - second[index]) > 25) changedCount++;
  return changedCount > first.length / step / 200;
}

// Whoever subscribes to this gets the last two seconds at once, and then each new frame.
const recent = new ReplaySubject<Frame>(Infinity, marginMs);
const camera = fromCamera(process.argv.at(2) ?? 0, { audio: true, format: 'yuv420p' });
const motion = camera.pipe(tap(recent), pairwise(), filter(hasMoved), share());
const motionEnded = motion.pipe(startWith(null), debounceTime(marginMs));

await motion
  .pipe(exhaustMap(() => recent.pipe(takeUntil(motionEnded), toVideo(`motion-${Date.now()}.mp4`))))
  .forEach(({ path, duration }) => console.log(`${duration.toFixed(1)} s in ${String(path)}`));
