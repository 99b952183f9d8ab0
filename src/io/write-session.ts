import type { Observable } from 'rxjs';
import type { Frame } from '../image/frame.ts';
import { quoteName } from '../support/quote-name.ts';
import { VideoError } from '../support/video-error.ts';
import { chooseFfmpeg } from '../ffmpeg/locate.ts';
import { getSourceMedia } from '../ffmpeg/input/source-media.ts';
import { runWithFrameBuffering } from './real-time/spawn-buffering.ts';
import type { WarningReporter } from '../support/warnings.ts';
import { createWarn } from '../ffmpeg/warnings.ts';
import { holdAudioFile } from './decode/audio-file.ts';
import { openDestination, withPartialPath, type OutputDestination } from './encode/destination.ts';
import { EarlyEncoder } from './encode/early-encoder.ts';
import { OutputFrameQueue } from './encode/frame-queue.ts';
import { writeLive } from './streaming/write-live.ts';
import { writePlaylist } from './streaming/write-playlist.ts';
import { startFirstPass, type WriteJob } from './encode/passes.ts';
import { VideoWriter, type VideoResult } from './encode/video-writer.ts';
import type { WriteSettings } from './encode/write-options.ts';

/** One subscription to `toVideo`: takes frames at the encoder's pace, and decides what to keep of a failure. */
export class WriteSession {
  #settings: WriteSettings;
  readonly #warn: WarningReporter;
  readonly #controller = new AbortController();
  readonly #queue: OutputFrameQueue;
  #destination?: OutputDestination;

  constructor(frames: Observable<Frame>, settings: WriteSettings) {
    this.#settings = settings;
    this.#warn = createWarn(settings);
    this.#queue = new OutputFrameQueue(frames, settings, this.#warn);
  }

  async run(): Promise<VideoResult> {
    const { audio } = this.#settings;
    if (typeof audio === 'string')
      this.#settings = { ...this.#settings, audioFile: holdAudioFile(audio, this.#controller.signal) };
    const result = await this.#writeOutput();
    const { truncationError } = this.#queue;
    if (!truncationError && !result.partial) this.#queue.progress.reportCompletion();
    if (!truncationError) return result;
    if (result.path === null) throw truncationError;
    const message = `${truncationError.message} What could be read is in ${quoteName(result.path)}.`;
    throw new VideoError(truncationError.code, message, {
      log: truncationError.log,
      partialPath: result.path,
      cause: truncationError,
    });
  }

  /** Ends ffmpeg and removes whatever is not finished. Must be called however the writing ends. */
  close(): void {
    if (this.#controller.signal.aborted) return;
    this.#controller.abort();
    this.#queue.close();
    this.#destination?.close();
  }

  #writeOutput(): Promise<VideoResult> {
    const { liveOutput } = this.#settings;
    if (!liveOutput) return this.#writeFile().catch((error: unknown) => this.#throwWithRecordingPath(error));
    return liveOutput.kind === 'playlist'
      ? writePlaylist(this.#createJob(), liveOutput.path, this.#queue)
      : writeLive(this.#createJob(), liveOutput, this.#queue);
  }

  /** A recording is kept after any failure, such as a full disk, so the error names it. */
  #throwWithRecordingPath(error: unknown): never {
    const path = this.#destination?.findRecording?.();
    const isUnnamed = path !== undefined && error instanceof VideoError && error.partialPath === undefined;
    throw isUnnamed ? withPartialPath(error, 'The recording so far is', path) : error;
  }

  #createJob(): Omit<WriteJob, 'destination'> {
    const [settings, warn] = [this.#settings, this.#warn];
    return { ffmpegPath: chooseFfmpeg(settings, warn).path, settings, warn, signal: this.#controller.signal };
  }

  async #writeFile(): Promise<VideoResult> {
    const queue = this.#queue;
    const destination = await runWithFrameBuffering(
      () => (this.#destination = openDestination(this.#settings, queue.files, this.#warn)),
    );
    const writer = await this.#writeFrames({ ...this.#createJob(), destination });
    destination.checkNotOverwriting(queue.files);
    const isPartial = queue.isInterrupted || queue.truncationError !== undefined;
    return writer.finish({ isPartial, sources: queue.sources });
  }

  async #writeFrames(job: WriteJob): Promise<VideoWriter> {
    const queue = this.#queue;
    const earlyEncoder = new EarlyEncoder(job, queue.sources);
    const start = await queue.peekStart();
    job.destination.checkNotOverwriting(queue.files);
    const writer = new VideoWriter(
      job,
      await runWithFrameBuffering(() => startFirstPass(job, start, (args) => earlyEncoder.takeEncoder(args))),
    );
    let hasEnded = false as boolean;
    void writer.ended.then(() => {
      hasEnded = true;
      queue.stop();
    });

    let media = getSourceMedia(start.link?.source);
    for (let next = await queue.take(); next && !hasEnded; next = await queue.take()) {
      const previous = media;
      media = getSourceMedia(next.link?.source);
      if (media && media !== previous) job.destination.checkNotOverwriting(media.files);
      await writer.write(next.value, next.link);
    }
    if (!hasEnded) return writer;
    throw (
      (await writer.ended) ??
      new VideoError('ffmpeg-failed', `ffmpeg stopped early while writing ${job.settings.name}.`)
    );
  }
}
