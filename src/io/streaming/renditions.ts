import type { Frame, Size } from '../../image/frame.ts';
import { buildScaleFilter } from '../../ffmpeg/color-tags.ts';

type SourceGeometry = Pick<Frame, 'width' | 'height' | 'pixelAspectRatio'>;

/** One variant stream of an HLS ladder. */
export interface Rendition extends Size {
  /** Such as `720p`. */
  readonly label: string;
  /** Its bitrate relative to that of the largest rendition. */
  readonly bitrateRatio: number;
}

/** At equal quality, bitrate grows with about this power of the pixel count. */
const bitrateExponent = 0.75;

/**
 * Returns even frame sizes whose displayed shorter sides are `shortSides`, largest first. No dimension exceeds the
 * source's: all larger requests become one rendition at the source's size.
 */
export function planRenditions(source: SourceGeometry, shortSides: readonly number[]): Rendition[] {
  const displayWidth = source.width * source.pixelAspectRatio;
  const sourceShortSide = Math.min(displayWidth, source.height);
  const roundToEven = (length: number, limit: number): number =>
    2 * Math.max(1, Math.min(Math.round(length / 2), Math.floor(limit / 2)));
  const sizes = shortSides
    .toSorted((first, second) => second - first)
    .map((shortSide) => {
      const scale = Math.min(shortSide / sourceShortSide, 1);
      const width = roundToEven(scale * displayWidth, source.width);
      const height = roundToEven(scale * source.height, source.height);
      return { width, height, label: `${displayWidth < source.height ? width : height}p` };
    });
  const [largest] = sizes;
  return sizes
    .filter(({ label }, index) => label !== sizes[index - 1]?.label)
    .map((size) => ({
      ...size,
      bitrateRatio: ((size.width * size.height) / (largest.width * largest.height)) ** bitrateExponent,
    }));
}

/** The filters that scale frames like `first` to `size`. Pixels become square, unless that would need upscaling. */
export function buildRenditionFilters(first: Frame, { width, height }: Size): string[] {
  const needsScaling = width !== first.width || height !== first.height;
  const isAnamorphic =
    first.pixelAspectRatio > 1 && (first.width * first.pixelAspectRatio * height) / first.height > width + 2;
  return [
    ...(needsScaling ? [buildScaleFilter(first, first, `w=${width}:h=${height}`)] : []),
    ...(isAnamorphic ? [] : ['setsar=1']),
  ];
}
