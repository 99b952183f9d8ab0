import type { LiveCapture, LiveFrameSink } from '../../backpressure/live-source.ts';
import { buildArguments } from '../../ffmpeg/arguments.ts';
import { SourceMedia } from '../../ffmpeg/input/source-media.ts';
import { AudioRingBuffer } from '../../audio/audio-ring-buffer.ts';
import type { WarningReporter } from '../../support/warnings.ts';
import { describeToneMapping, toneMapFrame } from '../../color/hdr/tone-map.ts';
import type { Frame } from '../../image/frame.ts';
import { getHdrKind } from '../../image/transfer.ts';
import { formatAddress } from './address.ts';
import { CaptureThread, toVideoError } from './capture-thread.ts';
import { getMonotonicSeconds } from '../real-time/pace.ts';
import type { CaptureJob } from './locate-source.ts';
import type { CaptureMessage } from './messages.ts';

interface CaptureContext {
  readonly warn: WarningReporter;
  /** Resolves when the previous capture has released the device. */
  readonly previousReleased: Promise<void>;
}

/** Runs a capture thread, and forwards its messages to a `LiveFrameSink`. */
export class FfmpegCapture implements LiveCapture {
  /** Resolves once its ffmpeg has exited. */
  readonly released: Promise<void>;
  readonly #job: CaptureJob;
  readonly #sink: LiveFrameSink;
  readonly #warn: WarningReporter;
  readonly #audioBuffer = new AudioRingBuffer();
  #thread?: CaptureThread;
  #isClosed = false;
  #hasWarnedOfHdr = false;

  constructor(job: CaptureJob, sink: LiveFrameSink, { warn, previousReleased }: CaptureContext) {
    this.#job = job;
    this.#sink = sink;
    this.#warn = warn;
    this.released = previousReleased.then(() => this.#runThread()).catch((error: unknown) => sink.end(error));
  }

  close(): void {
    this.#isClosed = true;
    this.#thread?.close();
  }

  schedule(deliver: () => void): void {
    setImmediate(() => {
      this.#thread?.receivePending();
      deliver();
    });
  }

  getSourceFields(): object {
    const { address } = this.#job;
    const media = new SourceMedia();
    if (address.kind === 'name') media.files = [address.name];
    return { media, audioBuffer: this.#audioBuffer };
  }

  async #runThread(): Promise<void> {
    if (this.#isClosed) return;
    this.#thread = new CaptureThread(
      this.#job,
      (message) => this.#handleMessage(message),
      (error) => this.#sink.end(error),
    );
    this.#sink.updateStatus({});
    // The first call loads code, which would block this thread and drop frames if it happened when a recording starts.
    buildArguments([], []);
    await this.#thread.exited;
  }

  /** Tone-maps a device or stream on this thread, so that the capture thread never lags. A file arrives converted. */
  #convertHdr(frame: Frame): Frame {
    const { address, settings } = this.#job;
    if (!settings.toneMap || !getHdrKind(frame.colorTransfer)) return frame;
    if (!this.#hasWarnedOfHdr)
      this.#warn('tone-mapped', describeToneMapping(formatAddress(address), frame.colorTransfer));
    this.#hasWarnedOfHdr = true;
    return toneMapFrame(frame);
  }

  #handleMessage(message: CaptureMessage): void {
    const sink = this.#sink;
    if (this.#isClosed) return;
    switch (message.kind) {
      case 'frame':
        if (message.isBuffered) sink.flush();
        sink.pushFrame({
          ...this.#convertHdr(message.frame),
          arrivedAt: performance.now() - 1000 * (getMonotonicSeconds() - message.arrival),
        });
        if (message.isBuffered) sink.flush();
        break;
      case 'audio':
        this.#audioBuffer.addChunk(message.chunk);
        break;
      case 'live': {
        this.#audioBuffer.hasAudio ||= message.hasAudio;
        const reconnections = sink.status.reconnections + Number(sink.status.state === 'reconnecting');
        sink.updateStatus({ state: 'live', reconnections, error: undefined, retryDelay: undefined });
        break;
      }
      case 'disconnect':
        sink.updateStatus({
          state: 'reconnecting',
          error: toVideoError(message.failure),
          retryDelay: message.delay,
        });
        break;
      case 'warning':
        if (message.warning.code === 'dropped')
          this.#warn('dropped', message.warning.message, message.warning.reason);
        else this.#warn(message.warning.code, message.warning.message);
        break;
      case 'end':
        sink.end(message.failure && toVideoError(message.failure));
        break;
    }
  }
}
