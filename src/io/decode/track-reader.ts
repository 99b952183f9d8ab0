import { VideoError } from '../../support/video-error.ts';
import { NutReader, type RawFrame } from '../../ffmpeg/nut/reader.ts';
import type { WarningReporter } from '../../support/warnings.ts';
import { createInputTimeoutError } from './decoder-errors.ts';
import { probeDecoder, restartDecoder, seekEarlier, type Decoder } from './decoder.ts';
import { startDecoder } from './start-decoder.ts';
import type { DecoderRequest } from './decoder-request.ts';
import { checkDecodingComplete, isGrowing, warnIfCorrupt } from './truncation.ts';
import { FrameTimestamper } from './frame-timestamper.ts';
import { networkTimeoutSeconds, withNetworkTimeout } from '../../ffmpeg/input/network.ts';
import { timeToleranceSeconds } from '../../timing/monotonic-timestamps.ts';

/** Reads the frames of one input with their timestamps, beginning at or before `start`. */
export class TrackReader {
  readonly request: DecoderRequest;
  decoder: Decoder;
  readonly #warn: WarningReporter;
  #corrector: FrameTimestamper;
  #hasEnded = false;

  static async open(request: DecoderRequest, warn: WarningReporter): Promise<TrackReader> {
    return new TrackReader(request, await startDecoder(request, await probeDecoder(request), warn), warn);
  }

  private constructor(request: DecoderRequest, decoder: Decoder, warn: WarningReporter) {
    this.request = request;
    this.decoder = decoder;
    this.#warn = warn;
    this.#corrector = new FrameTimestamper(request, decoder, warn);
  }

  /** Whether the timestamps read so far would put stream-copied audio out of sync. */
  get needsAudioRetiming(): boolean {
    const corrector = this.decoder.timestamps?.corrector;
    return (
      this.#corrector.hasSyntheticTimestamps ||
      (corrector !== undefined && (corrector.hasDiscontinuity || corrector.hasAudioGapsOrOverlaps))
    );
  }

  /** Throws at the end unless the whole input could be read. */
  async *readFrames(): AsyncGenerator<RawFrame, void> {
    const { signal } = this.request;
    try {
      let reader = new NutReader(this.decoder.output);
      let frame = await this.#readFrame(reader);
      for (let restarted; (restarted = await this.#restartIfNeeded(frame));) {
        this.decoder = restarted;
        this.#corrector = new FrameTimestamper(this.request, this.decoder, this.#warn);
        reader = new NutReader(this.decoder.output);
        frame = await this.#readFrame(reader);
      }
      let endTime: number | undefined;
      for (
        let isBeforeStart = this.decoder.plan.seekSeconds > 0;
        frame;
        frame = await this.#readFrame(reader, endTime)
      ) {
        endTime = frame.time + 1 / (this.decoder.plan.videoHeader.frameRate ?? 30);
        if (isBeforeStart) isBeforeStart = await this.#discardPrerollErrors(frame.time);
        yield frame;
      }
      // After an abort, the output ends wherever it was cut off.
      signal.throwIfAborted();
      this.#hasEnded = true;
      await checkDecodingComplete(this.request, this.decoder, endTime);
      this.#warnOfDefects();
      const { input } = this.request;
      if (!isGrowing(input)) return;
      const problem = `${input.name} was still being written, and was read up to ${(endTime ?? 0).toFixed(2)} seconds`;
      this.#warn('still-growing', `${problem}. Run this again once it is complete.`);
    } finally {
      this.decoder.close();
    }
  }

  /** Call it when reading stops before the end of the input. */
  warnIfCorrupt(): void {
    if (!this.#hasEnded) this.#warnOfDefects();
  }

  /** Returns a new decoder unless reading can begin with `firstFrame`. */
  async #restartIfNeeded(firstFrame: RawFrame | undefined): Promise<Decoder | undefined> {
    const { request, decoder } = this;
    const { plan } = decoder;
    // The operators then make their edits themselves, and report any error in them.
    if (!firstFrame && plan.edits) return restartDecoder(request, decoder, { ...plan, edits: undefined });
    // Key frames may be rare, or the frame that is on screen at `start` may be an old one.
    const isLate = (firstFrame?.time ?? Infinity) > request.settings.start + timeToleranceSeconds;
    return plan.seekSeconds > 0 && isLate ? seekEarlier(request, decoder) : undefined;
  }

  #warnOfDefects(): void {
    warnIfCorrupt(this.request.input, this.decoder, this.#warn);
    this.#corrector.warnOfRemovedGaps();
  }

  /** `endTime` is the end of the previous frame, in seconds. */
  async #readFrame(reader: NutReader, endTime?: number): Promise<RawFrame | undefined> {
    const { input } = this.request;
    const createError = (): VideoError => {
      if (endTime === undefined) return createInputTimeoutError(input, this.decoder);
      const message = `${input.name} is truncated: after ${endTime.toFixed(2)} seconds it was silent for ${networkTimeoutSeconds}.`;
      return new VideoError('truncated', message, { log: this.decoder.ffmpeg.log.text });
    };
    const frame = await withNetworkTimeout(input, reader.readFrame(), { createError });
    return frame && { ...frame, time: await this.#corrector.getTimestamp(frame.time) };
  }

  /**
   * Discards the missing-reference errors that a seek causes in frames before `start`. Returns whether `time` is still
   * before `start`.
   */
  async #discardPrerollErrors(time: number): Promise<boolean> {
    const isBeforeStart = time < this.request.settings.start - timeToleranceSeconds;
    if (!isBeforeStart) await this.decoder.ffmpeg.flushLog();
    this.request.signal.throwIfAborted();
    this.decoder.log.corruptionMessage = undefined;
    return isBeforeStart;
  }
}
