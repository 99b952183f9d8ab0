import { map, Subscription, takeWhile, type Observable, type Subscriber } from 'rxjs';
import { StageBacklog, type BacklogEntry } from './stage-backlog.ts';
import type { BackpressureController } from './backpressure-controller.ts';
import { emitWithLink, getEmittingLink, hideSources } from './source.ts';
import { getSourceLink } from '../timing/provenance.ts';
import type { Frame } from '../image/frame.ts';
import { checkFrame } from '../image/check-frame.ts';
import { MonotonicTimestamps, timeToleranceSeconds } from '../timing/monotonic-timestamps.ts';

interface QueuedFrame<F> {
  readonly frame: F;
  /** In the monotonic time base of the main frames. */
  readonly time: number;
  readonly entry?: BacklogEntry;
}

/** If one source supplies both streams, pausing it would starve the awaited one. This many frames may queue instead. */
const maxUnpausedFrames = 200;

/**
 * Pairs each frame with the overlay frame that is on screen at its time. A frame waits for an overlay from a file, and
 * that file waits for the frames. Nothing waits for a camera, whose latest frame is used, or for a subject.
 */
export class PairByTime<F extends Frame> {
  readonly #operatorName: string;
  readonly #subscriber: Subscriber<F>;
  readonly #startTime: number;
  readonly #combine: (frame: F, overlay: Frame, time: number) => F;
  readonly #frames: QueuedFrame<F>[] = [];
  readonly #overlays: QueuedFrame<Frame>[] = [];
  #frameBackpressure?: BackpressureController;
  #overlayBackpressure?: BackpressureController;
  #currentOverlay?: QueuedFrame<Frame>;
  #currentTime = -Infinity;
  #isOverlayComplete = false;
  #onDrained?: () => void;
  #isDraining = false;

  /** `startTime` is the frame time that corresponds to overlay time 0. */
  constructor(
    operatorName: string,
    subscriber: Subscriber<F>,
    startTime: number,
    combine: (frame: F, overlay: Frame, time: number) => F,
  ) {
    this.#operatorName = operatorName;
    this.#subscriber = subscriber;
    this.#startTime = startTime;
    this.#combine = combine;
  }

  subscribeTo(frames: Observable<F>, overlays: Observable<Frame>): Subscription {
    const subscription = new Subscription();
    // If a later stage paused the overlay's source, they would deadlock.
    subscription.add(hideSources(() => this.#subscribeOverlays(this.#checkFrames(overlays))));
    if (!this.#subscriber.closed) subscription.add(this.#subscribeFrames(this.#checkFrames(frames)));
    return subscription;
  }

  #checkFrames<Value>(source: Observable<Value>): Observable<Value & Frame> {
    return source.pipe(
      takeWhile(() => !this.#subscriber.closed),
      map((value) => checkFrame(`each value given to ${this.#operatorName}`, value) as Value & Frame),
    );
  }

  #subscribeOverlays(overlays: Observable<Frame>): Subscription {
    const normalizer = new MonotonicTimestamps();
    // Until the first frame arrives, its source may prove to be the overlay's.
    const mayBeShared = (): boolean =>
      !this.#frameBackpressure &&
      this.#currentTime === -Infinity &&
      this.#overlays.length < maxUnpausedFrames;
    const backlog = new StageBacklog(() => this.#isShared || mayBeShared());
    const next = (frame: Frame): void => {
      // A frame retained from an earlier subscription has a link too, but no more will follow it.
      const source = getSourceLink(frame)?.source;
      if (source && source === getEmittingLink()?.source) this.#overlayBackpressure = source.backpressure;
      if (!this.#overlayBackpressure) this.#overlays.push({ frame, time: this.#startTime + frame.time });
      else if (this.#overlayBackpressure.isLive) this.#overlays.push({ frame, time: -Infinity });
      else
        this.#overlays.push({
          frame,
          time: this.#startTime + normalizer.next({ ...frame, link: getSourceLink(frame) }),
          entry: backlog.addValue(frame),
        });
      this.#drainQueue();
    };
    const complete = (): void => {
      this.#isOverlayComplete = true;
      this.#drainQueue();
    };
    const error = (reason: unknown): void => this.#subscriber.error(reason);
    return backlog.subscribe(
      overlays,
      { next, error, complete },
      ({ backpressure }) => (this.#overlayBackpressure = backpressure),
    );
  }

  #subscribeFrames(frames: Observable<F>): Subscription {
    const normalizer = new MonotonicTimestamps();
    const backlog = new StageBacklog(() => this.#isShared);
    const next = (frame: F): void => {
      this.#frameBackpressure = getSourceLink(frame)?.source.backpressure ?? this.#frameBackpressure;
      this.#frames.push({
        frame,
        time: normalizer.next({ ...frame, link: getSourceLink(frame) }),
        entry: backlog.addValue(frame),
      });
      this.#drainQueue();
    };
    const finishAfterDrain = (onDrained: () => void): void => {
      this.#onDrained = onDrained;
      this.#drainQueue();
    };
    const error = (reason: unknown): void => finishAfterDrain(() => this.#subscriber.error(reason));
    const complete = (): void => finishAfterDrain(() => this.#subscriber.complete());
    return backlog.subscribe(
      frames,
      { next, error, complete },
      ({ backpressure }) => (this.#frameBackpressure = backpressure),
    );
  }

  get #isShared(): boolean {
    return (
      this.#frameBackpressure !== undefined &&
      this.#overlayBackpressure?.sharesSourceWith(this.#frameBackpressure) === true
    );
  }

  #drainQueue(): void {
    if (this.#isDraining) return;
    this.#isDraining = true;
    try {
      while (!this.#subscriber.closed && this.#emitOldest());
    } catch (error) {
      this.#subscriber.error(error);
    }
    this.#isDraining = false;
    if (this.#frames.length === 0) this.#onDrained?.();
  }

  #emitOldest(): boolean {
    const oldest = this.#frames.at(0);
    this.#currentTime = oldest?.time ?? this.#currentTime;
    while (this.#overlays.length > 0 && this.#overlays[0].time <= this.#currentTime + timeToleranceSeconds) {
      this.#currentOverlay = this.#overlays.shift();
      this.#currentOverlay?.entry?.release();
    }
    if (!oldest || this.#isAwaitingOverlay()) return false;
    this.#frames.shift();
    oldest.entry?.release();
    const result = this.#currentOverlay
      ? this.#combine(oldest.frame, this.#currentOverlay.frame, oldest.time)
      : oldest.frame;
    emitWithLink(oldest.entry?.link, () => this.#subscriber.next(result));
    return true;
  }

  #isAwaitingOverlay(): boolean {
    const isFromFile = this.#overlayBackpressure?.isLive === false && !this.#isOverlayComplete;
    const isSettled =
      this.#overlays.length > 0 ||
      (this.#currentOverlay?.time ?? -Infinity) >= this.#currentTime - timeToleranceSeconds;
    return isFromFile && !isSettled && !(this.#isShared && this.#frames.length > maxUnpausedFrames);
  }
}
