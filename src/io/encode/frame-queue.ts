import { filter, type Observable } from 'rxjs';
import { inspectValue } from '../../backpressure/inspect-value.ts';
import { AsyncQueue, type QueueItem } from '../../backpressure/async-queue.ts';
import { getEmittingLink } from '../../backpressure/source.ts';
import type { FrameSource } from '../../timing/provenance.ts';
import type { Frame } from '../../image/frame.ts';
import { checkFrame } from '../../image/check-frame.ts';
import { checkNumber } from '../../support/options.ts';
import { VideoError } from '../../support/video-error.ts';
import { getInputRange, getSourceMedia, type SourceMedia } from '../../ffmpeg/input/source-media.ts';
import { getMonotonicSeconds } from '../real-time/pace.ts';
import type { WarningReporter } from '../../support/warnings.ts';
import { needsInlineAudio } from './inline-audio.ts';
import { estimateLiveRate, estimateRateFromPair, canEstimateLiveRate } from '../../timing/frame-rate.ts';
import { LiveBacklog } from './live-backlog.ts';
import { ProgressReporter } from '../../timing/progress.ts';
import type { WriteStart } from './passes.ts';
import type { WriteSettings } from './write-options.ts';

export interface DequeuedFrame extends QueueItem<Frame> {
  /** How long it has been in the queue, in seconds. */
  readonly queuedSeconds: number;
}

/** The input queue of one output. File sources are paused for the encoder, and live frames are buffered. */
export class OutputFrameQueue {
  /** Whether `settings.signal` has ended the frames early. */
  isInterrupted = false;
  /** The error of a truncated source or a permanently lost camera. It is deferred until the output is finished. */
  truncationError?: VideoError;
  readonly progress: ProgressReporter;
  readonly #settings: WriteSettings;
  readonly #warn: WarningReporter;
  readonly #queue: AsyncQueue<Frame>;
  readonly #backlog = new LiveBacklog();
  /** One entry for each live frame in the queue, in order. */
  readonly #liveEntry: { readonly bytes: number; readonly enqueuedAt: number }[] = [];
  /** Dequeued to estimate the frame rate, and not yet passed on. */
  #peekedFrames: DequeuedFrame[] = [];
  #start?: Promise<WriteStart>;
  /** The sources of the frames, each retained for its audio, with its release function. */
  readonly #sources = new Map<SourceMedia, () => void>();
  #latest?: { readonly source?: FrameSource; readonly startedWithAudio: boolean };

  /** Subscribes at once. */
  constructor(frames: Observable<Frame>, settings: WriteSettings, warn: WarningReporter) {
    this.#settings = settings;
    this.#warn = warn;
    this.progress = new ProgressReporter(getInputRange, settings.onProgress);
    const onSource = (source: FrameSource): void => {
      const media = getSourceMedia(source);
      if (media && !this.#sources.has(media)) this.#sources.set(media, media.retain());
    };
    this.#queue = new AsyncQueue(frames.pipe(filter((frame) => this.#tryEnqueue(frame))), {
      latestOnly: false,
      onSource,
      onLink: ({ source }) => onSource(source),
    });
    if (settings.signal?.aborted) this.#handleAbort();
    settings.signal?.addEventListener('abort', this.#handleAbort);
  }

  /** Whether no more frames will arrive. */
  get hasEnded(): boolean {
    return this.#queue.hasEnded;
  }

  get sources(): SourceMedia[] {
    return [...this.#sources.keys()];
  }

  /** The local files that are known to be read. */
  get files(): string[] {
    const { audio } = this.#settings;
    return [...this.sources.flatMap(({ files }) => files), ...(typeof audio === 'string' ? [audio] : [])];
  }

  /** Waits for the first frame and the nominal frame rate, without consuming any frame. */
  peekStart(): Promise<WriteStart> {
    return (this.#start ??= this.#readStart());
  }

  async #readStart(): Promise<WriteStart> {
    const first = await this.#dequeueFrame();
    if (!first) throw this.truncationError ?? this.#createEmptyError();
    const source = first.link?.source;
    const metadataFrameRate = source?.frameRate ?? getSourceMedia(source)?.opened?.info.frameRate;
    const isLive = source?.backpressure.isLive === true;
    const frames = [first.value];
    this.#peekedFrames = [first];
    while (!metadataFrameRate && !(isLive ? canEstimateLiveRate(frames) : frames.length === 2)) {
      const next = await this.#dequeueFrame();
      if (!next) break;
      this.#peekedFrames.push(next);
      frames.push(next.value);
    }
    const frameRate =
      metadataFrameRate ??
      (isLive ? estimateLiveRate(frames) : estimateRateFromPair(first.value, frames.at(1)));
    return { first: first.value, link: first.link, frameRate };
  }

  /** The next frame, or undefined after the last. */
  async take(): Promise<DequeuedFrame | undefined> {
    const next = this.#peekedFrames.shift() ?? (await this.#dequeueFrame());
    if (next) this.progress.countFrame(next.link);
    return next;
  }

  /** Unsubscribes. The frames that have arrived can still be taken. */
  stop(): void {
    this.#queue.close();
  }

  close(): void {
    this.#settings.signal?.removeEventListener('abort', this.#handleAbort);
    this.stop();
    for (const release of this.#sources.values()) release();
  }

  #tryEnqueue(frame: Frame): boolean {
    const { bytes, links } = inspectValue(frame);
    if (!(links.at(0) ?? getEmittingLink())?.source.backpressure.isLive) return true;
    if (this.#backlog.tryReserve(bytes)) {
      this.#liveEntry.push({ bytes, enqueuedAt: getMonotonicSeconds() });
      return true;
    }
    const remedy = 'Choose a faster preset or a smaller size.';
    this.#warn(
      'dropped',
      `The encoder of ${this.#settings.name} cannot keep up, so frames are left out. ${remedy}`,
      'slow-encoder',
    );
    return false;
  }

  async #dequeueFrame(): Promise<DequeuedFrame | undefined> {
    const next = await this.#queue.take().catch((error: unknown) => {
      if (!(error instanceof VideoError) || !['truncated', 'disconnected'].includes(error.code)) throw error;
      this.truncationError = error;
      return undefined;
    });
    if (!next) return undefined;
    checkNumber('the time of each frame', checkFrame('each value that is written', next.value).time);
    this.#recordSource(next.link?.source);
    const liveEntry = next.link?.source.backpressure.isLive ? this.#liveEntry.shift() : undefined;
    if (liveEntry) this.#backlog.release(liveEntry.bytes);
    return { ...next, queuedSeconds: liveEntry ? getMonotonicSeconds() - liveEntry.enqueuedAt : 0 };
  }

  #recordSource(source: FrameSource | undefined): void {
    if (this.#latest && source === this.#latest.source) return;
    const hasAudio = needsInlineAudio(source, this.#settings);
    this.#latest = { source, startedWithAudio: this.#latest?.startedWithAudio ?? hasAudio };
    if (hasAudio && !this.#latest.startedWithAudio) {
      this.#warn(
        'dropped',
        `Left out of ${this.#settings.name}: the audio of a later source, since the first source had none.`,
        'source-changed',
      );
    }
  }

  readonly #handleAbort = (): void => {
    this.isInterrupted ||= !this.hasEnded;
    this.stop();
  };

  #createEmptyError(): VideoError {
    const { name } = this.#settings;
    return this.isInterrupted
      ? new VideoError('aborted', `Stopped before the first frame, so ${name} was not written.`)
      : new VideoError('no-frames', `There were no frames to write to ${name}.`);
  }
}
