import { BehaviorSubject, Observable, type Subscriber } from 'rxjs';
import { convertFrame } from '../image/convert.ts';
import type { Frame } from '../image/frame.ts';
import type { PixelFormat } from '../image/pixel-format.ts';
import { VideoError } from '../support/video-error.ts';
import { estimateLiveRate } from '../timing/frame-rate.ts';
import { BackpressureController } from './backpressure-controller.ts';
import type { LiveFrame, LiveSource, LiveStatus } from './live-types.ts';
import { announceSource, emitFrame } from './source.ts';
import type { FrameSource } from '../timing/provenance.ts';

type ArrivedFrame = Frame & Pick<LiveFrame, 'arrivedAt'>;

/** A frame's duration is estimated from the intervals of this many frames. */
const rateWindowFrames = 16;

/** Receives a capture's frames and status. Usable once the capture has been returned; calls after `end` are ignored. */
export interface LiveFrameSink {
  readonly status: LiveStatus;
  /** `index` must count every frame of the source, including dropped ones. */
  pushFrame(frame: ArrivedFrame): void;
  /** Delivers the latest frame synchronously to the subscribers that are ready, before another can replace it. */
  flush(): void;
  updateStatus(change: Partial<LiveStatus>): void;
  end(error?: unknown): void;
}

/** A running camera. */
export interface LiveCapture {
  /** Called when the last subscriber unsubscribes before the capture has ended. */
  close(): void;
  /** Calls `deliver` asynchronously, after pushing the latest frame that is available by then. */
  schedule(deliver: () => void): void;
  /** Extra fields for each subscriber's `FrameSource`. */
  getSourceFields?(): object;
}

/** Shares one capture among all subscribers: `startCapture` is called for the first, and again for one that comes after its end. */
export function createLiveSource(
  name: string,
  format: PixelFormat | undefined,
  startCapture: (sink: LiveFrameSink) => LiveCapture,
): LiveSource {
  const status = new BehaviorSubject<LiveStatus>({ state: 'idle', dropped: 0, reconnections: 0 });
  let current: CaptureSession | undefined;
  const frames = new Observable<LiveFrame>((subscriber) => {
    if (!current || current.hasEnded) {
      const session: CaptureSession = new CaptureSession(
        format,
        startCapture,
        (changed) => session === current && status.next(changed),
      );
      current = session;
    }
    return current.addSubscriber(subscriber);
  });
  return Object.assign(frames, { name, status: status.asObservable() });
}

interface LiveSubscription {
  readonly subscriber: Subscriber<LiveFrame>;
  /** Each subscriber has its own backpressure controller, so that a busy one blocks no other. */
  readonly source: FrameSource;
  /** The index of the first frame that it has neither received nor dropped. */
  nextIndex: number;
  dropped: number;
}

/** One capture of a source, from its first subscriber to its last. Each gets the latest frame whenever it is ready. */
class CaptureSession implements LiveFrameSink {
  status: LiveStatus = { state: 'connecting', dropped: 0, reconnections: 0 };
  readonly #format?: PixelFormat;
  readonly #capture: LiveCapture;
  readonly #onStatus: (status: LiveStatus) => void;
  readonly #subscriptions = new Set<LiveSubscription>();
  #latestFrame?: ArrivedFrame;
  #recentTimings: Pick<Frame, 'time' | 'index'>[] = [];
  #lastDeliveredIndex = -1;
  #completion?: { readonly error?: unknown };
  #isDeliveryScheduled = false;

  constructor(
    format: PixelFormat | undefined,
    startCapture: (sink: LiveFrameSink) => LiveCapture,
    onStatus: (status: LiveStatus) => void,
  ) {
    this.#format = format;
    this.#onStatus = onStatus;
    this.#capture = startCapture(this);
  }

  /** Whether it is too late to subscribe. */
  get hasEnded(): boolean {
    return this.#completion !== undefined;
  }

  /** Returns the teardown function. */
  addSubscriber(subscriber: Subscriber<LiveFrame>): () => void {
    const source = {
      ...this.#capture.getSourceFields?.(),
      backpressure: new BackpressureController({ isLive: true }),
    };
    const subscription = { subscriber, source, nextIndex: (this.#latestFrame?.index ?? -1) + 1, dropped: 0 };
    announceSource(source);
    source.backpressure.watch(() => this.#isReady(subscription) && this.#scheduleDelivery());
    this.#subscriptions.add(subscription);
    return () => this.#removeSubscriber(subscription);
  }

  pushFrame(frame: ArrivedFrame): void {
    if (this.hasEnded) return;
    this.#recentTimings = [
      ...this.#recentTimings.slice(-rateWindowFrames),
      { time: frame.time, index: frame.index },
    ];
    // Waiting for the next frame would add latency, so the duration is an estimate.
    this.#latestFrame = { ...frame, duration: 1 / estimateLiveRate(this.#recentTimings) };
    this.#scheduleDelivery();
  }

  flush(): void {
    for (const subscription of [...this.#subscriptions]) this.#updateSubscriber(subscription);
  }

  updateStatus(change: Partial<LiveStatus>): void {
    if (!this.hasEnded) this.#setStatus(change);
  }

  end(error?: unknown): void {
    if (this.hasEnded) return;
    this.#scheduleDelivery();
    this.#finish(error ? 'failed' : 'ended', error);
  }

  #removeSubscriber(subscription: LiveSubscription): void {
    this.#subscriptions.delete(subscription);
    subscription.source.backpressure.end();
    if (this.#subscriptions.size > 0) return;
    this.#latestFrame = undefined;
    if (this.hasEnded) return;
    this.#capture.close();
    this.#finish('idle');
  }

  #finish(state: LiveStatus['state'], error?: unknown): void {
    this.#completion = { error };
    this.#setStatus({ state, error: error instanceof VideoError ? error : undefined, retryDelay: undefined });
  }

  #setStatus(change: Partial<LiveStatus>): void {
    this.status = { ...this.status, ...change };
    this.#onStatus(this.status);
  }

  /**
   * Emitting synchronously on each push would starve the event loop, since a slow subscriber always finds a new frame.
   */
  #scheduleDelivery(): void {
    if (this.#isDeliveryScheduled) return;
    this.#isDeliveryScheduled = true;
    this.#capture.schedule(() => {
      this.#isDeliveryScheduled = false;
      this.flush();
    });
  }

  #isBehind({ nextIndex }: LiveSubscription): boolean {
    return nextIndex <= (this.#latestFrame?.index ?? -1);
  }

  #isReady(subscription: LiveSubscription): boolean {
    return (
      this.#isBehind(subscription) &&
      !subscription.source.backpressure.isPaused &&
      !subscription.subscriber.closed
    );
  }

  #updateSubscriber(subscription: LiveSubscription): void {
    if (this.#latestFrame && this.#isReady(subscription)) this.#deliverFrame(subscription, this.#latestFrame);
    if (!this.#completion || this.#isBehind(subscription)) return;
    if (this.#completion.error) subscription.subscriber.error(this.#completion.error);
    else subscription.subscriber.complete();
  }

  #deliverFrame(subscription: LiveSubscription, latestFrame: ArrivedFrame): void {
    const format = this.#format ?? latestFrame.format;
    // Converting on delivery avoids converting dropped frames.
    const frame = (this.#latestFrame =
      format === latestFrame.format ? latestFrame : convertFrame(latestFrame, { format }));
    const undeliveredCount = frame.index - this.#lastDeliveredIndex - 1;
    this.#lastDeliveredIndex = frame.index;
    subscription.dropped += frame.index - subscription.nextIndex;
    subscription.nextIndex = frame.index + 1;
    if (undeliveredCount > 0) this.#setStatus({ dropped: this.status.dropped + undeliveredCount });
    emitFrame(subscription.subscriber, subscription.source, { ...frame, dropped: subscription.dropped });
  }
}
