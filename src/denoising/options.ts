import { checkChoice, checkNumber, checkOptionNames } from '../support/options.ts';

/** The options of `denoise`, as fixed values. */
export interface DenoiserOptions {
  /** How much of the noise to remove, from 0 (frames pass untouched) to 1. Default: 1. */
  readonly strength?: number;
  /**
   * `centered` also uses the next frame, and so delays each frame by one. `causal`, for live streams, adds no delay
   * and is faster, but leaves a little more noise. Default: `centered`.
   */
  readonly window?: 'centered' | 'causal';
}

export type DenoiserSettings = Required<DenoiserOptions>;

export function resolveDenoiseOptions(options: DenoiserOptions): DenoiserSettings {
  checkOptionNames('denoise', options, ['strength', 'window']);
  return {
    strength: checkNumber('strength', options.strength ?? 1, { min: 0, max: 1 }),
    window: checkChoice('window', options.window ?? 'centered', ['centered', 'causal'] as const),
  };
}
