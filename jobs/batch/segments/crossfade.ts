import type { Frame, Plane } from 'rxframes';
import {
  concat,
  connect,
  defer,
  filter,
  merge,
  mergeMap,
  takeWhile,
  type MonoTypeOperatorFunction,
} from 'rxjs';
import { HandoverQueue } from '../../../src/support/handover-queue.ts';

/** Source times in seconds, in ascending order. */
interface CrossfadeTimes {
  /** When the second subscription starts to receive frames. */
  readonly prerollStart: number;
  readonly start: number;
  readonly end: number;
}

const weightBits = 12;

/**
 * Applies `effects`, and fades from their output to that of a second subscription which starts later. The next segment
 * starts its own subscription at the same frame, so it continues exactly where this output ends.
 */
export function crossfadeToRestart(
  effects: MonoTypeOperatorFunction<Frame>,
  { prerollStart, start, end }: CrossfadeTimes,
): MonoTypeOperatorFunction<Frame> {
  return connect((frames) => {
    const queue = new HandoverQueue<Frame>({ start, end }, (outgoing, incoming, weight) => ({
      ...incoming,
      planes: outgoing.planes.map((plane, index) => blendPlanes(plane, incoming.planes[index], weight)),
    }));
    const outgoing = frames.pipe(
      effects,
      takeWhile(({ time }) => time < end),
      mergeMap((frame) => queue.addOutgoing(frame, frame.time)),
    );
    const incoming = frames.pipe(
      filter(({ time }) => time >= prerollStart),
      effects,
      mergeMap((frame) => queue.addIncoming(frame, frame.time)),
    );
    return merge(
      concat(
        outgoing,
        defer(() => queue.endOutgoing()),
      ),
      incoming,
    );
  });
}

/** `weight` is that of `second`, from 0 to 1. */
function blendPlanes(first: Plane, second: Plane, weight: number): Plane {
  if (first.data === second.data) return first;
  const rowLength = first.width * first.channels;
  const sampleCount = rowLength * first.height;
  const data = first.data instanceof Uint8Array ? new Uint8Array(sampleCount) : new Uint16Array(sampleCount);
  const scaledWeight = Math.round(weight * 2 ** weightBits);
  for (let y = 0; y < first.height; y++) {
    const [row, firstRow, secondRow] = [
      data.subarray(y * rowLength),
      first.data.subarray(y * first.stride),
      second.data.subarray(y * second.stride),
    ];
    // The rounding threshold varies by row, or a difference of one level would switch over in a single frame.
    const threshold = (y * 2531) % 2 ** weightBits;
    for (let x = 0; x < rowLength; x++)
      row[x] = firstRow[x] + (((secondRow[x] - firstRow[x]) * scaledWeight + threshold) >> weightBits);
  }
  return { ...first, data, stride: rowLength };
}
