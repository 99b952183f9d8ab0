import type { Frame } from '../image/frame.ts';
import type { Region } from '../image/region.ts';
import { getGuardedStatus } from './fade-guard.ts';
import { ShotTracker } from './shot-tracker.ts';

/** Keeps a state for the current shot: resets it at a cut, saves it during a flash, and freezes it in a fade. */
export class ShotScopedState<State> {
  readonly #region: Region | undefined;
  #shotTracker: ShotTracker | undefined;
  #current: State | undefined;
  #interrupted: State | undefined;
  #maxSmoothing = Infinity;

  /** Cuts are detected only inside `region`. */
  constructor(region?: Region) {
    this.#region = region;
  }

  /** Replaces the state by the result of `reducer`, which gets undefined for the first frame of a shot. */
  update(frame: Frame, reducer: (previous: State | undefined) => State): State {
    const { transition, maxSmoothing } =
      getGuardedStatus(frame) ??
      (this.#shotTracker ??= new ShotTracker(this.#region, { detectsDissolves: true })).trackFrame(frame);
    this.#maxSmoothing = maxSmoothing;
    if (transition === 'hides') return this.#current ?? reducer(undefined);
    if (transition === 'starts') [this.#interrupted, this.#current] = [this.#current, undefined];
    if (transition === 'resumes') this.#current = this.#interrupted;
    return (this.#current = reducer(this.#current));
  }

  /** For a reducer: the time constant `smoothing`, shortened in a dissolve so that the state reaches the new shot's. */
  limitSmoothing(smoothing: number): number {
    return Math.min(smoothing, this.#maxSmoothing);
  }

  /** Discards the history. */
  reset(): void {
    this.#shotTracker = this.#current = this.#interrupted = undefined;
  }
}
