import type { SourceLink } from '../timing/provenance.ts';
import type { OneToManyStep, DerivedFrame } from '../backpressure/with-derived-source.ts';
import type { Frame } from '../image/frame.ts';
import { checkFrame } from '../image/check-frame.ts';
import { checkNumber } from '../support/options.ts';
import { FrameRenumberer } from './frame-renumberer.ts';
import { resolveDuration } from '../timing/durations.ts';
import {
  isDiscontinuity,
  timeToleranceSeconds,
  type LinkedTimestamp,
} from '../timing/monotonic-timestamps.ts';

interface ResamplerInput<F> extends LinkedTimestamp {
  readonly frame: F;
  readonly link: SourceLink | undefined;
  readonly shot: number;
  /** Its own, or else the interval since the previous frame. */
  readonly duration: number;
}

/**
 * Converts to a constant frame rate by dropping and repeating frames. The output ticks start at the first frame's time.
 */
export class Resampler<F extends Frame> implements OneToManyStep<F> {
  readonly #frameRate: number;
  readonly #renumberer = new FrameRenumberer();
  #last?: ResamplerInput<F>;
  #startTime = 0;
  #tickIndex = 0;

  constructor(frameRate: number) {
    this.#frameRate = frameRate;
  }

  *push(frame: F, link: SourceLink | undefined): Generator<DerivedFrame<F>, void> {
    const time = checkNumber(
      'the time of each frame',
      checkFrame('each value given to resample', frame).time,
    );
    if (this.#last && isDiscontinuity(this.#last, { time, link })) yield* this.flush();
    const last = this.#last;
    const input = {
      frame,
      time,
      link,
      shot: this.#renumberer.registerInput(frame),
      duration: resolveDuration(frame, last?.frame, link) ?? time - (last?.time ?? time),
    };
    this.#last = input;
    if (!last) [this.#startTime, this.#tickIndex] = [time, 0];
    else if (getDroppedCount(frame) > getDroppedCount(last.frame)) this.#skipTo(time);
    // Each tick gets the nearest frame, but never one that is more than half an output period later.
    else
      yield* this.#repeatFrame(
        last,
        time - Math.min(time - last.time, 1 / this.#frameRate) / 2 + timeToleranceSeconds / 2,
      );
    yield* this.#repeatFrame(input, time + Math.min(timeToleranceSeconds, 0.5 / this.#frameRate));
  }

  *flush(): Generator<DerivedFrame<F>, void> {
    const last = this.#last;
    this.#last = undefined;
    if (last)
      yield* this.#repeatFrame(
        last,
        last.time + last.duration - 0.5 / this.#frameRate + timeToleranceSeconds,
      );
  }

  *#repeatFrame({ frame, link, shot }: ResamplerInput<F>, endTime: number): Generator<DerivedFrame<F>, void> {
    for (
      let time;
      (time = this.#startTime + this.#tickIndex / this.#frameRate) < endTime;
      this.#tickIndex++
    ) {
      yield {
        frame: {
          ...frame,
          ...this.#renumberer.numberOutput(frame, shot, time),
          duration: 1 / this.#frameRate,
        },
        link,
        offset: time - frame.time,
      };
    }
  }

  /** A camera drops frames when the pipeline is too slow, and filling the gap would slow it further. */
  #skipTo(time: number): void {
    this.#tickIndex = Math.max(
      this.#tickIndex,
      Math.floor((time + timeToleranceSeconds - this.#startTime) * this.#frameRate),
    );
  }
}

function getDroppedCount(frame: Frame): number {
  return 'dropped' in frame && typeof frame.dropped === 'number' ? frame.dropped : 0;
}
