import type { Observable, Observer, Subscription } from 'rxjs';
import { inspectValue } from './inspect-value.ts';
import type { BackpressureController } from './backpressure-controller.ts';
import { SourceSynchronizer } from './source-synchronizer.ts';
import { getEmittingLink, listenForSources } from './source.ts';
import type { FrameSource, SourceLink } from '../timing/provenance.ts';

/** A value that a stage has received and not yet started to process. */
export interface BacklogEntry {
  /** Its link to a source, if one was found. */
  readonly link: SourceLink | undefined;
  /** Removes the value from the backlog. Call it once. */
  readonly release: () => void;
}

/** A backlog of this many bytes or values pauses file sources. It keeps the stage busy while they resume. */
const maxBacklogBytes = 8 * 2 ** 20;
const maxBacklogValues = 8;

/** Counts the values queued in one stage, and pauses the stage's sources while it cannot keep up. */
export class StageBacklog {
  /** Sources that the subscription started, until a value comes from one of them. */
  readonly #announced = new Set<BackpressureController>();
  /** The controllers of the known sources, each with the function that stops watching it. */
  readonly #controllers = new Map<BackpressureController, () => void>();
  readonly #isExempt: (backpressure: BackpressureController) => boolean;
  #synchronizer?: SourceSynchronizer;
  #byteCount = 0;
  #valueCount = 0;
  #isBusy = false;
  #isClosed = false;

  /**
   * A source for which `isExempt` returns true is never paused. The stage must bound its backlog of those frames
   * itself.
   */
  constructor(isExempt: (backpressure: BackpressureController) => boolean = () => false) {
    this.#isExempt = isExempt;
  }

  /** Subscribes the stage to `upstream`. `onSource` is called for each source that the subscription starts. */
  subscribe<Value>(
    upstream: Observable<Value>,
    observer: Observer<Value>,
    onSource?: (source: FrameSource) => void,
  ): Subscription {
    const started = new Set<BackpressureController>();
    const listener = (source: FrameSource): void => {
      started.add(source.backpressure);
      this.#announced.add(source.backpressure);
      this.#watchController(source.backpressure);
      onSource?.(source);
    };
    const subscription = listenForSources(listener, () => upstream.subscribe(observer));
    if (started.size > 1)
      this.#synchronizer = new SourceSynchronizer([...started], () => this.#updateControllers());
    subscription.add(() => this.#close());
    return subscription;
  }

  /** Adds a value to the backlog. Call it while the value is being emitted. */
  addValue(value: unknown): BacklogEntry {
    const { bytes, links } = inspectValue(value);
    const emitting = getEmittingLink();
    if (emitting) links.push(emitting);
    for (const { source } of links) this.#registerSource(source.backpressure);
    this.#synchronizer?.countValue(links);
    this.#adjustSize(bytes, 1);
    return { link: links.at(0), release: () => this.#adjustSize(-bytes, -1) };
  }

  /**
   * Sets whether a new value would have to wait. That alone pauses a live source, so that its frames are never stale.
   */
  setBusy(isBusy: boolean): void {
    this.#isBusy = isBusy;
    this.#updateControllers();
  }

  #adjustSize(bytes: number, valueCount: number): void {
    this.#byteCount += bytes;
    this.#valueCount += valueCount;
    this.#updateControllers();
  }

  #registerSource(backpressure: BackpressureController): void {
    // Pausing an announced source could deadlock if the stage waits for it. A value from any of them rules that out.
    if (this.#announced.has(backpressure) && !backpressure.hasEnded) this.#announced.clear();
    this.#watchController(backpressure);
  }

  #watchController(backpressure: BackpressureController): void {
    if (this.#isClosed || this.#controllers.has(backpressure) || backpressure.hasEnded) return;
    this.#controllers.set(
      backpressure,
      backpressure.watch(() => this.#updateControllers()),
    );
  }

  #updateControllers(): void {
    for (const backpressure of this.#controllers.keys()) {
      if (backpressure.hasEnded) this.#controllers.delete(backpressure);
      else if (this.#shouldPause(backpressure)) backpressure.pause(this);
      else backpressure.resume(this);
    }
  }

  #shouldPause(backpressure: BackpressureController): boolean {
    if (this.#isExempt(backpressure)) return false;
    const isFull =
      this.#byteCount >= maxBacklogBytes ||
      this.#valueCount >= maxBacklogValues ||
      (backpressure.isLive && this.#isBusy);
    if (isFull && !this.#announced.has(backpressure)) return true;
    return this.#synchronizer?.shouldPause(backpressure, this) ?? false;
  }

  #close(): void {
    this.#isClosed = true;
    this.#synchronizer?.close();
    const controllers = [...this.#controllers];
    this.#controllers.clear();
    for (const [backpressure, stopWatching] of controllers) {
      stopWatching();
      backpressure.resume(this);
    }
  }
}
