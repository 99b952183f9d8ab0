/**
 * Makes ffmpeg output only the frames that are on screen at given times. Whether a frame is on screen depends on its
 * successor, which `select` cannot see but `fps` can: for each tick, it outputs the last frame that is not later. So each
 * frame's timestamp is replaced by the number of requested times before it, and tick `i` gets the frame at `times[i]`.
 */
import { timeToleranceSeconds } from '../../timing/monotonic-timestamps.ts';
import { deinterlaceFilter } from './decode-filters.ts';

const timeBaseDenominator = 360_000;

/** The rate of `fps`. It is high because the 2018 build ends the output at the input's original end time. */
const tickRate = 1000;

/** A larger step between timestamps may be a discontinuity, and a smaller one is a duplicate. In seconds. */
const regularIntervalSeconds = { min: 1e-4, max: 10 };

/** Inserts the selection into a decoder's `filters`: after the deinterlacer, which needs all frames, and before the rest. */
export function insertSelectionFilters(filters: readonly string[], sortedTimes: readonly number[]): string[] {
  const count = buildCountExpression(sortedTimes.map(toLatestPts), 0);
  return filters.toSpliced(
    filters.indexOf(deinterlaceFilter) + 1,
    0,
    `settb=1/${timeBaseDenominator}`,
    // Only a frame with metadata is logged, and in the 2018 build `metadata` cannot add the first entry.
    'bench=start',
    'metadata=print:key=lavfi.bench.start_time',
    // The quarter tick is rounded down for frames and up for the end of the input, so that the last frame is output.
    `setpts='(if(N,${count},0)+0.25)*${timeBaseDenominator / tickRate}'`,
    `fps=${tickRate}:round=down:eof_action=pass`,
    `trim=end_frame=${sortedTimes.length}`,
  );
}

/** The latest timestamp of a frame that is on screen at `time`. */
function toLatestPts(time: number): number {
  return Math.floor((time + timeToleranceSeconds) * timeBaseDenominator);
}

/** Whether a frame with the timestamp `frameTime` has appeared by `time`. */
export function hasAppearedBy(frameTime: number, time: number): boolean {
  return Math.round(frameTime * timeBaseDenominator) <= toLatestPts(time);
}

/** `offset` plus the number of `limits` below the frame's PTS, as a binary search, since ffmpeg limits the nesting. */
function buildCountExpression(limits: readonly number[], offset: number): string {
  if (limits.length === 0) return String(offset);
  const middle = limits.length >> 1;
  const above = buildCountExpression(limits.slice(middle + 1), offset + middle + 1);
  return `if(gt(PTS,${limits[middle]}),${above},${buildCountExpression(limits.slice(0, middle), offset)})`;
}

/** The frame that is on screen at a requested time. */
interface SelectedTiming {
  readonly time: number;
  /** The time of its successor. Absent if none has been decoded. */
  readonly nextTime?: number;
  /** The number of frames that were decoded before it. */
  readonly decodedIndex: number;
}

/** Recovers the timestamps of the selected frames from ffmpeg's log. */
export class SelectionLog {
  /** Whether the timestamps need repair or the filter graph was reinitialized, so that the selection is wrong. */
  isUnreliable = false;
  readonly #firstTime = Promise.withResolvers<number>();
  /** Resolves to the time of the first decoded frame. */
  readonly firstTime = this.#firstTime.promise;
  readonly #sortedTimes: readonly number[];
  readonly #maxIntervalSeconds: number;
  readonly #timings: SelectedTiming[] = [];
  #latest?: SelectedTiming;

  /** `removesGaps` is true for a container in which a long gap between frames is a discontinuity. */
  constructor(sortedTimes: readonly number[], removesGaps: boolean) {
    this.#sortedTimes = sortedTimes;
    this.#maxIntervalSeconds = removesGaps ? regularIntervalSeconds.max : Infinity;
  }

  /** The timing for `sortedTimes[index]`, as far as it has been logged. */
  getTiming(index: number): SelectedTiming | undefined {
    return this.#timings.at(index) ?? this.#latest;
  }

  parseLine(text: string): void {
    // Not anchored, since another thread of ffmpeg may have logged part of a line.
    const match = /frame:(\d+) +pts:(\S+) +pts_time:/.exec(text);
    if (!match) return;
    const [decodedIndex, time] = [Number(match[1]), Number(match[2]) / timeBaseDenominator];
    const previous = this.#latest;
    this.#latest = { time, decodedIndex };
    this.#firstTime.resolve(time);
    this.isUnreliable ||= Number.isNaN(time) || decodedIndex !== (previous?.decodedIndex ?? -1) + 1;
    if (!previous) return;
    const interval = time - previous.time;
    this.isUnreliable ||= interval < regularIntervalSeconds.min || interval > this.#maxIntervalSeconds;
    while (!hasAppearedBy(time, this.#sortedTimes.at(this.#timings.length) ?? Infinity) && !this.isUnreliable)
      this.#timings.push({ ...previous, nextTime: time });
  }
}
