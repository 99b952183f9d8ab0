import { hasAppearedBy, insertSelectionFilters, SelectionLog } from '../../ffmpeg/input/frame-selection.ts';
import { pinNormalizedSize } from '../../ffmpeg/input/decode-filters.ts';
import { withNetworkTimeout } from '../../ffmpeg/input/network.ts';
import { hasSeekIndex, isSeekable } from '../../ffmpeg/input/seeking.ts';
import { isBroadcast } from '../../ffmpeg/input/timestamp-log.ts';
import { NutReader, type RawFrame } from '../../ffmpeg/nut/reader.ts';
import type { WarningReporter } from '../../support/warnings.ts';
import { defaultFrameRate } from '../../timing/frame-rate.ts';
import { createInputTimeoutError } from './decoder-errors.ts';
import type { DecoderRequest } from './decoder-request.ts';
import { restartDecoder, type Decoder } from './decoder.ts';
import { checkDecodingComplete, warnIfCorrupt } from './truncation.ts';

/** A frame and the time of its successor, which the last frame lacks. */
export interface DisplayedFrame {
  readonly rawFrame: RawFrame;
  readonly nextTime?: number;
}

/** A decoder that outputs the frames at `times`. */
interface Seek {
  readonly decoder: Decoder;
  readonly log: SelectionLog;
  readonly times: readonly number[];
}

/** Starting ffmpeg takes about as long as decoding this many pixels. */
const startupCostPixels = 4e7;

/** Keeps the filter expression within Windows' limit on a command line. */
const maxTimesPerProcess = 500;

/** How far before the requested time a repeated seek, or any seek without an index, begins at least. */
const minMarginSeconds = 1;

/** Reads the frames at given times. Distant times get an ffmpeg each, which seeks; close ones share one. */
export class FrameSeeker {
  readonly #request: DecoderRequest;
  readonly #probe: Decoder;
  readonly #warn: WarningReporter;
  /** The seconds of video that were decoded before the requested times, over all seeks. */
  readonly #preroll = { totalSeconds: 0, count: 0 };

  /** `probe` is a closed decoder, which supplies the header and the plan. */
  constructor(request: DecoderRequest, probe: Decoder, warn: WarningReporter) {
    this.#request = request;
    this.#probe = probe;
    this.#warn = warn;
  }

  /** Yields a frame for each of `sortedTimes`. It returns early if the timestamps need repair, which takes all frames. */
  async *readFrames(sortedTimes: readonly number[]): AsyncGenerator<DisplayedFrame, void> {
    let index = 0;
    const seekNext = async (): Promise<Seek | undefined> => {
      if (index === sortedTimes.length) return undefined;
      const times = this.#takeCloseTimes(sortedTimes.slice(index, index + maxTimesPerProcess));
      index += times.length;
      return this.#seek(times);
    };
    let prefetched: Promise<Seek | undefined> | undefined;
    try {
      for (let seek; (seek = await (prefetched ?? seekNext()));) {
        // The next ffmpeg starts while this one decodes. A server gets only one request at a time.
        prefetched = this.#request.input.file && seekNext();
        // A failure is thrown when its turn comes.
        prefetched?.catch(() => undefined);
        if (!(yield* this.#readSelection(seek))) return;
      }
    } finally {
      void prefetched?.then(
        (seek) => seek?.decoder.close(),
        () => undefined,
      );
    }
  }

  /** The leading times between which decoding on costs less than a seek does on average. */
  #takeCloseTimes(sortedTimes: readonly number[]): readonly number[] {
    const { header, plan } = this.#probe;
    if (!isSeekable(this.#request.input, header)) return sortedTimes;
    const { width, height, frameRate = 30 } = plan.videoHeader;
    const { totalSeconds, count } = this.#preroll;
    const seekCostSeconds = startupCostPixels / (width * height * frameRate) + (totalSeconds / count || 0);
    const endIndex = sortedTimes.findIndex((time, index) => time - sortedTimes[index - 1] > seekCostSeconds);
    return endIndex < 0 ? sortedTimes : sortedTimes.slice(0, endIndex);
  }

  /** Starts a decoder whose first frame is not after `times[0]`, seeking further back until that holds. */
  async #seek(times: readonly number[]): Promise<Seek> {
    const { input } = this.#request;
    const { header, plan } = this.#probe;
    const isIndexed = hasSeekIndex(header);
    // The deinterlacer needs the preceding frame too.
    const leadSeconds = plan.videoHeader.isInterlaced ? 1.5 / (plan.videoHeader.frameRate ?? 25) : 0;
    const target = isSeekable(input, header) ? Math.min(times[0], header.duration ?? 0) - leadSeconds : 0;
    const inputOptions = [...plan.inputOptions, '-copyts', '-start_at_zero', '-noaccurate_seek'];
    // ffmpeg's own rotation and crop precede the filters, which then get another size than the header's.
    const hasHeaderSize =
      !plan.track.isCroppedByFfmpeg && (!plan.track.rotation || inputOptions.includes('-noautorotate'));
    const filters = insertSelectionFilters(
      hasHeaderSize ? pinNormalizedSize(plan.filters, plan.videoHeader) : plan.filters,
      times,
    );
    for (let margin = isIndexed ? 0 : minMarginSeconds; ; margin = Math.max(minMarginSeconds, 4 * margin)) {
      const seekSeconds = Math.max(0, target - margin);
      const log = new SelectionLog(times, isBroadcast(header.container));
      const decoder = await restartDecoder(
        { ...this.#request, onLine: ({ text }) => log.parseLine(text) },
        this.#probe,
        { ...plan, inputOptions, filters, seekSeconds },
      );
      const exited = decoder.ffmpeg.succeeded.then(() => Infinity);
      const firstTime = await this.#withTimeout(decoder, Promise.race([log.firstTime, exited]));
      if (seekSeconds === 0 || hasAppearedBy(firstTime, target)) {
        // A seek to the start says nothing about the distance between key frames.
        if (target > 0) this.#preroll.count++;
        this.#preroll.totalSeconds += Math.max(0, target - Math.min(firstTime || 0, seekSeconds));
        return { decoder, log, times };
      }
      decoder.close();
    }
  }

  /** Returns whether it has yielded a frame for each of `times`. */
  async *#readSelection({ decoder, log, times }: Seek): AsyncGenerator<DisplayedFrame, boolean> {
    const reader = new NutReader(decoder.output);
    const readFrame = (): Promise<RawFrame | undefined> => this.#withTimeout(decoder, reader.readFrame());
    try {
      for (let index = 0; index < times.length; index++) {
        const frame = await readFrame();
        await decoder.ffmpeg.flushLog();
        this.#request.signal.throwIfAborted();
        const timing = log.getTiming(index);
        if (!frame || !timing || log.isUnreliable) return false;
        const displayed = { rawFrame: { ...frame, time: timing.time }, nextTime: timing.nextTime };
        this.#warnIfCorrupt(decoder);
        // ffmpeg logs a frame's successor before it outputs the frame, so a frame without one is the last.
        if (timing.nextTime === undefined) {
          const endTime = timing.time + 1 / (decoder.plan.videoHeader.frameRate ?? defaultFrameRate);
          while (await readFrame());
          for (const time of times.slice(index)) {
            if (time >= endTime) await checkDecodingComplete(this.#request, decoder, endTime);
            yield displayed;
          }
          break;
        }
        // Otherwise ffmpeg would decode on while the frame is processed.
        if (index === times.length - 1) decoder.close();
        yield displayed;
      }
      return true;
    } finally {
      decoder.close();
    }
  }

  /** A seek causes missing references, and without an index also partial packets, neither of which is damage. */
  #warnIfCorrupt(decoder: Decoder): void {
    if (decoder.log.hasCorruptData && (decoder.plan.seekSeconds === 0 || hasSeekIndex(decoder.header)))
      warnIfCorrupt(this.#request.input, decoder, this.#warn);
  }

  #withTimeout<Result>(decoder: Decoder, promise: Promise<Result>): Promise<Result> {
    const { input } = this.#request;
    return withNetworkTimeout(input, promise, { createError: () => createInputTimeoutError(input, decoder) });
  }
}
