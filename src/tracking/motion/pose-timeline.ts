import { checkPose } from '../../geometry/algebra/checks.ts';
import type { Pose } from '../../geometry/types.ts';
import { median } from '../../support/numbers.ts';
import { checkNumber } from '../../support/options.ts';

/** A value in a stream of poses, from `trackPose` or from anywhere else. Only `pose` is required. */
export interface PoseSample {
  /** A rotation and a translation, or null where there is none. */
  readonly pose: Pose | null;
  /** In seconds. Default: `index`, or the sample's index in the stream, at 30 per second. */
  readonly time?: number;
  readonly index?: number;
  /** `predicted` marks a pose that was not measured, and `lost` ends a motion. */
  readonly state?: string;
  /** A change means a new coordinate frame. */
  readonly map?: number;
  /** A change means a new coordinate frame. */
  readonly targetIndex?: number | null;
  /** The position may jump when this becomes true. */
  readonly translationKnown?: boolean;
}

/** A sample's timing within its stream. */
interface PoseTiming {
  readonly time: number;
  /** The nominal time between samples, regardless of dropped frames. 0 at the first. */
  readonly interval: number;
  /** Whether the sample has a pose that continues the motion of the previous pose. */
  readonly isContinuous: boolean;
}

const assumedFrameRate = 30;
const intervalWindowSize = 9;
/** A motion ends at a gap that is long in both seconds and frames, so that time-lapse footage still has one. */
const maxGap = { seconds: 0.5, intervals: 5 };

/** Assigns times to a stream of poses, and detects the discontinuities of its motion. */
export class PoseTimeline {
  #sampleCount = 0;
  #time = Infinity;
  #intervals: number[] = [];
  #lastPosed: (Omit<PoseSample, 'pose'> & { readonly time: number }) | null = null;

  addSample(sample: PoseSample): PoseTiming {
    const time = checkNumber('time', sample.time ?? (sample.index ?? this.#sampleCount) / assumedFrameRate);
    if (time > this.#time)
      this.#intervals = [...this.#intervals, time - this.#time].slice(-intervalWindowSize);
    this.#time = time;
    this.#sampleCount++;
    const interval = computeNominalInterval(this.#intervals);

    if (sample.state === 'lost') this.#lastPosed = null;
    if (sample.pose === null) return { time, interval, isContinuous: false };
    checkPose('pose', sample.pose);
    const isContinuous = this.#isContinuous(sample, time, interval);
    const { map, targetIndex, translationKnown } = sample;
    this.#lastPosed = { time, map, targetIndex, translationKnown };
    return { time, interval, isContinuous };
  }

  #isContinuous(sample: PoseSample, time: number, interval: number): boolean {
    const last = this.#lastPosed;
    if (!last || sample.map !== last.map || sample.targetIndex !== last.targetIndex) return false;
    if (sample.translationKnown === true && last.translationKnown === false) return false;
    const gap = time - last.time;
    return gap >= 0 && gap <= Math.max(maxGap.seconds, maxGap.intervals * interval);
  }
}

/** The lower median: dropped frames only lengthen an interval, so the shorter of two middle values is the true one. */
function computeNominalInterval(intervals: readonly number[]): number {
  return median(intervals.length % 2 === 0 ? [0, ...intervals] : intervals);
}
