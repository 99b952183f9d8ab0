import { resolveObjectSelector, type ObjectSelector } from '../../editing/frame-objects.ts';
import type { Frame, Size } from '../../image/frame.ts';
import { checkRequestedSize } from '../../image/limits.ts';
import { checkNumber, checkOptionNames } from '../../support/options.ts';

/** The options of `reframe`. */
export interface ReframeOptions<F = Frame> extends Size {
  /**
   * The view stays still while the subject's centre is in this fraction of its width and height, around the middle:
   * from 0 to 1. Default: 0.25.
   */
  readonly deadZone?: number;
  /** The time constant with which the view follows the subject, in seconds. Default: 0.4, or 0.25 without lookahead. */
  readonly smoothing?: number;
  /** How many seconds each frame is delayed, so that the view can start to move early. Default: 1, or 0 for a live source. */
  readonly lookAhead?: number;
  /** Selects the candidates for the subject. Default: all of the frame's `objects`. */
  readonly objects?: ObjectSelector<F>;
}

export type ReframeSettings<F> = ReframeOptions<F> &
  Required<Pick<ReframeOptions<F>, 'deadZone' | 'objects'>>;

export function resolveReframeOptions<F>(options: ReframeOptions<F>): ReframeSettings<F> {
  checkOptionNames('reframe', options, ['width', 'height', 'deadZone', 'smoothing', 'lookAhead', 'objects']);
  for (const side of ['width', 'height'] as const)
    checkNumber(side, options[side], { min: 1, integer: true });
  checkRequestedSize('the size of reframe', { width: options.width, height: options.height });
  for (const name of ['smoothing', 'lookAhead'] as const) checkNumber(name, options[name] ?? 0, { min: 0 });
  return {
    ...options,
    deadZone: checkNumber('deadZone', options.deadZone ?? 0.25, { min: 0, max: 1 }),
    objects: resolveObjectSelector('reframe', options.objects),
  };
}
