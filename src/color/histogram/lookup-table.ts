import { OptionError } from '../../support/errors.ts';
import { checkOptionNames } from '../../support/options.ts';
import { mapPlane } from '../../image/plane-lookup.ts';
import { transformPlanes, getCheckedPlanes, type ByteImage, type ImageOutputOptions } from './byte-image.ts';
import { LevelTable } from './level-table.ts';

/** The new value, from 0 to 255, of each level of each channel. */
export class LookupTable extends LevelTable {
  /** Copies 256 values for each channel. */
  constructor(bins: readonly ArrayLike<number>[]) {
    super(bins);
    this.checkBins(255);
  }

  /** The table that does what this one does, and then what `next` does. */
  followedBy(next: LookupTable): LookupTable {
    this.#checkChannels('next', next.channels);
    return new LookupTable(this.bins.map((bins, channel) => bins.map((level) => next.bins[channel][level])));
  }

  /** Replaces each sample of `image` by its entry. */
  apply<Image extends ByteImage>(image: Image, options: ImageOutputOptions<Image> = {}): Image {
    checkOptionNames('apply', options, ['region', 'target']);
    const channels = getCheckedPlanes('image', image).reduce((sum, plane) => sum + plane.channels, 0);
    this.#checkChannels('image', channels);
    const tables = this.bins.map((bins) => new Uint8Array(bins));
    // Only single-channel planes come in groups, so a plane's index is also its first channel.
    return transformPlanes(image, options, (plane, planeIndex) => mapPlane(plane, tables.slice(planeIndex)));
  }

  #checkChannels(name: string, channels: number): void {
    if (channels === this.channels) return;
    throw new OptionError(`the channels of ${name}`, `${this.channels}, as in the table`, channels);
  }
}
