import { setTimeout as sleep } from 'node:timers/promises';
import { OutputTimeline, repeatFrameAt, type TimelineFrame } from '../../timing/timeline.ts';
import { getMonotonicSeconds, RealTimePacer } from '../real-time/pace.ts';
import type { DequeuedFrame } from '../encode/frame-queue.ts';

/**
 * How far a frame may be from its own tick. Above 0.5 for hysteresis, so that jitter does not repeat one frame and drop
 * the next.
 */
const maxOffsetTicks = 0.6;
/** How long a frame may be overdue before the previous one is repeated. */
const stallTimeoutSeconds = 0.5;
/** A live frame that has been queued for longer is dropped, so that latency cannot grow. */
const maxQueueDelaySeconds = 2;

/**
 * Converts frames with any timestamps to a constant frame rate, in real time. A file is paced to its timestamps. Gaps
 * and outages are filled with the previous frame, since receivers disconnect from an idle sender.
 */
export class Playout {
  readonly #frameRate: number;
  readonly #timeline: OutputTimeline;
  readonly #pacer = new RealTimePacer({ maxCatchUpSeconds: 1 });
  /** Ends it without waiting for the ticks that are left. */
  readonly #signal: AbortSignal;
  /** The latest frame, at its time before rounding. */
  #latest?: TimelineFrame;
  #nextTick = 0;
  /** What has been added to the timeline's times. */
  #offset = 0;

  constructor(frameRate: number, signal: AbortSignal) {
    this.#frameRate = frameRate;
    this.#timeline = new OutputTimeline(frameRate);
    this.#signal = signal;
  }

  /** Throws the signal's reason once it has aborted. */
  async *playFrames(
    takeFrame: () => Promise<DequeuedFrame | undefined>,
  ): AsyncGenerator<TimelineFrame, void> {
    for (;;) {
      const nextFrame = takeFrame();
      const hasStalled = yield* this.#repeatWhileStalled(nextFrame);
      const dequeued = await nextFrame;
      if (!dequeued) break;
      yield* this.#emitFrame(dequeued, hasStalled);
    }
    yield* this.#repeatBefore(this.#timeline.duration + this.#offset);
  }

  async *#emitFrame(
    { value: frame, link, queuedSeconds }: DequeuedFrame,
    hasStalled: boolean,
  ): AsyncGenerator<TimelineFrame, void> {
    const rate = this.#frameRate;
    const added = this.#timeline.addFrame(frame, link);
    if (hasStalled) {
      // A camera's time advanced during the stall, whereas other sources resume where they were. Both are realigned to
      // a tick.
      const hasSourceAdvanced = isLive(added) && added.source === this.#latest?.source;
      const tick = Math.round((added.time + this.#offset) * rate);
      this.#offset = (hasSourceAdvanced ? tick : Math.max(tick, this.#nextTick)) / rate - added.time;
    }
    const time = added.time + this.#offset;
    if (isLive(added) && queuedSeconds > maxQueueDelaySeconds && this.#latest) {
      this.#nextTick = Math.max(this.#nextTick, Math.round(time * rate) + 1);
    }
    yield* this.#repeatBefore(time);
    const latest = (this.#latest = { ...added, time });
    if (this.#nextTick - time * rate <= maxOffsetTicks) yield await this.#advanceTick(latest);
  }

  async *#repeatBefore(time: number): AsyncGenerator<TimelineFrame, void> {
    while (this.#latest && time * this.#frameRate - this.#nextTick > maxOffsetTicks) {
      yield await this.#advanceTick(this.#latest);
    }
  }

  /** Repeats the latest frame for as long as the next is overdue. Returns whether it was. */
  async *#repeatWhileStalled(nextFrame: Promise<unknown>): AsyncGenerator<TimelineFrame, boolean> {
    const latest = this.#latest;
    if (!latest) return false;
    const origin = getMonotonicSeconds() - latest.time;
    const controller = new AbortController();
    const stopWaiting = (): void => controller.abort(null);
    nextFrame.then(stopWaiting, stopWaiting);
    for (let hasStalled = false; ; hasStalled = true) {
      const remaining =
        origin + this.#nextTick / this.#frameRate + stallTimeoutSeconds - getMonotonicSeconds();
      await sleep(1000 * Math.max(remaining, 0), undefined, controller).catch(() => undefined);
      if (controller.signal.aborted) return hasStalled;
      yield await this.#advanceTick(latest);
    }
  }

  async #advanceTick(latest: TimelineFrame): Promise<TimelineFrame> {
    const time = this.#nextTick++ / this.#frameRate;
    this.#signal.throwIfAborted();
    if (!isLive(latest)) await this.#pacer.waitUntilDue(time, this.#signal);
    return repeatFrameAt(latest, time);
  }
}

function isLive({ source }: TimelineFrame): boolean {
  return source?.backpressure.isLive === true;
}
