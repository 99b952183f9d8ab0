/**
 * RxJS has no backpressure, so each source has a controller. A busy stage pauses its sources and resumes them when it
 * has drained. A paused file stops reading; a paused camera keeps only its latest frame.
 *
 * Per-frame acknowledgements would not work: `filter` loses them, and lookahead deadlocks on them.
 */
export class BackpressureController {
  readonly #upstreams = new Set<BackpressureController>();
  readonly #pauseOwners = new Set<object>();
  readonly #watchers = new Set<() => void>();
  #resumed?: PromiseWithResolvers<void>;
  #isLive: boolean;
  #frameCount = 0;
  #hasEnded = false;

  constructor({ isLive = false } = {}) {
    this.#isLive = isLive;
  }

  /** Whether the source runs in real time, so that a queued frame goes stale. */
  get isLive(): boolean {
    return this.#isLive;
  }

  get isPaused(): boolean {
    return this.#pauseOwners.size > 0 && !this.#hasEnded;
  }

  /** How many frames the source has emitted. */
  get frameCount(): number {
    return this.#frameCount;
  }

  get hasEnded(): boolean {
    return this.#hasEnded;
  }

  isPausedByOtherThan(owner: object): boolean {
    return this.#pauseOwners.size > (this.#pauseOwners.has(owner) ? 1 : 0);
  }

  /** Whether both controllers are downstream of one source. */
  sharesSourceWith(other: BackpressureController): boolean {
    const lineage = this.#getLineage();
    return other.#getLineage().some((controller) => lineage.includes(controller));
  }

  /** Records that the frames of `upstream` now pass through this controller. */
  addUpstream(upstream: BackpressureController): void {
    for (const controller of this.#upstreams) if (controller.hasEnded) this.#upstreams.delete(controller);
    this.#upstreams.add(upstream);
    this.#isLive = upstream.isLive;
  }

  pause(owner: object): void {
    if (this.#pauseOwners.has(owner)) return;
    this.#pauseOwners.add(owner);
    this.#notifyWatchers();
  }

  resume(owner: object): void {
    if (this.#pauseOwners.delete(owner)) this.#notifyWatchers();
  }

  /** Resolves once no stage pauses the source, or the source has ended. */
  async waitUntilResumed(): Promise<void> {
    while (this.isPaused) await (this.#resumed ??= Promise.withResolvers()).promise;
  }

  /** The source calls this after each frame. */
  countFrame(): void {
    this.#frameCount++;
    this.#notifyWatchers();
  }

  /** The source calls this when it completes, fails or is unsubscribed from. */
  end(): void {
    this.#hasEnded = true;
    this.#notifyWatchers();
    this.#watchers.clear();
  }

  /** Calls `watcher` after every change, until the returned function is called. */
  watch(watcher: () => void): () => void {
    this.#watchers.add(watcher);
    return () => this.#watchers.delete(watcher);
  }

  #getLineage(): BackpressureController[] {
    return [this, ...[...this.#upstreams].flatMap((controller) => controller.#getLineage())];
  }

  #notifyWatchers(): void {
    for (const watcher of this.#watchers) watcher();
    if (this.isPaused) return;
    this.#resumed?.resolve();
    this.#resumed = undefined;
  }
}
