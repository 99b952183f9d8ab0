import type { Frame } from '../src/image/frame.ts';
import { checkNumber } from '../src/support/options.ts';

/** The timing of {@link frameSequence}. */
export interface SequenceOptions {
  /** Frames a second. Default: 30. */
  readonly frameRate?: number;
}

/** Gives frames the `index`, `time` and `duration` of a video. An object keeps its keys, ready to be a marble test's values. */
export function frameSequence<F extends Frame>(frames: readonly F[], options?: SequenceOptions): F[];
export function frameSequence<Frames extends Record<string, Frame>>(
  frames: Frames,
  options?: SequenceOptions,
): Frames;
export function frameSequence(
  frames: readonly Frame[] | Record<string, Frame>,
  { frameRate = 30 }: SequenceOptions = {},
): Frame[] | Record<string, Frame> {
  checkNumber('frameRate', frameRate, { above: 0 });
  const timed = Object.values(frames).map((frame, index) => ({
    ...frame,
    index,
    time: index / frameRate,
    duration: 1 / frameRate,
  }));
  return Array.isArray(frames)
    ? timed
    : Object.fromEntries(Object.keys(frames).map((key, index) => [key, timed[index]]));
}
