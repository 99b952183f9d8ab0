import type { Input, Output } from 'mediabunny';
import type { TimelineSegment } from '../../src/timing/timeline.ts';
import type { WarningReporter } from '../../src/support/warnings.ts';
import type { Mediabunny } from './mediabunny.ts';
import { getSourceFile, openFile } from './open-video.ts';
import { addAudioTrack, type AudioPacket, type AudioPacketReader } from './audio-track.ts';

interface SegmentAudioReader {
  readonly segment?: TimelineSegment;
  readonly file?: Input;
  packets?: AsyncGenerator<AudioPacket>;
  next?: AudioPacket;
  /** Output time minus input file time, in seconds. */
  timeOffset: number;
}

/** Writes the audio of each frame's source file, up to the current video time. */
export class BrowserAudioWriter {
  /** How long the audio runs before the first frame. */
  leadSeconds = 0;
  readonly #library: Mediabunny;
  readonly #output: Output;
  readonly #warn: WarningReporter;
  #track?: AudioPacketReader;
  #reader?: SegmentAudioReader;
  #lastWrittenTime = -Infinity;

  constructor(library: Mediabunny, output: Output, warn: WarningReporter) {
    this.#library = library;
    this.#output = output;
    this.#warn = warn;
  }

  /**
   * Switches to the audio of `segment`, or to none for retimed frames. The first segment determines whether the output
   * has an audio track.
   */
  async switchSegment(segment: TimelineSegment | undefined): Promise<void> {
    if (!segment) {
      if (this.#track)
        this.#warn(
          'dropped',
          'The audio ends early, since the frames were retimed or interleaved.',
          'retimed',
        );
      this.#reader ??= { timeOffset: 0 };
      this.close();
      return;
    }
    if (segment === this.#reader?.segment) return;
    const isFirst = this.#reader === undefined;
    await this.writeUntil(this.leadSeconds + segment.start);
    this.close();
    const source = getSourceFile(segment.source);
    // The video reader may be disposed of long before its frames are written, so the file is opened again.
    const file = source && openFile(this.#library, source.input);
    const reader: SegmentAudioReader = (this.#reader = { segment, file, timeOffset: 0 });
    const track = await file?.getPrimaryAudioTrack();
    if (!source || !file || !track) return;

    if (isFirst) this.#track = await addAudioTrack(this.#library, this.#output, track, this.#warn);
    if (isFirst && this.#track && segment.firstTime === source.firstTime)
      this.leadSeconds = segment.firstTime;
    const startTime = source.origin + segment.firstTime;
    reader.timeOffset = this.leadSeconds + segment.start - startTime;
    reader.packets = await this.#track?.(track, isFirst ? startTime - this.leadSeconds : startTime);
    if (!isFirst && !reader.packets)
      this.#warn(
        'dropped',
        "The audio of a later video is left out, since its format differs from the first one's.",
        'source-changed',
      );
    if ((await file.getAudioTracks()).length > 1)
      this.#warn('dropped', 'Only the main audio track is kept.', 'unsupported');
  }

  /** `time` is in the output's time base. */
  async writeUntil(time: number): Promise<void> {
    const reader = this.#reader;
    while (reader?.packets) {
      reader.next ??= (await reader.packets.next()).value as AudioPacket | undefined;
      const packet = reader.next;
      if (!packet || packet.time + reader.timeOffset >= time) return;
      reader.next = undefined;
      const outputTime = packet.time + reader.timeOffset;
      const isAllowed =
        outputTime > this.#lastWrittenTime &&
        (outputTime >= 0 || this.#output.format.negativeTimestampSupport !== 'none');
      if (isAllowed) await packet.writeAt((this.#lastWrittenTime = outputTime));
      else packet.discard();
    }
  }

  /** Ends the audio of the current segment. */
  close(): void {
    const reader = this.#reader;
    if (!reader) return;
    reader.next?.discard();
    reader.packets?.return(undefined).catch(() => undefined);
    reader.packets = reader.next = undefined;
    reader.file?.dispose();
  }
}
