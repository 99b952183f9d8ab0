import type { Region } from '../../image/region.ts';
import { OptionError } from '../../support/errors.ts';
import { checkBoolean, checkChoice, checkNumber, checkOptionNames } from '../../support/options.ts';
import { checkMeteringRegion, type IntensityChannels } from '../../metering/metering.ts';

/** The options of `deflicker`. */
export interface DeflickerOptions {
  /** How much of the flicker to remove, from 0 (frames pass untouched) to 1. Default: 1. */
  readonly strength?: number;
  /**
   * Each frame is compared with those up to this many seconds before and after it: 0 or more. Slower changes are kept.
   * Default: 1.
   */
  readonly smoothing?: number;
  /**
   * `centered` delays each frame by `smoothing` seconds. `causal`, for live streams, adds no delay and uses twice as
   * much of the past. Default: `centered`.
   */
  readonly window?: 'centered' | 'causal';
  /** Whether to smooth red, green and blue independently, which also removes colour flicker. Default: false. */
  readonly color?: boolean;
  /**
   * Whether to remove spatially varying flicker too: a lamp, rolling bands. Default: true, unless there is a `region`.
   */
  readonly local?: boolean;
  /** The region to measure, in pixels. The whole frame is corrected. Default: the whole frame. */
  readonly region?: Region;
}

export interface DeflickerSettings {
  readonly strength: number;
  readonly smoothing: number;
  readonly window: 'centered' | 'causal';
  readonly channels: IntensityChannels;
  readonly local: boolean;
  readonly region: Region | undefined;
}

export function resolveDeflickerOptions(options: DeflickerOptions): DeflickerSettings {
  checkOptionNames('deflicker', options, ['strength', 'smoothing', 'window', 'color', 'local', 'region']);
  const local = checkBoolean('local', options.local ?? !options.region);
  if (local && options.region)
    throw new OptionError(
      'local',
      'false when there is a region, since local flicker is measured everywhere',
      local,
    );
  return {
    strength: checkNumber('strength', options.strength ?? 1, { min: 0, max: 1 }),
    smoothing: checkNumber('smoothing', options.smoothing ?? 1, { min: 0 }),
    window: checkChoice('window', options.window ?? 'centered', ['centered', 'causal'] as const),
    channels: checkBoolean('color', options.color ?? false) ? 'rgb' : 'luma',
    local,
    region: checkMeteringRegion(options.region),
  };
}
