/**
 * The only place that infers which source time a frame shows. It serves frames that were created without `from`: those
 * have only an inferred link, which gives the emitting source and its progress. Behind an operator with lookahead the
 * frame being emitted is a later one, so the time must come from the frame itself.
 */
import type { Frame } from '../image/frame.ts';
import type { FrameSource, SourceLink } from './provenance.ts';

/** The source of a frame, and the frame's position in it. */
export interface SourceTimestamp {
  readonly source?: FrameSource;
  /** In seconds, in the source's time base. NaN if the frame's time matches nothing that the source has emitted. */
  readonly time: number;
}

/** The maximum shift of a frame against its source at which the audio still counts as synchronized. */
export const maxAudioSkewSeconds = 0.02;

/** Resolves the source timestamp of each frame of a sequence. */
export class SourceTimestampResolver {
  #last?: SourceTimestamp & { readonly frameTime: number };
  /** How far the first and the latest user-created frame were behind their source, in seconds. */
  #lag?: { readonly first: number; readonly last: number };
  #isSpedUp = false;

  /** Whether the lag behind the source keeps growing. Lookahead has a constant lag, so the frames were sped up. */
  get isSpedUp(): boolean {
    return this.#isSpedUp || (this.#lag !== undefined && this.#lag.last > 2 * this.#lag.first + 0.1);
  }

  /** `interval` is the duration of the previous frame, in seconds. */
  next(frame: Frame, link: SourceLink | undefined, interval: number): SourceTimestamp {
    const { source, time } =
      link && !link.isInferred
        ? link
        : (this.#extrapolateTimestamp(frame, link, interval) ?? createInitialTimestamp(frame, link));
    if (source !== this.#last?.source) [this.#isSpedUp, this.#lag] = [this.isSpedUp, undefined];
    const progress = link && link.source === source ? link.time : (source?.emitted?.last ?? time);
    const lag = Math.max(0, progress - time);
    if (this.#lag ?? link?.isInferred) this.#lag = { first: this.#lag?.first ?? lag, last: lag };
    this.#last = { source, time, frameTime: frame.time };
    return { source, time };
  }

  /** Undefined if `frame` does not continue the previous frame's source. */
  #extrapolateTimestamp(
    frame: Frame,
    link: SourceLink | undefined,
    interval: number,
  ): SourceTimestamp | undefined {
    if (!this.#last?.source) return undefined;
    const { source, time: lastTime, frameTime } = this.#last;
    // Frames with equal times are consecutive.
    const time = lastTime + (frame.time - frameTime || interval);
    const isWithin = (endTime: number): boolean => time > lastTime && time < endTime;
    if (link?.source === source)
      return { source, time: isWithin(link.time + interval + maxAudioSkewSeconds) ? time : NaN };
    // Lookahead flushes its last frames after their source has ended, perhaps while the next one is emitting.
    const isFlushed = (!link || source.hasEnded) && isWithin((source.emitted?.last ?? NaN) + interval / 2);
    return isFlushed ? { source, time } : undefined;
  }
}

function createInitialTimestamp({ time }: Frame, link: SourceLink | undefined): SourceTimestamp {
  if (!link) return { time };
  const { source } = link;
  const first = source.emitted?.first ?? link.time;
  // If the source has emitted only one frame, this must be it, whatever its time.
  if (link.time === first) return link;
  const isEmitted = time > first - maxAudioSkewSeconds && time < link.time + maxAudioSkewSeconds;
  return { source, time: isEmitted ? time : NaN };
}
