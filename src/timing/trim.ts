import { timeToleranceSeconds } from './monotonic-timestamps.ts';

/** Whether a frame of `duration` seconds is held through a static period. */
type HeldFramePredicate = (duration: number) => boolean;

/**
 * Selects the frames from `start` to `end`, in seconds. A normal frame is included if its timestamp is in that range. A
 * held frame is clipped to the range instead.
 */
export class FrameTrimmer<Timed extends { readonly time: number }> {
  /** The end time of the last frame, known once a frame past the range has arrived. */
  endTime?: number;
  readonly #start: number;
  readonly #end: number;
  #latestFrame?: Timed;

  constructor(start: number, end: number) {
    this.#start = start;
    this.#end = end;
  }

  /** The time of the latest frame that it was given. */
  get latestTime(): number | undefined {
    return this.#latestFrame?.time;
  }

  /** Call it with each frame in order, until `endTime` is set. Returns the frames to emit now. */
  selectFrames(frame: Timed, isHeld: HeldFramePredicate): Timed[] {
    const isPastEnd = frame.time >= this.#end - timeToleranceSeconds;
    const isAfterHeld = this.#latestFrame !== undefined && isHeld(frame.time - this.#latestFrame.time);
    const startFrames = isAfterHeld || isPastEnd ? this.getFrameAtStart(frame.time) : [];
    if (isPastEnd) this.endTime = isAfterHeld ? this.#end : frame.time;
    this.#latestFrame = frame;
    return isPastEnd || frame.time < this.#start - timeToleranceSeconds
      ? startFrames
      : [...startFrames, frame];
  }

  /** The latest frame, retimed to `start`, if it begins before `start` and `frameEndTime` is after it. */
  getFrameAtStart(frameEndTime: number): Timed[] {
    const [latest, start] = [this.#latestFrame, this.#start];
    const spansStart =
      latest && latest.time < start - timeToleranceSeconds && frameEndTime > start + timeToleranceSeconds;
    return spansStart ? [{ ...latest, time: start }] : [];
  }
}
