import type { Region } from '../../image/region.ts';
import { OptionError } from '../../support/errors.ts';
import { checkOptionNames } from '../../support/options.ts';
import { cropToRegion, getCheckedPlanes, type ByteImage } from './byte-image.ts';
import { countLevels } from '../../metering/count-levels.ts';
import { IntegralHistogram } from './integral-histogram.ts';
import { LevelTable, type NormalizeOptions } from './level-table.ts';

/** How many pixels have each level, in each channel of an 8-bit image with any number of channels. */
export class ChannelHistogram extends LevelTable {
  /** Counts an image, or a region of it. */
  static of(image: ByteImage, options: { readonly region?: Region } = {}): ChannelHistogram {
    checkOptionNames('ChannelHistogram.of', options, ['region']);
    const planes = getCheckedPlanes('image', image);
    return new ChannelHistogram(
      planes.flatMap((plane) => countLevels(cropToRegion(image, plane, options.region))),
    );
  }

  /** The number of samples counted in a channel. */
  total(channel = 0): number {
    return this.binsOf(channel).reduce((sum, bin) => sum + bin);
  }

  /** The histogram of the pixels of both. */
  merge(other: ChannelHistogram): ChannelHistogram {
    if (other.channels !== this.channels) {
      throw new OptionError('the channels of the other histogram', `${this.channels}`, other.channels);
    }
    return new ChannelHistogram(
      this.bins.map((bins, channel) => bins.map((bin, level) => bin + other.bins[channel][level])),
    );
  }

  /** A copy that is scaled so that its highest bin is `maximum`, with the bins rounded to whole numbers. */
  normalized(options: NormalizeOptions = {}): ChannelHistogram {
    return new ChannelHistogram(this.normalizedBins(options));
  }

  /** The running sums. */
  integral(): IntegralHistogram {
    return new IntegralHistogram(
      this.bins.map((bins) => {
        let sum = 0;
        return bins.map((bin) => (sum += bin));
      }),
    );
  }
}
