import type { Region } from '../../image/region.ts';
import { checkMeteringRegion } from '../../metering/metering.ts';
import { checkBoolean, checkChoice, checkNumber, checkOptionNames } from '../../support/options.ts';

/** Which parts of an automatic correction to make. Each acts only as far as the frame needs it. */
export interface CorrectionOptions {
  /** Sets the black and white points of a hazy or flat frame. Default: true. */
  readonly levels?: boolean;
  /** Brightens an underexposed frame, and darkens an overexposed one. Default: true. */
  readonly exposure?: boolean;
  /** Gives a flat frame a gentle S-curve. Default: true. */
  readonly contrast?: boolean;
  /** Lifts the shadows of a backlit frame. Default: true. */
  readonly shadows?: boolean;
  /**
   * Removes a colour cast, including that of water, and leaves a sunset orange. `full` makes the frame's mean
   * colour neutral whatever its cause. Default: true.
   */
  readonly whiteBalance?: boolean | 'full';
  /** Lets colours grow with the contrast, and revives those of flat footage. Default: true. */
  readonly saturation?: boolean;
  /** The region of the frame to measure, in pixels. All of it is changed. Default: all but letterbox bars. */
  readonly region?: Region;
}

export interface AutoCorrectorOptions extends CorrectionOptions {
  /** From 0, which leaves the pixels as they are, to 1. Default: 1. */
  readonly strength?: number;
  /**
   * 0 or more seconds. Changes that last less than this are ignored, and others are followed with this time
   * constant. At 0 each frame is corrected on its own. Default: 1.5.
   */
  readonly smoothing?: number;
  /**
   * Whether to denoise the shots that are brightened enough to show noise, which takes much longer than correcting them.
   * No frame is delayed, and `grade` is the same. Default: false.
   */
  readonly denoise?: boolean;
}

export type CorrectionParts = Required<Omit<CorrectionOptions, 'region'>>;

export interface CorrectionSettings extends CorrectionParts {
  readonly region: Region | undefined;
}

export interface AutoCorrectorSettings extends CorrectionSettings {
  readonly strength: number;
  readonly smoothing: number;
  readonly denoise: boolean;
}

export const correctionOptionNames = [
  'levels',
  'exposure',
  'contrast',
  'shadows',
  'whiteBalance',
  'saturation',
  'region',
] as const;

export function resolveCorrectionOptions(options: CorrectionOptions): CorrectionSettings {
  return {
    levels: checkBoolean('levels', options.levels ?? true),
    exposure: checkBoolean('exposure', options.exposure ?? true),
    contrast: checkBoolean('contrast', options.contrast ?? true),
    shadows: checkBoolean('shadows', options.shadows ?? true),
    whiteBalance: checkChoice('whiteBalance', options.whiteBalance ?? true, [true, false, 'full'] as const),
    saturation: checkBoolean('saturation', options.saturation ?? true),
    region: checkMeteringRegion(options.region),
  };
}

export function resolveAutoCorrectOptions(options: AutoCorrectorOptions): AutoCorrectorSettings {
  checkOptionNames('autoCorrect', options, ['strength', 'smoothing', 'denoise', ...correctionOptionNames]);
  return {
    ...resolveCorrectionOptions(options),
    strength: checkNumber('strength', options.strength ?? 1, { min: 0, max: 1 }),
    smoothing: checkNumber('smoothing', options.smoothing ?? 1.5, { min: 0 }),
    denoise: checkBoolean('denoise', options.denoise ?? false),
  };
}
