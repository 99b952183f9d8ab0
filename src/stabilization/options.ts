import type { Region } from '../image/region.ts';
import { checkMeteringRegion } from '../metering/metering.ts';
import { checkBoolean, checkNumber, checkOptionNames } from '../support/options.ts';

/** The options of `stabilize`. */
export interface StabilizeOptions {
  /**
   * The minimum fraction of the frame's area that every output frame shows: above 0, up to 1. The rest is the margin
   * that absorbs the shake. Default: 0.8.
   */
  readonly keepArea?: number;
  /**
   * How many seconds each frame is delayed, so that the camera's later motion is known. Use 0 to 0.2 live. Default: 1.
   */
  readonly lookAhead?: number;
  /** Whether to hold the view still, for as long as the margin allows. Default: false, which follows pans. */
  readonly tripod?: boolean;
  /**
   * The time constant with which the view follows the camera, in seconds. Default: 0.25 plus a quarter of `lookAhead`,
   * at most 1.
   */
  readonly smoothing?: number;
  /** How much of the correction and of the zoom to apply, from 0 (frames pass untouched) to 1. Default: 1. */
  readonly strength?: number;
  /** The region in which motion is measured, in pixels. Default: the whole frame, less any letterbox bars. */
  readonly region?: Region;
  /**
   * A range of frame times, in seconds, over which the view moves to that of a stabilizer that begins at `start`. From
   * `end` on the two give the same frames, so a video can be split there without a seam. Default: none.
   */
  readonly handover?: { readonly start: number; readonly end: number };
}

export type StabilizeSettings = Required<Omit<StabilizeOptions, 'region' | 'handover'>> &
  Pick<StabilizeOptions, 'region' | 'handover'>;

const optionNames = [
  'keepArea',
  'lookAhead',
  'tripod',
  'smoothing',
  'strength',
  'region',
  'handover',
] as const;

export function resolveStabilizeOptions(options: StabilizeOptions): StabilizeSettings {
  checkOptionNames('stabilize', options, optionNames);
  const lookAhead = checkNumber('lookAhead', options.lookAhead ?? 1, { min: 0 });
  return {
    keepArea: checkNumber('keepArea', options.keepArea ?? 0.8, { above: 0, max: 1 }),
    lookAhead,
    tripod: checkBoolean('tripod', options.tripod ?? false),
    // A heavily smoothed path reaches the margin, and with a short lookahead it must then change direction abruptly.
    smoothing: checkNumber('smoothing', options.smoothing ?? Math.min(0.25 + lookAhead / 4, 1), { min: 0 }),
    strength: checkNumber('strength', options.strength ?? 1, { min: 0, max: 1 }),
    region: checkMeteringRegion(options.region),
    handover: options.handover === undefined ? undefined : checkHandover(options.handover),
  };
}

function checkHandover(handover: unknown): StabilizeOptions['handover'] {
  const range = Object(handover) as Record<string, unknown>;
  const start = checkNumber('handover.start', range.start);
  return { start, end: checkNumber('handover.end', range.end, { above: start }) };
}
