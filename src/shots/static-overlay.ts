// A banner, a logo, subtitles and side bars persist across a cut. They are near the edges, and identical in both frames.
import { kernels } from '../compute/generated/cuts.ts';
import { blockOrigins, blockSide, thumbnailSide } from './thumbnail.ts';

/** A cell is unchanged if it differs by at most this fraction of its block's range. */
const maxRelativeDifference = 0.03;
/** The fraction of a block's cells that are unchanged if an overlay covers much of it. */
const minUnchangedFraction = 0.4;
/** With more unchanged blocks than this, they are the background of a static camera. */
const maxUnchangedBlocks = { outer: 20, inner: 3 };
/** At an edge, or in the lower third. */
const isOuterBlock = blockOrigins.map((origin) => {
  const [left, top] = [origin % thumbnailSide, Math.floor(origin / thumbnailSide)];
  return top === 0 || top >= (2 * thumbnailSide) / 3 || left === 0 || left === thumbnailSide - blockSide;
});

/** For each block of the thumbnails at two addresses in the kernels' memory, whether it shows a static overlay. */
export function findOverlayBlocks(firstAddress: number, secondAddress: number): boolean[] {
  const isUnchanged = blockOrigins.map(
    (origin) =>
      kernels.call.countUnchangedCells(firstAddress, secondAddress, origin, maxRelativeDifference) >=
      minUnchangedFraction * blockSide ** 2,
  );
  const isOverlay = isUnchanged.map((value, block) => value && isOuterBlock[block]);
  const overlayCount = isOverlay.filter(Boolean).length;
  const innerCount = isUnchanged.filter(Boolean).length - overlayCount;
  return overlayCount > maxUnchangedBlocks.outer || innerCount > maxUnchangedBlocks.inner
    ? isOverlay.fill(false)
    : isOverlay;
}
