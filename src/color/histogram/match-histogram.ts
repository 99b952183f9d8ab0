import { withScratch, type Allocator } from '../../compute/memory.ts';
import type { Plane } from '../../image/frame.ts';
import { clonePlane, uploadPlane } from '../../image/plane-copy.ts';
import { OptionError } from '../../support/errors.ts';
import { checkOptionNames } from '../../support/options.ts';
import { blendTiles } from '../tiles/blend-tiles.ts';
import { countTiles } from '../tiles/count-tiles.ts';
import { checkTiles, createTileAxis, type TileGrid, type Tiles } from '../tiles/tile-axis.ts';
import {
  transformPlanes,
  describeLayout,
  getCheckedPlanes,
  type ByteImage,
  type ImageOutputOptions,
} from './byte-image.ts';
import { ChannelHistogram } from './channel-histogram.ts';
import { invertRanks, computeRanks } from './integral-histogram.ts';
import { LookupTable } from './lookup-table.ts';

/** Options of {@link matchHistogram}. */
export interface MatchHistogramOptions<Image extends ByteImage> extends ImageOutputOptions<Image> {
  /**
   * Matches each tile to the same tile of the reference, and blends between them. From 1 to the pixels that the
   * smaller image has in that direction. Default: 1.
   */
  readonly tiles?: Tiles;
}

/**
 * Gives each channel of one 8-bit image the histogram it has in `reference`: an image of the same format and any
 * size, or its `integral().inverted()`. The whole image is measured, even with a `region`. For video use the
 * `matchColor` operator.
 */
export function matchHistogram<Image extends ByteImage>(
  image: Image,
  reference: ByteImage | LookupTable,
  options: MatchHistogramOptions<Image> = {},
): Image {
  checkOptionNames('matchHistogram', options, ['tiles', 'region', 'target']);
  const { tiles = 1, ...output } = options;
  const planes = getCheckedPlanes('image', image);
  const references = reference instanceof LookupTable ? null : checkReference(reference, image);
  const getMinSide = (side: 'width' | 'height'): number =>
    references ? Math.min(...[...planes, ...references].map((plane) => plane[side])) : 1;
  const [columns, rows] = checkTiles(tiles, [getMinSide('width'), getMinSide('height')]);
  if (references && columns * rows > 1) {
    return transformPlanes(image, output, (plane, planeIndex) =>
      matchTiles(plane, references[planeIndex], columns, rows),
    );
  }
  const inverted =
    reference instanceof LookupTable ? reference : ChannelHistogram.of(reference).integral().inverted();
  return ChannelHistogram.of(image).integral().equalizer().followedBy(inverted).apply(image, output);
}

function checkReference(reference: ByteImage, image: ByteImage): readonly Plane[] {
  const planes = getCheckedPlanes('reference', reference);
  if (describeLayout(reference) === describeLayout(image)) return planes;
  throw new OptionError('reference', `an image with ${describeLayout(image)}`, describeLayout(reference));
}

function matchTiles(plane: Plane, reference: Plane, columns: number, rows: number): Plane {
  const createGrid = ({ width, height }: Plane): TileGrid => ({
    horizontal: createTileAxis(0, width, columns),
    vertical: createTileAxis(0, height, rows),
  });
  const countPlaneTiles = (scratch: Allocator, uploaded: Plane): Uint32Array =>
    countTiles(scratch, uploaded, createGrid(uploaded));
  const referenceCounts = withScratch((scratch) =>
    countPlaneTiles(scratch, uploadPlane(scratch, reference)).slice(),
  );
  return withScratch((scratch) => {
    const result = uploadPlane(scratch, plane);
    blendTiles(
      scratch,
      result,
      createGrid(plane),
      computeMatchingTables(countPlaneTiles(scratch, result), referenceCounts),
    );
    return clonePlane(result);
  });
}

/** Converts both arrays of counts to cumulative sums, in place. */
function computeMatchingTables(sourceCounts: Uint32Array, referenceCounts: Uint32Array): Float64Array {
  const tables = new Float64Array(sourceCounts.length);
  const [ranks, levels] = [new Uint8Array(256), new Uint8Array(256)];
  for (let start = 0; start < tables.length; start += 256) {
    const referenceSums = accumulateCounts(referenceCounts.subarray(start, start + 256));
    invertRanks(
      computeRanks(referenceSums, ranks),
      referenceSums.findIndex((sum) => sum > 0),
      levels,
    );
    computeRanks(accumulateCounts(sourceCounts.subarray(start, start + 256)), ranks);
    for (let level = 0; level < 256; level++) tables[start + level] = levels[ranks[level]];
  }
  return tables;
}

function accumulateCounts(counts: Uint32Array): Uint32Array {
  for (let level = 1; level < counts.length; level++) counts[level] += counts[level - 1];
  return counts;
}
