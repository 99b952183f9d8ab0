import type { WarningReporter } from '../../support/warnings.ts';
import type { Decoder } from './decoder.ts';
import type { DecoderRequest } from './decoder-request.ts';
import { estimateFrameRateFromAudio } from './frame-durations.ts';

/** Muxers advance a duplicate timestamp by one tick, which is less than this. */
const minFrameIntervalSeconds = 1e-4;

/** The spacing of frames whose timestamps lag behind. Every container's time base can represent it. */
const catchUpIntervalSeconds = 0.001;

/** A smaller change in the correction only aligns the tracks of two parts. */
const minJumpSeconds = 1;

/** Assigns strictly increasing input timestamps to a decoder's frames. */
export class FrameTimestamper {
  /** Whether timestamps have been synthesized from the frame rate, because the frames had none. */
  hasSyntheticTimestamps = false;
  readonly #request: DecoderRequest;
  readonly #decoder: Decoder;
  readonly #warn: WarningReporter;
  #correctTimestamp?: (time: number, isForced: boolean) => number | undefined;
  #lastInputTime = -Infinity;
  #lastOutputTime = -Infinity;
  #frameRate?: number;
  #frameCount = 0;
  #duplicateCount = 0;
  #offset = 0;
  readonly #jumps: { time: number; seconds: number }[] = [];

  constructor(request: DecoderRequest, decoder: Decoder, warn: WarningReporter) {
    this.#request = request;
    this.#decoder = decoder;
    this.#warn = warn;
  }

  /** Call it with the NUT timestamp of each frame, in order. */
  async getTimestamp(nutTime: number): Promise<number> {
    const { input, settings } = this.#request;
    const { ffmpeg, plan, timestamps } = this.#decoder;
    if (input.images) return nutTime / settings.frameRate;
    if (!timestamps) return this.#makeMonotonic(nutTime + plan.seekSeconds);
    const loggedTime = await timestamps.takeNextTimestamp(ffmpeg, nutTime);
    this.#correctTimestamp ??= timestamps.corrector.createTimestampMapper(plan.track.index);
    const time = this.#correctTimestamp(loggedTime, true) ?? loggedTime;
    this.#recordOffset(time, loggedTime - time);
    return this.#makeMonotonic(time);
  }

  /** Warns if the frames so far are shorter than the recording, because its timestamps jump ahead. */
  warnOfRemovedGaps(): void {
    const gaps = this.#jumps.filter(({ seconds }) => seconds > 0);
    if (gaps.length === 0) return;
    const totalSeconds = gaps.reduce((sum, { seconds }) => sum + seconds, 0).toFixed(1);
    const position = `${gaps.length > 1 ? `in ${gaps.length} gaps, the first ` : ''}at ${gaps[0].time.toFixed(1)} s`;
    this.#warn(
      'gap-removed',
      `${this.#request.input.name} lacks ${totalSeconds} seconds ${position}, as after an outage or where recordings were joined. The parts follow each other without a pause.`,
    );
  }

  /** `offset` is how far the stored timestamp of the frame at `time` is ahead of it. */
  #recordOffset(time: number, offset: number): void {
    const seconds = offset - this.#offset;
    this.#offset = offset;
    if (Math.abs(seconds) < minJumpSeconds) return;
    // A corrupt timestamp jumps away and straight back.
    const previous = this.#jumps.at(-1);
    const isReturn =
      previous &&
      time - previous.time < minJumpSeconds &&
      Math.abs(previous.seconds + seconds) < minJumpSeconds;
    if (isReturn) this.#jumps.pop();
    else this.#jumps.push({ time, seconds });
  }

  async #makeMonotonic(inputTime: number): Promise<number> {
    const { input, settings } = this.#request;
    const isDuplicate = inputTime - this.#lastInputTime < minFrameIntervalSeconds;
    if (++this.#frameCount === 2 && !isDuplicate && settings.hasFrameRate) {
      const problem = `--frame-rate (frameRate) has no effect on ${input.name}, which has times of its own`;
      this.#warn(
        'dropped',
        `${problem}. To change its rate, use --fps (in a program, resample).`,
        'unused-option',
      );
    }
    this.#lastInputTime = inputTime;
    this.#duplicateCount = isDuplicate ? this.#duplicateCount + 1 : 0;
    if (!isDuplicate)
      return (this.#lastOutputTime =
        inputTime > this.#lastOutputTime ? inputTime : this.#lastOutputTime + catchUpIntervalSeconds);

    const rate = (this.#frameRate ??= await this.#chooseFrameRate());
    // A single duplicate timestamp is a glitch that the next frame corrects, so it gets no warning.
    if (this.#duplicateCount > 1) {
      this.hasSyntheticTimestamps = true;
      this.#warn(
        'no-timestamps',
        `${input.name} has no frame times, so it is read at ${+rate.toFixed(3)} frames a second.`,
      );
    }
    return (this.#lastOutputTime += 1 / rate);
  }

  async #chooseFrameRate(): Promise<number> {
    const { hasFrameRate, frameRate } = this.#request.settings;
    if (hasFrameRate) return frameRate;
    return (
      this.#decoder.plan.videoHeader.frameRate ??
      (await estimateFrameRateFromAudio(this.#request, this.#decoder)) ??
      frameRate
    );
  }
}
