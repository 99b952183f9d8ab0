/**
 * The output timeline of the file, live and browser writers, and their rules for audio:
 *
 * - A frame keeps its distance from the previous one. After a discontinuity it starts where the previous one ends.
 * - A **cut** is a change of source, or a jump in the offset between source time and output time. Each segment between
 *   cuts has the audio of its source, from the source time of its first frame.
 * - Frames are **retimed**, and have no audio, once the offset drifts within a segment, a cut inserts a pause, or
 *   several short segments follow each other, as in slow motion or when sources are interleaved.
 */
import type { Frame } from '../image/frame.ts';
import { durationToleranceSeconds, resolveDuration } from './durations.ts';
import { MonotonicTimestamps } from './monotonic-timestamps.ts';
import type { FrameSource, SourceLink } from './provenance.ts';
import { maxAudioSkewSeconds, SourceTimestampResolver } from './source-timestamps.ts';

/** A time range of the output that shows one contiguous range of one source, or frames without a source. */
export interface TimelineSegment {
  readonly source?: FrameSource;
  /** Where it begins in the output, in seconds from the first frame. */
  readonly start: number;
  /** The source's own times for its first and last frames. */
  readonly firstTime: number;
  lastTime: number;
}

/** A frame at its position in the output. All times are in seconds. */
export interface TimelineFrame {
  readonly frame: Frame;
  /** From the first frame. */
  readonly time: number;
  /** It applies unless the next frame continues the same time base. */
  readonly duration: number;
  readonly source?: FrameSource;
  readonly sourceTime: number;
  /** Undefined if the frames are retimed. */
  readonly segment?: TimelineSegment;
}

/** A segment is short if its first and last frames are less than this far apart. */
const minSegmentSeconds = 0.5;
const maxConsecutiveShortSegments = 2;
/** The file writer opens one input for each segment, and a live output must not accumulate them. */
const maxSegmentCount = 200;

/** Assigns each frame its output timestamp, and records which range of which source is shown when. */
export class OutputTimeline {
  /** The first segments, up to one more than `maxSegmentCount`. */
  readonly segments: TimelineSegment[] = [];
  frameCount = 0;
  latest?: TimelineFrame;
  readonly #resolver = new SourceTimestampResolver();
  readonly #timestamps = new MonotonicTimestamps();
  readonly #seenSources = new WeakSet<FrameSource>();
  readonly #defaultFrameRate: number;
  #firstTime?: number;
  #segment?: TimelineSegment;
  #shortSegmentCount = 0;
  #isRetimed = false;

  constructor(defaultFrameRate: number) {
    this.#defaultFrameRate = defaultFrameRate;
  }

  /** Whether `segments` gives the audio of every frame. */
  get isSyncedToSources(): boolean {
    return this.latest?.segment !== undefined && this.segments.length <= maxSegmentCount;
  }

  /** Where the last frame ends, in seconds from the first. */
  get duration(): number {
    return (this.latest?.time ?? 0) + this.lastFrameDuration;
  }

  get lastFrameDuration(): number {
    return this.latest?.duration ?? 0;
  }

  addFrame(frame: Frame, link: SourceLink | undefined): TimelineFrame {
    const origin = this.#resolver.next(frame, link, this.lastFrameDuration);
    const { source, time: sourceTime } = origin;
    const interval = 1 / (source?.frameRate ?? this.#defaultFrameRate);
    const ownDuration = resolveDuration(frame, this.latest?.frame, origin) ?? interval;
    const duration = Math.abs(ownDuration - interval) > durationToleranceSeconds ? ownDuration : interval;
    const monotonicTime = this.#timestamps.next({ time: frame.time, duration, link: origin });
    const time = monotonicTime - (this.#firstTime ??= monotonicTime);
    const added = { frame, time, duration, source, sourceTime: source ? sourceTime : time };
    this.#isRetimed ||= !this.#updateSegments(added) || Number.isNaN(added.sourceTime);
    this.frameCount++;
    const hasAudio = !this.#isRetimed && !this.#resolver.isSpedUp;
    return (this.latest = { ...added, segment: hasAudio ? this.#segment : undefined });
  }

  /** Extends the current segment, or starts one at a cut. Returns false if the frame is retimed. */
  #updateSegments({ time, source, sourceTime }: TimelineFrame): boolean {
    const [segment, previous] = [this.#segment, this.latest];
    if (segment && previous && source === segment.source) {
      const jump = sourceTime - previous.sourceTime - (time - previous.time);
      if (Math.abs(jump) <= maxAudioSkewSeconds) {
        segment.lastTime = sourceTime;
        return Math.abs(sourceTime - segment.firstTime - (time - segment.start)) <= maxAudioSkewSeconds;
      }
      // The audio would play during the pause, and again after it.
      if (jump < -minSegmentSeconds && sourceTime >= previous.sourceTime) return false;
    }
    // A new source may follow any segment, as in a slide show.
    const isReturning = segment && source && this.#seenSources.has(source);
    if (segment && segment.lastTime - segment.firstTime >= minSegmentSeconds) this.#shortSegmentCount = 0;
    else if (isReturning) this.#shortSegmentCount++;
    if (source) this.#seenSources.add(source);
    this.#segment = { source, start: time, firstTime: sourceTime, lastTime: sourceTime };
    if (this.segments.length <= maxSegmentCount) this.segments.push(this.#segment);
    return this.#shortSegmentCount <= maxConsecutiveShortSegments;
  }
}

/** The same frame shown at `time`, with the audio that belongs there. */
export function repeatFrameAt(timelineFrame: TimelineFrame, time: number): TimelineFrame {
  return { ...timelineFrame, time, sourceTime: timelineFrame.sourceTime + time - timelineFrame.time };
}
