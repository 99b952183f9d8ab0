import { timeToleranceSeconds } from './discontinuity.ts';
import type { FrameSummary } from './frame-summary.ts';
import { PosterSelector } from './poster-selector.ts';
import type { Shot, Transition } from './shot.ts';

/** Groups frames whose transitions are known into shots of at least `minDuration` seconds. */
export class ShotAssembler {
  readonly #minDuration: number;
  #current: { start: FrameSummary; transition: Transition | null; posters: PosterSelector } | undefined;
  /** Withheld until the current shot is long enough: otherwise it absorbs that shot. */
  #previous: Shot | undefined;

  constructor(minDuration: number) {
    this.#minDuration = minDuration;
  }

  /** `transition` is set for the frame in its middle. Returns the shots that are now complete. */
  addFrame(summary: FrameSummary, isInTransition: boolean, transition: Transition | undefined): Shot[] {
    const current = (this.#current ??= { start: summary, transition: null, posters: new PosterSelector() });
    const shots = [];
    if (transition && current.start !== summary && this.#isLongEnough(summary.time)) {
      shots.push(...this.#takePrevious());
      this.#previous = this.#createShot(summary.index, summary.time);
      this.#current = { start: summary, transition, posters: new PosterSelector() };
    }
    this.#current.posters.addFrame(summary, isInTransition);
    return this.#isLongEnough(summary.time) ? [...shots, ...this.#takePrevious()] : shots;
  }

  /** The remaining shots. The last ends at `endIndex` and `endTime`. */
  finish(endIndex: number, endTime: number): Shot[] {
    if (this.#previous && !this.#isLongEnough(endTime)) return [{ ...this.#previous, endIndex, endTime }];
    return [this.#previous, this.#createShot(endIndex, endTime)].filter((shot) => shot !== undefined);
  }

  #isLongEnough(endTime: number): boolean {
    return (
      Math.abs(endTime - (this.#current?.start.time ?? endTime)) > this.#minDuration - timeToleranceSeconds
    );
  }

  #takePrevious(): Shot[] {
    const previous = this.#previous;
    this.#previous = undefined;
    return previous ? [previous] : [];
  }

  #createShot(endIndex: number, endTime: number): Shot | undefined {
    if (!this.#current) return undefined;
    const { start, transition, posters } = this.#current;
    return {
      startIndex: start.index,
      endIndex,
      startTime: start.time,
      endTime,
      posterTime: posters.selectTime(),
      transition,
    };
  }
}
