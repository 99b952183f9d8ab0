import { checkRgb, type Rgb } from '../../image/color.ts';
import type { Frame } from '../../image/frame.ts';
import { OptionError } from '../../support/errors.ts';
import { checkChoice, checkNumber, checkOptionNames } from '../../support/options.ts';
import { resolveObjectSelector, type ObjectSelector } from '../frame-objects.ts';
import type { ReviewRange } from './review-log.ts';

/** The options of `redact`. */
export interface RedactOptions<F = Frame> {
  /**
   * `blur` and `pixelate` draw a gradient or a mosaic from the mean colour of the covered area and the colours around it.
   * `fill` draws `color`. Default: `blur`.
   */
  readonly style?: 'blur' | 'pixelate' | 'fill';
  /** An `ellipse` always contains the corners of the object's box. Default: `box`. */
  readonly shape?: 'box' | 'ellipse';
  /** What is added to each side of a box, as a fraction of the geometric mean of its sides. Default: 0.25. */
  readonly margin?: number;
  /** The colour of `fill`. Default: black. */
  readonly color?: Rgb;
  /**
   * How many seconds each frame is delayed, and so how far an object is tracked backwards from the frame in which it is
   * found. At most 256 MiB of frames are buffered. Default: 2, or 0 for a live source.
   */
  readonly lookAhead?: number;
  /** Selects the objects to cover. Default: all of the frame's `objects`. */
  readonly objects?: ObjectSelector<F>;
  /** Receives each range of time in which an object may be visible, and which a person should check. */
  readonly onReview?: (range: ReviewRange) => void;
}

export type RedactSettings<F> = Required<Omit<RedactOptions<F>, 'lookAhead'>> &
  Pick<RedactOptions<F>, 'lookAhead'>;

export function resolveRedactOptions<F>(options: RedactOptions<F>): RedactSettings<F> {
  checkOptionNames('redact', options, [
    'style',
    'shape',
    'margin',
    'color',
    'lookAhead',
    'objects',
    'onReview',
  ]);
  const {
    style = 'blur',
    shape = 'box',
    margin = 0.25,
    color,
    lookAhead,
    onReview = () => undefined,
  } = options;
  if (color !== undefined && style !== 'fill')
    throw new OptionError('color', 'left out unless style is "fill"', color);
  if (typeof onReview !== 'function') throw new OptionError('onReview', 'a function', onReview);
  return {
    style: checkChoice('style', style, ['blur', 'pixelate', 'fill'] as const),
    shape: checkChoice('shape', shape, ['box', 'ellipse'] as const),
    margin: checkNumber('margin', margin, { min: 0 }),
    color: checkRgb('color', color ?? [0, 0, 0]),
    lookAhead: lookAhead === undefined ? undefined : checkNumber('lookAhead', lookAhead, { min: 0 }),
    objects: resolveObjectSelector('redact', options.objects),
    onReview,
  };
}
