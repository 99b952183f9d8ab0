import type { Frame } from '../image/frame.ts';
import { ActiveAreaDetector, restoreBars } from '../metering/active-area.ts';
import { withMeteringCache } from '../metering/metering.ts';
import { DiscontinuityDetector } from '../shots/discontinuity.ts';
import { ShotTracker } from '../shots/shot-tracker.ts';
import type { DenoiserSettings } from './options.ts';
import { ShotFilter } from './shot-filter.ts';

/** Buffers the frame that the filter looks ahead to, and gives each shot a filter of its own. */
export class Denoiser<F extends Frame> {
  readonly #getSettings: () => DenoiserSettings;
  readonly #activeArea = new ActiveAreaDetector();
  readonly #discontinuities = new DiscontinuityDetector();
  /** Frames of the current shot that are not yet filtered, with the strength at their arrival. */
  readonly #pending: { readonly frame: F; readonly strength: number }[] = [];
  #shotTracker: ShotTracker | undefined;
  #filter: ShotFilter | undefined;

  constructor(getSettings: () => DenoiserSettings) {
    this.#getSettings = getSettings;
  }

  push(frame: F): F[] {
    const { strength, window } = this.#getSettings();
    if (strength === 0) {
      this.#shotTracker = undefined;
      return [...this.flush(), frame];
    }
    const shotTracker = (this.#shotTracker ??= new ShotTracker());
    const { transition } = withMeteringCache(() => shotTracker.trackFrame(frame));
    // The tracker reports no start while the frames are blank, even if their size changes.
    const ready =
      this.#discontinuities.detectDiscontinuity(frame) || transition === 'starts' ? this.flush() : [];
    this.#pending.push({ frame, strength });
    if (this.#pending.length > (window === 'causal' ? 0 : 1)) ready.push(this.#filterOldestFrame());
    return ready;
  }

  /** Ends the shot. */
  flush(): F[] {
    const ready = [];
    while (this.#pending.length > 0) ready.push(this.#filterOldestFrame());
    this.release();
    return ready;
  }

  /** Frees the kernels' memory at once, without waiting for the garbage collector. */
  release(): void {
    this.#filter?.release();
    this.#filter = undefined;
  }

  #filterOldestFrame(): F {
    const [{ frame, strength }] = this.#pending.splice(0, 1);
    const planes = (this.#filter ??= new ShotFilter(frame)).filterFrame(
      frame,
      this.#pending.at(0)?.frame,
      strength,
    );
    return { ...frame, planes: restoreBars(frame, planes, this.#activeArea.detectArea(frame)) };
  }
}
