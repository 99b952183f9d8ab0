import type { BackpressureController } from './backpressure-controller.ts';
import type { SourceLink } from '../timing/provenance.ts';

/** How many frames one file may be ahead of another that it is paired with. */
const maxLeadFrames = 4;

/** An unpaused source that emits no frame for this long counts as idle. */
const idleTimeoutMs = 2000;

/**
 * Keeps files that were subscribed to together synchronized, since `zip` would queue the faster without limit, whereas
 * the sources of a `merge` must run freely. A stage cannot see which operator combined them, so it counts: a `zip`
 * never emits more values than any of its sources emitted frames, and each value has links to several sources.
 */
export class SourceSynchronizer {
  readonly #controllers: readonly BackpressureController[];
  readonly #onChange: () => void;
  /** Sources whose frames were not all needed for the values that arrived. Nothing waits for them. */
  readonly #unpaired = new Set<BackpressureController>();
  /** For each source that has timed out, its frame count at the timeout. */
  readonly #idleFrameCounts = new Map<BackpressureController, number>();
  #valueCount = 0;
  #lastLink?: SourceLink;
  #hasSeenPair = false;
  #hasMissedValues = false;
  #timer?: ReturnType<typeof setTimeout>;

  /** `onChange` is called when a source can resume although no controller has changed. */
  constructor(controllers: readonly BackpressureController[], onChange: () => void) {
    this.#controllers = controllers.filter(({ isLive }) => !isLive);
    this.#onChange = onChange;
  }

  /** Call it while a value is being emitted. The last of `links` is that of the frame being emitted. */
  countValue(links: readonly SourceLink[]): void {
    const link = links.at(-1);
    // Several values that are made from one frame count as one.
    if (!link || (link.source === this.#lastLink?.source && link.time === this.#lastLink.time)) return;
    this.#lastLink = link;
    const origins = this.#controllers.filter((backpressure) =>
      links.some(({ source }) => source.backpressure === backpressure),
    );
    if (origins.length === 0) return;
    this.#valueCount++;
    this.#hasSeenPair ||= origins.length > 1;
    const frameCounts = this.#controllers.map(
      (backpressure) => backpressure.frameCount + Number(backpressure === link.source.backpressure),
    );
    this.#hasMissedValues ||= frameCounts.every((frames) => frames > this.#valueCount);
    this.#controllers.forEach(
      (backpressure, index) => frameCounts[index] < this.#valueCount && this.#unpaired.add(backpressure),
    );
  }

  /** Whether the source of `backpressure` is too far ahead. `stage` is the caller, as the owner of the pause. */
  shouldPause(backpressure: BackpressureController, stage: object): boolean {
    const isLagging = (other: BackpressureController): boolean =>
      backpressure.frameCount - other.frameCount >= maxLeadFrames &&
      !other.hasEnded &&
      (this.#valueCount > 0 || other.frameCount === 0) &&
      !this.#unpaired.has(other) &&
      this.#idleFrameCounts.get(other) !== other.frameCount &&
      // Waiting for a source that another stage has paused, or that needs this one's frames, could deadlock.
      !other.isPausedByOtherThan(stage) &&
      !other.sharesSourceWith(backpressure);
    if (!this.#controllers.includes(backpressure) || !this.#controllers.some(isLagging)) return false;
    // Before the first value, and behind a filter, there are too few to tell a merge from a zip.
    if (this.#valueCount === 0 || (this.#hasMissedValues && !this.#hasSeenPair)) this.#startIdleTimer();
    return true;
  }

  close(): void {
    clearTimeout(this.#timer);
  }

  #startIdleTimer(): void {
    if (this.#timer !== undefined) return;
    const running = this.#controllers
      .filter(({ isPaused }) => !isPaused)
      .map((backpressure) => ({ backpressure, frameCount: backpressure.frameCount }));
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      for (const { backpressure, frameCount } of running)
        if (!backpressure.isPaused) this.#idleFrameCounts.set(backpressure, frameCount);
      this.#onChange();
    }, idleTimeoutMs);
  }
}
