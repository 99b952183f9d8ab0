import { OptionError } from '../../support/errors.ts';
import { checkOptionNames } from '../../support/options.ts';
import type { ByteImage, ImageOutputOptions } from './byte-image.ts';
import { ChannelHistogram } from './channel-histogram.ts';
import { IntegralHistogram } from './integral-histogram.ts';

/** Options of {@link equalizeHistogram}. */
export interface EqualizeHistogramOptions<Image extends ByteImage> extends ImageOutputOptions<Image> {
  /** How far to go, from 0 (no change) to 1. Default: 1. */
  readonly factor?: number;
  /** The integral to equalize with, normalized or not. Default: that of the whole image, even with a `region`. */
  readonly integral?: IntegralHistogram;
}

/**
 * Equalizes each channel of one 8-bit image independently, by the textbook method, which counts every pixel. For video
 * use the `equalize` operator, which preserves hue and is temporally smoothed.
 */
export function equalizeHistogram<Image extends ByteImage>(
  image: Image,
  options: EqualizeHistogramOptions<Image> = {},
): Image {
  checkOptionNames('equalizeHistogram', options, ['factor', 'integral', 'region', 'target']);
  const { factor, integral = ChannelHistogram.of(image).integral(), ...output } = options;
  if (!(integral instanceof IntegralHistogram))
    throw new OptionError('integral', 'an IntegralHistogram', integral);
  return integral.equalizer(factor).apply(image, output);
}
