import { firstValueFrom, fromEvent, merge, timer } from 'rxjs';
import type { LiveCapture, LiveFrameSink } from '../../src/backpressure/live-source.ts';
import { getReconnectDelay } from '../../src/backpressure/reconnect-delay.ts';
import { VideoError } from '../../src/support/video-error.ts';
import { copyVideoFrame } from '../pixels/copy-video-frame.ts';
import { openCamera } from './open-camera.ts';
import { readElementFrames, readTrackFrames, type CapturedVideoFrame } from './video-frames.ts';

export type CameraOrigin =
  | { readonly constraints: MediaStreamConstraints }
  | { readonly stream: MediaStream }
  | { readonly element: HTMLVideoElement };

const maxRetryDelaySeconds = 10;
/** A source timestamp that advances this much more than wall-clock time between two frames is a discontinuity. */
const maxClockJumpSeconds = 1;

/** Copies a source's video frames into a `LiveFrameSink`, from the first subscriber to the last. */
export class CameraCapture implements LiveCapture {
  readonly #sink: LiveFrameSink;
  readonly #controller = new AbortController();
  #stream?: MediaStream;
  #last?: {
    readonly index: number;
    readonly time: number;
    readonly sourceTime: number;
    readonly arrivedAt: number;
  };

  constructor(origin: CameraOrigin, sink: LiveFrameSink, reconnectAttempts: number) {
    this.#sink = sink;
    Promise.resolve()
      .then(() => this.#runCapture(origin, reconnectAttempts))
      .then(
        () => sink.end(),
        (error: unknown) => sink.end(error),
      );
  }

  close(): void {
    this.#controller.abort();
  }

  /** Each frame arrives in its own task, so a microtask cannot starve the event loop. */
  schedule(deliver: () => void): void {
    queueMicrotask(deliver);
  }

  getSourceFields(): object {
    return { currentStream: () => this.#stream };
  }

  async #runCapture(origin: CameraOrigin, reconnectAttempts: number): Promise<void> {
    const { signal } = this.#controller;
    if (signal.aborted) return;
    this.#sink.updateStatus({});
    if ('element' in origin) return this.#copyFrames(readElementFrames(origin.element, signal));
    if ('stream' in origin) return this.#copyStream(origin.stream);

    await this.#captureCamera(origin.constraints);
    const error = new VideoError('disconnected', 'The camera was lost. Check that it is connected.');
    for (let attempt = 0; !this.#isClosed(); attempt++) {
      if (this.#sink.status.state === 'live') attempt = 0;
      if (attempt >= reconnectAttempts) throw error;
      const retryDelay = getReconnectDelay(attempt, maxRetryDelaySeconds);
      this.#sink.updateStatus({ state: 'reconnecting', error, retryDelay });
      await firstValueFrom(merge(timer(1000 * retryDelay), fromEvent(signal, 'abort')));
      if (this.#isClosed()) return;
      await this.#captureCamera(origin.constraints).catch((cause: unknown) => {
        if (!(cause instanceof VideoError) || cause.code === 'permission-denied') throw cause;
      });
    }
  }

  #isClosed(): boolean {
    return this.#controller.signal.aborted;
  }

  async #captureCamera(constraints: MediaStreamConstraints): Promise<void> {
    const stream = await openCamera(constraints);
    const stopTracks = (): void => stream.getTracks().forEach((track) => track.stop());
    this.#controller.signal.addEventListener('abort', stopTracks);
    try {
      if (!this.#isClosed()) await this.#copyStream(stream);
    } finally {
      this.#controller.signal.removeEventListener('abort', stopTracks);
      stopTracks();
    }
  }

  #copyStream(stream: MediaStream): Promise<void> {
    this.#stream = stream;
    return this.#copyFrames(readTrackFrames(stream.getVideoTracks()[0], this.#controller.signal));
  }

  async #copyFrames(videoFrames: AsyncIterable<CapturedVideoFrame>): Promise<void> {
    for await (const { videoFrame, time: sourceTime, droppedCount } of videoFrames) {
      const arrivedAt = performance.now();
      const frame = await copyVideoFrame(videoFrame);
      const last = this.#last;
      const index = last ? last.index + 1 + droppedCount : 0;
      const time = last
        ? last.time + computeTimeDelta(sourceTime - last.sourceTime, (arrivedAt - last.arrivedAt) / 1000)
        : 0;
      this.#last = { index, time, sourceTime, arrivedAt };
      const { state, reconnections } = this.#sink.status;
      if (state !== 'live') {
        const liveStatus = {
          error: undefined,
          retryDelay: undefined,
          reconnections: reconnections + Number(state === 'reconnecting'),
        };
        this.#sink.updateStatus({ state: 'live', ...liveStatus });
      }
      this.#sink.pushFrame({ ...frame, index, time, arrivedAt });
    }
  }
}

/** Returns `sourceDelta` if it is plausible, and otherwise the elapsed wall-clock time. Always positive, in seconds. */
function computeTimeDelta(sourceDelta: number, elapsed: number): number {
  return sourceDelta > 0 && sourceDelta < elapsed + maxClockJumpSeconds
    ? sourceDelta
    : Math.max(elapsed, 0.001);
}
