import type { Frame } from 'rxframes';
import { Subject, type OperatorFunction } from 'rxjs';

/** A function that puts the next frame through a running operator and gives the result. */
export function createFrameStepper(
  operator: OperatorFunction<Frame, Frame>,
  frames: readonly Frame[],
): () => Frame {
  const input = new Subject<Frame>();
  let latest = frames[0];
  let index = 0;
  input.pipe(operator).subscribe((frame) => (latest = frame));
  return () => {
    // Back and forth, so that the end of the list is no cut.
    const phase = index % (2 * frames.length);
    input.next({
      ...frames[Math.min(phase, 2 * frames.length - 1 - phase)],
      index,
      time: index++ / 30,
    });
    return latest;
  };
}

/** The largest difference between two lists of samples. */
export function computeMaxDifference(first: Uint8Array | Uint16Array, second: ArrayLike<number>): number {
  if (first.length !== second.length) return Infinity;
  let maxDifference = 0;
  for (let index = 0; index < first.length; index++)
    maxDifference = Math.max(maxDifference, Math.abs(first[index] - second[index]));
  return maxDifference;
}
