/**
 * Broadcast streams and concatenated files may have timestamp discontinuities. ffmpeg's own correction depends on which
 * tracks it reads, and mistakes a gap in one track for a discontinuity. It is therefore disabled, and every process
 * that reads such a file passes the packets of all tracks to a `DiscontinuityCorrector`, which is deterministic, so
 * video and audio get the same correction.
 */

/** The container's timing of one packet, in seconds. */
interface PacketTiming {
  readonly track: number;
  readonly isVideo: boolean;
  /** The decoding timestamp, which increases within a track. */
  readonly dts: number;
  /** The presentation timestamp. */
  readonly pts: number;
  /** Old builds do not log it. */
  readonly duration?: number;
}

/** The time range of one track within a segment. */
interface TrackTimeRange {
  start: number;
  end: number;
  readonly isVideo: boolean;
}

/** A part of the file with continuous timestamps. All its tracks get the same offset. */
interface ContinuousSegment {
  /** The DTS of its first and its latest packet. */
  readonly firstDts: number;
  lastDts: number;
  /** The value of `lastDts` when the next segment began. */
  dtsAtDiscontinuity?: number;
  offset?: number;
  readonly trackRanges: Map<number, TrackTimeRange>;
}

interface TrackTimingState {
  readonly segment: ContinuousSegment;
  readonly dts: number;
  readonly duration: number;
}

/** The usual limit of interleaving skew between tracks, and how far one may lead when it resumes after a gap. */
const maxTrackSkewSeconds = 3;
const maxResumeLeadSeconds = 60;
/** How far a track's DTS may step back, and how long it may deviate from the other tracks, without a discontinuity. */
const maxJitterSeconds = 0.1;
const maxOutlierSeconds = 0.5;

export class DiscontinuityCorrector {
  /** Whether the audio has gaps or overlaps, which a stream copy would not repair. */
  hasAudioGapsOrOverlaps = false;
  readonly #maxGapSeconds: number;
  readonly #segments: ContinuousSegment[] = [];
  readonly #tracks = new Map<number, TrackTimingState>();

  /** A gap of more than `maxGapSeconds` in all tracks is a discontinuity. */
  constructor(maxGapSeconds: number) {
    this.#maxGapSeconds = maxGapSeconds;
  }

  get hasDiscontinuity(): boolean {
    return this.#segments.length > 1;
  }

  /** Packets must be added in file order. */
  addPacket(packet: PacketTiming): void {
    const { track, isVideo, dts, pts } = packet;
    const previousState = this.#tracks.get(track);
    const segment = this.#findSegment(packet, previousState);
    const step = previousState?.segment === segment ? dts - previousState.dts : undefined;
    const duration =
      packet.duration ??
      (step !== undefined && step < maxOutlierSeconds ? step : (previousState?.duration ?? 0));
    if (previousState && step !== undefined && !isVideo)
      this.hasAudioGapsOrOverlaps ||=
        previousState.duration > 0 && Math.abs(step - previousState.duration) > maxJitterSeconds / 2;
    this.#tracks.set(track, { segment, dts, duration });

    const range = segment.trackRanges.get(track) ?? { start: pts, end: pts, isVideo };
    segment.trackRanges.set(track, range);
    range.start = Math.min(range.start, pts);
    range.end = Math.max(range.end, pts + duration);
    segment.lastDts = Math.max(segment.lastDts, dts);
    // Video determines the offset, since overlapping audio can be trimmed but frames cannot.
    if (isVideo || segment.lastDts - segment.firstDts > maxTrackSkewSeconds) this.#resolveOffset(segment);
  }

  /**
   * Returns a function that maps the timestamps of a track's decoded frames, in order, to corrected ones. Unless
   * `isForced`, it returns undefined while the result depends on future packets.
   */
  createTimestampMapper(track: number): (time: number, isForced: boolean) => number | undefined {
    let [segmentIndex, previous] = [0, -Infinity];
    const containsTime = (segment: ContinuousSegment, time: number): boolean => {
      const range = segment.trackRanges.get(track);
      return (
        range !== undefined && time > range.start - maxOutlierSeconds && time < range.end + maxOutlierSeconds
      );
    };
    return (time, isForced) => {
      const end = this.#segments.at(segmentIndex)?.trackRanges.get(track)?.end ?? -Infinity;
      if (time < previous - maxJitterSeconds / 2 || time > end - 0.001) {
        const next = this.#segments.findIndex(
          (segment, index) => index > segmentIndex && containsTime(segment, time),
        );
        segmentIndex = Math.max(segmentIndex, next);
      }
      previous = time;
      const segment = this.#segments.at(segmentIndex);
      if (!segment) return time;
      if (isForced) this.#resolveOffset(segment);
      return segment.offset === undefined ? undefined : time + segment.offset;
    };
  }

  #findSegment(packet: PacketTiming, previousState: TrackTimingState | undefined): ContinuousSegment {
    const { dts } = packet;
    const newest = this.#segments.at(-1);
    if (!newest) return this.#startSegment(dts, 0);
    const step = previousState ? dts - previousState.dts : NaN;
    if (previousState?.segment.dtsAtDiscontinuity !== undefined) {
      // One track reaches a discontinuity before the others.
      const isSeamless =
        step >= -maxJitterSeconds && step <= 2 * Math.max(previousState.duration, maxJitterSeconds);
      if (isSeamless && dts <= previousState.segment.dtsAtDiscontinuity + maxOutlierSeconds)
        return previousState.segment;
      // If this track continues regardless, there was no discontinuity: the other track has an overlap or a gap.
      if (isSeamless && Math.abs(dts - newest.lastDts) < maxResumeLeadSeconds) {
        newest.offset ??= previousState.segment.offset;
        return newest;
      }
    }
    const isNotEarlier =
      previousState?.segment === newest
        ? step >= -maxJitterSeconds
        : dts >= newest.lastDts - maxTrackSkewSeconds;
    if (isNotEarlier && dts <= newest.lastDts + this.#maxGapSeconds) return newest;
    return this.#startSegment(dts, this.#getOffsetBeforeOutlier(packet));
  }

  /** One or two packets with a corrupt timestamp must not shift all later packets. */
  #getOffsetBeforeOutlier({ track, pts }: PacketTiming): number | undefined {
    const outlierSegment = this.#segments.findLast(({ trackRanges }) => trackRanges.has(track));
    const precedingSegment = this.#segments.findLast(
      (segment) => segment !== outlierSegment && segment.trackRanges.has(track),
    );
    const [outlierRange, end] = [
      outlierSegment?.trackRanges.get(track),
      precedingSegment?.trackRanges.get(track)?.end ?? NaN,
    ];
    const isOutlier =
      outlierRange !== undefined && outlierRange.end - outlierRange.start < maxOutlierSeconds / 2;
    return isOutlier && Math.abs(pts - end) < maxOutlierSeconds ? precedingSegment?.offset : undefined;
  }

  #startSegment(dts: number, offset: number | undefined): ContinuousSegment {
    const previousSegment = this.#segments.at(-1);
    if (previousSegment) {
      previousSegment.dtsAtDiscontinuity = previousSegment.lastDts;
      this.#resolveOffset(previousSegment);
    }
    const segment = { firstDts: dts, lastDts: dts, offset, trackRanges: new Map<number, TrackTimeRange>() };
    this.#segments.push(segment);
    return segment;
  }

  /** Gives the newest segment the smallest offset at which it does not overlap the previous one. */
  #resolveOffset(segment: ContinuousSegment): void {
    if (segment.offset !== undefined) return;
    const { trackRanges, lastDts, offset = 0 } = this.#segments[this.#segments.length - 2];
    const videoRange = [...segment.trackRanges.values()].find(({ isVideo }) => isVideo);
    const shifts = [...trackRanges].flatMap(([track, { end }]) => {
      const start = (segment.trackRanges.get(track) ?? videoRange)?.start;
      return start === undefined ? [] : [end - start];
    });
    segment.offset = offset + (shifts.length > 0 ? Math.max(...shifts) : lastDts - segment.firstDts);
  }
}
