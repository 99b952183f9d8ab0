import { removePositions } from '../../editing/positions.ts';
import type { FrameRenumberer } from '../../editing/frame-renumberer.ts';
import { MonotonicTimestamps, timeToleranceSeconds } from '../../timing/monotonic-timestamps.ts';
import type { QueueItem } from '../../backpressure/async-queue.ts';
import type { SourceLink } from '../../timing/provenance.ts';
import type { DerivedFrame } from '../../backpressure/with-derived-source.ts';
import type { Frame, Size } from '../../image/frame.ts';
import type { FilterMetadata } from './filter-metadata.ts';
import type { FilteredFrame } from './filter-process.ts';
import { FrameTrace } from './frame-trace.ts';
import { mayReorder, mayRetime } from './graph.ts';

interface FrameMetadataEntry {
  /** The frame without its pixels. */
  readonly fields: Frame & { readonly filterMetadata?: FilterMetadata };
  readonly link: SourceLink | undefined;
  readonly shot: number;
  /** The timestamp sent to ffmpeg, in seconds. */
  readonly time: number;
}

/**
 * Bounds the queue, since a frame's fields may hold another frame. A frame that a graph delays for longer gets the
 * fields of a later one.
 */
const maxQueuedPixels = 2 ** 29;
const maxQueuedFrames = 50_000;

/**
 * Queues the metadata of one ffmpeg process's input frames, to restore the fields and audio position of its output
 * frames.
 */
export class FrameMetadataQueue {
  /** Present if the graph may retime frames, so that timestamps no longer identify them. */
  readonly trace?: FrameTrace;
  readonly #frameRate: number;
  readonly #numbering: FrameRenumberer;
  readonly #capacity: number;
  readonly #timestamps: MonotonicTimestamps;
  readonly #entries: FrameMetadataEntry[] = [];
  #evictedCount = 0;
  /** The offset, in seconds, that makes the first timestamp non-negative, as NUT requires. */
  #timeOffset?: number;
  /** The graph's output timestamp minus its input timestamp, in seconds. */
  #delay = 0;
  #lastOutputEntry?: FrameMetadataEntry;

  constructor(graph: string, { width, height }: Size, frameRate: number, numbering: FrameRenumberer) {
    this.#frameRate = frameRate;
    this.#numbering = numbering;
    this.#capacity = mayReorder(graph)
      ? Infinity
      : Math.min(Math.ceil(maxQueuedPixels / (width * height)), maxQueuedFrames);
    this.#timestamps = new MonotonicTimestamps(1 / frameRate);
    if (mayRetime(graph)) this.trace = new FrameTrace(this.#capacity);
  }

  /** Records an input frame, and returns the timestamp to send it with. */
  registerInput({ value: frame, link }: QueueItem<Frame>): number {
    const time = this.#timestamps.next({ ...frame, link }) + (this.#timeOffset ??= Math.max(-frame.time, 0));
    const fields = removePositions({ ...frame, planes: [] });
    this.#entries.push({ fields, link, shot: this.#numbering.registerInput(frame), time });
    this.#evictEntries(this.#entries.length - this.#capacity);
    return time;
  }

  /** Combines a filtered frame with the metadata of its input frame. `next` is the following one, if it is known. */
  restoreMetadata(
    { frame: outputFrame, filterMetadata, inputIndex, frameRate = this.#frameRate }: FilteredFrame,
    next?: FilteredFrame,
  ): DerivedFrame<Frame> {
    const index = Math.max(
      inputIndex === undefined
        ? this.#findIndexAtTime(outputFrame.time - this.#delay)
        : inputIndex - this.#evictedCount,
      0,
    );
    const entry = this.#entries[index];
    if (inputIndex !== undefined && entry !== this.#lastOutputEntry)
      this.#updateDelay(outputFrame.time - entry.time, frameRate);
    // Leader frames that the graph generates before the first input frame have no audio.
    const isLeader =
      this.trace !== undefined && inputIndex === undefined && this.#lastOutputEntry === undefined;
    if (!isLeader) this.#lastOutputEntry = entry;
    if (this.#capacity < Infinity && !isLeader) this.#evictEntries(index);

    const { fields, link, shot } = entry;
    const time = fields.time + (outputFrame.time - entry.time);
    const { peakLuminance, ...rest } = fields;
    const peak = peakLuminance !== undefined &&
      outputFrame.colorTransfer === fields.colorTransfer && { peakLuminance };
    const frame = {
      ...rest,
      ...peak,
      ...outputFrame,
      filterMetadata: { ...fields.filterMetadata, ...filterMetadata },
      ...this.#numbering.numberOutput(fields, shot, snapTime(time, fields.time)),
    };
    const offset = frame.time - fields.time - this.#delay;
    const step = (next?.frame.time ?? NaN) - outputFrame.time;
    const duration = step > 0 ? step : this.#estimateDuration(entry, offset, frameRate);
    return {
      frame: { ...frame, duration: snapTime(duration, fields.duration) },
      link: isLeader ? undefined : link,
      offset,
    };
  }

  /**
   * For an output frame that starts `offset` seconds into its input frame, and has no known successor. ffmpeg is not
   * told the durations, so it does not repeat a last input frame that is held.
   */
  #estimateDuration(entry: FrameMetadataEntry, offset: number, frameRate: number): number {
    const remaining = (entry.fields.duration ?? 0) - offset;
    if (frameRate === this.#frameRate && remaining > timeToleranceSeconds) return remaining;
    const isLastInput = entry === this.#entries.at(-1) && !entry.link?.source.backpressure.isLive;
    return Math.max(1 / frameRate, isLastInput ? remaining : 0);
  }

  /** The index of the entry that is displayed at `time`. */
  #findIndexAtTime(time: number): number {
    const nextIndex = this.#entries.findIndex((entry) => entry.time > time + timeToleranceSeconds);
    return (nextIndex < 0 ? this.#entries.length : nextIndex) - 1;
  }

  /** A frame rate conversion shifts frames by less than their duration, which must not shift the audio. */
  #updateDelay(delay: number, frameRate: number): void {
    const isExact = this.#lastOutputEntry === undefined && frameRate === this.#frameRate;
    if (isExact || Math.abs(delay - this.#delay) > 0.99 / Math.min(frameRate, this.#frameRate))
      this.#delay = delay;
  }

  #evictEntries(count: number): void {
    if (count > 0) this.#evictedCount += this.#entries.splice(0, count).length;
  }
}

/** Returns `original` if `seconds` differs from it only by ffmpeg's rounding to microseconds. */
function snapTime(seconds: number, original = NaN): number {
  return Math.abs(seconds - original) < 2e-6 ? original : seconds;
}
