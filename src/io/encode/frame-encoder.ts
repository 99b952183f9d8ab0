import type { TimelineFrame } from '../../timing/timeline.ts';
import { compositeOverBlack } from '../../image/alpha.ts';
import { convertFrame } from '../../image/convert.ts';
import type { Frame } from '../../image/frame.ts';
import { getPlaneBytes } from '../../image/plane-copy.ts';
import { resizeFrame } from '../../image/resize.ts';
import { isSameEncoding } from '../../ffmpeg/color-tags.ts';
import { createDiskFullError } from '../../files/errors.ts';
import { VideoError } from '../../support/video-error.ts';
import type { FfmpegEndpoint } from '../../ffmpeg/arguments.ts';
import type { FfmpegConsumer } from '../../ffmpeg/frame-pipes.ts';
import type { FfmpegProcess } from '../../ffmpeg/process.ts';
import { rawFourccs } from '../../ffmpeg/nut/syntax.ts';
import { encodeNutFileHeader, encodeNutFrameHeader } from '../../ffmpeg/nut/writer.ts';
import { audioLayout } from '../../audio/samples.ts';
import { InlineAudio } from './inline-audio.ts';
import type { EncodePlan } from './encode-plan.ts';

/** The input of an ffmpeg that a {@link FrameEncoder} writes to. The NUT header is complete, so probing is disabled. */
export const rawInput: FfmpegEndpoint = {
  url: 'pipe:0',
  options: '-protocol_whitelist pipe -f nut -probesize 32 -fpsprobesize 0'.split(' '),
};

/** Sends frames to an ffmpeg as raw video in NUT, each with its timestamp, together with any inline audio. */
export class FrameEncoder {
  readonly #consumer: FfmpegConsumer;
  readonly #plan: EncodePlan;
  readonly #audio?: InlineAudio;
  #lastTicks = -1;
  #lastTime = 0;
  #sentSampleCount = 0;
  #hasSentPacket = false;

  constructor(consumer: FfmpegConsumer, plan: EncodePlan) {
    this.#consumer = consumer;
    this.#plan = plan;
    this.#audio = plan.audio && new InlineAudio(plan.audio);
    void consumer.ffmpeg.succeeded.then(() => {
      this.#audio?.mute();
      plan.checkLog(consumer.ffmpeg.log.text);
    });
    // NUT's pipe mode needs only one sync point. ffmpeg keeps 210 bytes for each one that it reads.
    const videoStream = { ...plan.first, ...plan, tag: rawFourccs[plan.first.format], isPipe: true };
    consumer.input.write(encodeNutFileHeader(videoStream, plan.audio && audioLayout));
  }

  /**
   * Resolves once ffmpeg has accepted the frame, or has exited. A frame of another size or format is converted to the
   * first one's.
   */
  async write(timelineFrame: TimelineFrame): Promise<void> {
    const { frame, time } = timelineFrame;
    const { first, timeBase, dropsAlpha } = this.#plan;
    if (this.#audio) await this.#sendAudio(this.#audio.readUntil(timelineFrame));
    this.#lastTime = time;
    this.#lastTicks = Math.max(
      this.#lastTicks + 1,
      Math.round((time * timeBase.denominator) / timeBase.numerator),
    );
    const converted = convertToMatch(dropsAlpha ? compositeOverBlack(frame) : frame, first);
    await this.#sendPacket(0, this.#lastTicks, converted.planes.map(getPlaneBytes));
  }

  /** Tells ffmpeg that there are no more frames. */
  end(): void {
    const { input } = this.#consumer;
    const remainingAudio = this.#audio?.readRemaining(this.#lastTime + 1 / this.#plan.frameRate);
    const endInput = (): void => void input.end();
    if (remainingAudio) this.#sendAudio(remainingAudio).then(endInput, endInput);
    else endInput();
  }

  async #sendAudio(chunks: AsyncIterable<Int16Array>): Promise<void> {
    for await (const { buffer, byteOffset, byteLength, length } of chunks) {
      await this.#sendPacket(1, this.#sentSampleCount, [new Uint8Array(buffer, byteOffset, byteLength)]);
      this.#sentSampleCount += length / audioLayout.channels;
    }
  }

  #sendPacket(stream: number, ticks: number, parts: readonly Uint8Array[]): Promise<void> {
    const { input } = this.#consumer;
    const size = parts.reduce((sum, bytes) => sum + bytes.length, 0);
    const packetInfo = { id: stream, count: this.#audio ? 2 : 1, hasSyncPoint: !this.#hasSentPacket };
    this.#hasSentPacket = true;
    return new Promise((resolve) => {
      input.cork();
      input.write(encodeNutFrameHeader(ticks, size, packetInfo));
      for (const [index, bytes] of parts.entries()) {
        input.write(bytes, index === parts.length - 1 ? () => resolve() : undefined);
      }
      input.uncork();
    });
  }
}

const remedies: readonly (readonly [pattern: RegExp, remedy: string])[] = [
  [
    /Cannot load (lib|nv)|No VA display|Device creation failed|MFX session|No capable devices/,
    'This codec needs a GPU and its driver. The codec h264 needs none.',
  ],
  [/incompatible with DNxHD/, 'Leave out the bitrate to get DNxHR, which takes any size.'],
  [/codec not currently supported in container/, 'Choose another codec or container; MKV takes nearly all.'],
];

/** Resolves once the ffmpeg that writes `name` has exited: to the error, if it failed. */
export async function waitForWriteError(
  ffmpeg: FfmpegProcess,
  name: string,
): Promise<VideoError | undefined> {
  const succeeded = await ffmpeg.succeeded;
  const log = ffmpeg.log.text;
  if (/No space left|quota exceeded|File too large/i.test(log)) return createDiskFullError(name, { log });
  // Older builds exit with 0 when the end of the file cannot be written.
  const isComplete =
    succeeded && !/Error (writing trailer|closing file)|av_interleaved_write_frame/.test(log);
  if (isComplete) return undefined;
  const failure = ffmpeg.createFailureError(`writing ${name}`);
  const remedy = remedies.find(([pattern]) => pattern.test(log))?.[1];
  return remedy ? new VideoError(failure.code, `${failure.message} ${remedy}`, { log }) : failure;
}

function convertToMatch(frame: Frame, reference: Frame): Frame {
  const { format, colorMatrix, colorRange, width, height } = reference;
  const converted = isSameEncoding(frame, reference)
    ? frame
    : convertFrame(frame, { format, colorMatrix, colorRange });
  return frame.width === width && frame.height === height
    ? converted
    : resizeFrame(converted, { width, height });
}
