/**
 * Lets the decoder drop frames that `resample` would drop. Each tick of the output rate gets the nearest frame, and
 * ffmpeg's `select` cannot see the next one, so this needs a bound on the interval between frames: an MP4's sample table.
 */
import { timeToleranceSeconds } from '../../timing/monotonic-timestamps.ts';
import type { DecodeContext, DecodePlan } from './decode-plan.ts';

/** Times are in seconds, in the input's time base. */
export interface Decimation {
  readonly frameRate: number;
  readonly maxIntervalSeconds: number;
  /** The first frame from this time on is at tick 0. */
  readonly startTime: number;
  /** All frames from this time on are kept, since they determine where the video ends. */
  readonly tailTime: number;
}

/** Undefined unless at least about half of the frames can be dropped. */
export function planDecimation(
  { header, settings: { start, duration, inputOptions = {} } }: DecodeContext,
  { track, videoHeader }: DecodePlan,
  frameRate: number,
): Decimation | undefined {
  const { maxSampleDuration: maxIntervalSeconds, edit } = track;
  if (maxIntervalSeconds === undefined || edit === 'spliced' || header.duration === undefined)
    return undefined;
  // An option such as `itsscale` would make the sample table wrong.
  if (Object.keys(inputOptions).length > 0) return undefined;
  if (maxIntervalSeconds > 0.5 / frameRate + 1e-6) return undefined;
  // A frame that lasts longer than normal is clipped to `start`, which would then be tick 0.
  const normalInterval = 1 / Math.max(videoHeader.frameRate ?? Infinity, videoHeader.baseRate ?? Infinity);
  if (start > 0 && maxIntervalSeconds > Math.min(1, 1.5 * Math.max(normalInterval, 1 / 60))) return undefined;
  const tailTime = Math.min(start + duration, header.duration) - 3 * maxIntervalSeconds;
  return { frameRate, maxIntervalSeconds, startTime: start - timeToleranceSeconds, tailTime };
}

/**
 * Keeps the first frame at or after each tick, and any frame that is up to half an interval before one.
 * `seekSeconds` is the input's time at ffmpeg's time 0.
 */
export function buildDecimationFilter(decimation: Decimation, seekSeconds: number): string {
  const { frameRate, maxIntervalSeconds, startTime, tailTime } = decimation;
  // Variable 0 is the time of tick 0, and variable 1 whether that is known.
  const formatTickIndex = (time: string, marginSeconds: number): string =>
    `floor((${time}-ld(0)+${marginSeconds.toFixed(6)})*${frameRate})`;
  const lastTickOfFrame = formatTickIndex('t', maxIntervalSeconds / 2 + timeToleranceSeconds);
  const isNearTick = `gt(${lastTickOfFrame},${formatTickIndex('prev_t', timeToleranceSeconds / 4)})`;
  const findOrigin = `st(0,t);st(1,gte(t,${(startTime - seekSeconds).toFixed(6)}));1`;
  return `select='if(ld(1),${isNearTick}+gte(t,${(tailTime - seekSeconds).toFixed(6)}),${findOrigin})'`;
}
