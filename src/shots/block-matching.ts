// Block matching by normalized cross-correlation, which gain, gamma and low light hardly affect. The blocks share one
// large global shift, as in a pan, and each has a small local one.
import { kernels } from '../compute/generated/cuts.ts';
import { withScratch, type Allocator } from '../compute/memory.ts';
import { clamp, median } from '../support/numbers.ts';
import { findOverlayBlocks } from './static-overlay.ts';
import { blockOrigins, thumbnailMax, thumbnailSide } from './thumbnail.ts';
import { computeWeightedMedian } from './weighted-median.ts';

/** In cells. The pan radius is a third of the image. */
const localSearchRadius = 2;
const panSearchRadius = 16;
const panSearchSide = 2 * panSearchRadius + 1;
/** A change so small that a wider search could not alter any classification. */
const negligibleChange = 0.15;
/** A block whose standard deviation is below this shows only quantization noise. */
const minBlockDeviation = (0.4 / 255) * thumbnailMax;
/** With less detail than this many textured blocks have, an image is blank. */
const minTexturedBlocks = 4;
/** The penalty on a block's correlation for each cell of displacement, so that a featureless block does not move. */
const displacementCost = 0.01;
const cellCount = thumbnailSide ** 2;
const workBytes = 256;

interface ThumbnailStatistics {
  readonly address: number;
  /** The mean of the block at each position, followed by the standard deviations. */
  readonly statistics: Float32Array;
  /** How much each block's match counts, from 0 to 1. */
  readonly weights: readonly number[];
  readonly detail: number;
}

/** The blocks of one thumbnail that another shows too. */
interface MatchedBlocks {
  /** The index of each block's top left cell. */
  readonly positions: number[];
  readonly means: number[];
}

/** The result of block matching between two thumbnails. */
export interface BlockMatch {
  /** How much of the less detailed one's structure is missing from the other, from 0 to 1. */
  readonly change: number;
  readonly first: MatchedBlocks;
  readonly second: MatchedBlocks;
}

/**
 * Searches for the blocks of the less detailed thumbnail in the other. In that direction, detail that a flash has
 * clipped or a fade has attenuated does not count as missing. Static overlays are left out. Null if there is too
 * little detail.
 */
export function matchThumbnails(first: Uint16Array, second: Uint16Array): BlockMatch | null {
  return withScratch((scratch) => {
    const one = computeThumbnailStatistics(scratch, first);
    const other = computeThumbnailStatistics(scratch, second);
    if (Math.min(one.detail, other.detail) < minTexturedBlocks) return null;
    const isOverlay = findOverlayBlocks(one.address, other.address);
    const excludeOverlay = (from: ThumbnailStatistics): ThumbnailStatistics => {
      const weights = from.weights.map((weight, block) => (isOverlay[block] ? 0 : weight));
      return weights.reduce((sum, weight) => sum + weight) < minTexturedBlocks ? from : { ...from, weights };
    };
    if (one.detail <= other.detail) return searchBlocks(scratch, excludeOverlay(one), other);
    const match = searchBlocks(scratch, excludeOverlay(other), one);
    return { change: match.change, first: match.second, second: match.first };
  });
}

function computeThumbnailStatistics(scratch: Allocator, thumbnail: Uint16Array): ThumbnailStatistics {
  const address = scratch.copy(thumbnail).byteOffset;
  const statistics = scratch.array(Float32Array, 2 * cellCount);
  kernels.call.computeBlockStatistics(address, statistics.byteOffset);
  const details = blockOrigins.map((origin) =>
    Math.max(0, statistics[cellCount + origin] - minBlockDeviation),
  );
  // Capping the weights keeps one bright lamp from dominating the rest of the image.
  const fullWeightDetail = Math.max(median(details), 2 * minBlockDeviation);
  const weights = details.map((detail) => Math.min(1, detail / fullWeightDetail));
  const detail = details.reduce(
    (sum, blockDetail) => sum + blockDetail / (blockDetail + minBlockDeviation),
    0,
  );
  return { address, statistics, weights, detail };
}

function searchBlocks(scratch: Allocator, from: ThumbnailStatistics, to: ThumbnailStatistics): BlockMatch {
  const work = scratch.array(Uint8Array, workBytes).byteOffset;
  const results = scratch.array(Float32Array, 2 * blockOrigins.length);
  const pair = [from.address, from.statistics.byteOffset, to.address, to.statistics.byteOffset] as const;
  const matchAroundShift = (x: number, y: number): BlockMatch => {
    kernels.call.matchBlocks(...pair, x, y, localSearchRadius, displacementCost, work, results.byteOffset);
    return readMatch(results, from, to);
  };
  const local = matchAroundShift(0, 0);
  if (local.change <= negligibleChange) return local;
  const weights = scratch.copy(new Float32Array(from.weights)).byteOffset;
  const votes = scratch.array(Float32Array, panSearchSide ** 2).byteOffset;
  const shift = kernels.call.findDominantShift(...pair, weights, panSearchRadius, work, votes);
  const panned = matchAroundShift(
    (shift % panSearchSide) - panSearchRadius,
    Math.floor(shift / panSearchSide) - panSearchRadius,
  );
  return panned.change < local.change ? panned : local;
}

/** `results` has each block's position and correlation. Blocks that the shift moved out of the image are skipped. */
function readMatch(results: Float32Array, from: ThumbnailStatistics, to: ThumbnailStatistics): BlockMatch {
  const first: MatchedBlocks = { positions: [], means: [] };
  const second: MatchedBlocks = { positions: [], means: [] };
  const dissimilarities: number[] = [];
  const weights: number[] = [];
  for (let block = 0; block < blockOrigins.length; block++) {
    const position = results[2 * block] | 0;
    if (position < 0) continue;
    first.positions.push(blockOrigins[block]);
    first.means.push(from.statistics[blockOrigins[block]]);
    second.positions.push(position);
    second.means.push(to.statistics[position]);
    dissimilarities.push(1 - clamp(results[2 * block + 1], 0, 1));
    weights.push(from.weights[block]);
  }
  return { change: aggregateDissimilarities(dissimilarities, weights), first, second };
}

/** The weighted mean, capped at twice the median, so that a change in a part of the image does not count. */
function aggregateDissimilarities(dissimilarities: readonly number[], weights: readonly number[]): number {
  const totalWeight = weights.reduce((sum, weight) => sum + weight, 0);
  if (totalWeight === 0) return 1;
  const mean = dissimilarities.reduce((sum, value, index) => sum + value * weights[index], 0) / totalWeight;
  return Math.min(mean, 2 * computeWeightedMedian(dissimilarities, weights));
}
