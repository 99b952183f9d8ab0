import type { Frame } from '../../image/frame.ts';
import { VideoError } from '../../support/video-error.ts';
import { createChunkReader } from '../../ffmpeg/byte-reader.ts';
import { startProducer, type FfmpegProducer } from '../../ffmpeg/frame-pipes.ts';
import type { FfmpegLogLine } from '../../ffmpeg/log.ts';
import type { FfmpegProcess } from '../../ffmpeg/process.ts';
import { queryBuild } from '../../ffmpeg/version.ts';
import { DecoderLog } from '../../ffmpeg/input/decoder-log.ts';
import { parseHeader, parseVideoTrackHeader, type MediaHeader } from '../../ffmpeg/input/header.ts';
import type { VideoTrackHeader } from '../../containers/video-track-header.ts';
import { NutReader } from '../../ffmpeg/nut/reader.ts';
import type { AudioChunk } from '../../audio/samples.ts';
import { RealTimePacer } from '../real-time/pace.ts';
import { buildLiveArguments, getLiveEncoding } from './live-decoding.ts';
import type { CaptureJob, LiveInput } from './locate-source.ts';
import { createOpenError } from './open-error.ts';

/** These formats have no timestamps, so ffmpeg generates them at 25 fps. */
const untimedContainerPattern = /^(mpjpeg|mjpeg|h264|hevc|\w+_pipe|image2pipe)$/;
/** These deliver seconds of video at once. */
const segmentedContainerPattern = /^(hls|applehttp|dash)$/;
/** A timer of more milliseconds than this fires at once. */
const maxTimerDelayMs = 2 ** 31 - 1;

/** One ffmpeg process that reads a device or URL, until it fails, ends or times out. */
export class LiveConnection {
  readonly #job: CaptureJob;
  readonly #input: LiveInput;
  readonly #onAudio: (chunk: AudioChunk) => void;
  readonly #log = new DecoderLog();
  #header?: MediaHeader;
  /** The only colour metadata of a stream that was joined long before a key frame. */
  #outputVideoHeader?: VideoTrackHeader;
  #hasTimedOut = false;
  #hasDelivered = false;

  constructor(job: CaptureJob, input: LiveInput, onAudio: (chunk: AudioChunk) => void) {
    this.#job = job;
    this.#onAudio = onAudio;
    this.#input = input;
  }

  /** Whether the frames' times are the source's own. Known from the first frame on. */
  get hasTimestamps(): boolean {
    return !untimedContainerPattern.test(this.#header?.container ?? '');
  }

  /** Whether it is a video with an end, and so no live stream. Known from the first frame on. */
  get isFinite(): boolean {
    return this.#header?.duration !== undefined;
  }

  /** Whether audio was requested and is present. Known from the first frame on. */
  get hasAudio(): boolean {
    const hasTrack = this.#header?.tracks.some(({ kind }) => kind === 'audio') === true;
    return this.#job.settings.audio !== false && (hasTrack || this.#input.microphone !== undefined);
  }

  /** Whether a hardware decoder has refused the stream. */
  get hasHardwareFailed(): boolean {
    return this.#log.hasHardwareFailed;
  }

  /** Only a finite source ends without an error. */
  async *readFrames(signal: AbortSignal): AsyncGenerator<Omit<Frame, 'index'>, void> {
    const { ffmpegPath, settings } = this.#job;
    const args = buildLiveArguments(this.#input, settings, await queryBuild(ffmpegPath, signal));
    const producer = await startProducer(ffmpegPath, args, {
      signal,
      onLine: (line) => this.#handleLogLine(line),
    });
    const { ffmpeg } = producer;
    try {
      yield* this.#decodeFrames(producer, signal);
      const succeeded = await this.#runWithTimeout(settings.stallTimeout, ffmpeg, ffmpeg.succeeded);
      signal.throwIfAborted();
      const isComplete = succeeded && this.isFinite && this.#log.connectionFailure === undefined;
      if (!isComplete || !this.#hasDelivered) throw await this.#createError(ffmpeg);
    } finally {
      producer.close();
      // A device is free only once ffmpeg has exited.
      await ffmpeg.succeeded;
    }
  }

  async *#decodeFrames(
    { ffmpeg, output }: FfmpegProducer,
    signal: AbortSignal,
  ): AsyncGenerator<Omit<Frame, 'index'>, void> {
    const { settings } = this.#job;
    const reader = new NutReader(output);
    const firstFrame = Promise.race([this.#log.headerEnded, ffmpeg.succeeded]).then(() => {
      this.#header = parseHeader(this.#log.headerLines);
      void this.#readAudio(ffmpeg);
      return reader.readFrame();
    });
    let raw = await this.#runWithTimeout(settings.firstFrameTimeout, ffmpeg, firstFrame);
    const header = this.#header;
    const videoHeader = header?.tracks.find(({ kind }) => kind === 'video')?.video;
    const isPaced = this.isFinite || segmentedContainerPattern.test(header?.container ?? '');
    const pacer = isPaced ? new RealTimePacer({ maxCatchUpSeconds: 0.25 }) : undefined;
    if (!videoHeader) await ffmpeg.flushLog();
    for (; raw; raw = await this.#runWithTimeout(settings.stallTimeout, ffmpeg, reader.readFrame())) {
      const { stream, planes, time } = raw;
      const { width, height, pixelAspectRatio } = stream;
      const encoding = getLiveEncoding(stream, videoHeader ?? this.#outputVideoHeader, settings);
      await pacer?.waitUntilDue(time, signal);
      this.#hasDelivered = true;
      yield { ...encoding, width, height, pixelAspectRatio, planes, time };
    }
  }

  async #readAudio(ffmpeg: FfmpegProcess): Promise<void> {
    const output = ffmpeg.sideOutput;
    if (!output || !this.hasAudio) return void output?.resume();
    const reader = new NutReader(createChunkReader(output));
    try {
      for (let chunk = await reader.readAudio(); chunk; chunk = await reader.readAudio())
        this.#onAudio(chunk);
    } catch {
      // An unread audio pipe would block the video. Reconnecting may recover.
      ffmpeg.kill();
    }
  }

  #handleLogLine(line: FfmpegLogLine): void {
    this.#log.parseLine(line);
    if (/Stream #0:0.*: Video: rawvideo/.test(line.text))
      this.#outputVideoHeader = parseVideoTrackHeader(line.text);
  }

  /** On timeout, kills ffmpeg, which settles `work`. */
  async #runWithTimeout<Result>(
    timeoutSeconds: number,
    ffmpeg: FfmpegProcess,
    work: Promise<Result>,
  ): Promise<Result> {
    const onTimeout = (): void => {
      this.#hasTimedOut = true;
      ffmpeg.kill();
    };
    const timer = setTimeout(onTimeout, Math.min(1000 * timeoutSeconds, maxTimerDelayMs));
    return work.finally(() => clearTimeout(timer));
  }

  async #createError(ffmpeg: FfmpegProcess): Promise<VideoError> {
    const { name } = this.#input;
    const { firstFrameTimeout, stallTimeout } = this.#job.settings;
    const details = { log: ffmpeg.log.text };
    if (this.#hasTimedOut) {
      const message = this.#hasDelivered
        ? `No frame came from ${name} for ${stallTimeout} s.`
        : `No frame came from ${name} within ${firstFrameTimeout} s. Check that it is sending, or allow it longer.`;
      return new VideoError('timed-out', message, details);
    }
    const crash = ffmpeg.getAbnormalExitError(`reading ${name}`);
    if (crash) return crash;
    if (!this.#hasDelivered) return createOpenError(this.#input, ffmpeg.log);
    const cause = this.#log.connectionFailure === undefined ? '' : ` (${ffmpeg.log.cause})`;
    return new VideoError('disconnected', `The stream from ${name} ended${cause}.`, details);
  }
}
