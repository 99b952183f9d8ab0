// Lightning changes the smooth gradients of an image, which dominate the correlation of a block of sky. It leaves the
// fine detail unchanged.
import { withScratch } from '../compute/memory.ts';
import { findOverlayBlocks } from './static-overlay.ts';
import { blockSide, thumbnailMax, thumbnailSide } from './thumbnail.ts';

/** Detail saturates from about one 8-bit level up, so that a faint skyline has the same weight as a bright one. */
const detailSaturation = thumbnailMax / 255;
/**
 * The fraction of the blocks, those that correlate best, that are discarded: a logo or subtitles persist across a cut,
 * also where they cover too little of a block for `findOverlayBlocks`.
 */
const overlayFraction = 0.25;
const blocksPerSide = thumbnailSide / blockSide;

/** The correlation of two thumbnails' fine detail, at zero shift. It is within 0.06 of 0 for unrelated images. */
export function correlateFineDetail(first: Uint16Array, second: Uint16Array): number {
  const blocks = Array.from({ length: blocksPerSide ** 2 }, () => ({ product: 0, first: 0, second: 0 }));
  for (let y = 1; y < thumbnailSide - 1; y++) {
    for (let x = 1; x < thumbnailSide - 1; x++) {
      const block = blocks[Math.floor(y / blockSide) * blocksPerSide + Math.floor(x / blockSide)];
      const one = computeDetail(first, y * thumbnailSide + x);
      const other = computeDetail(second, y * thumbnailSide + x);
      block.product += one * other;
      block.first += one * one;
      block.second += other * other;
    }
  }
  const isOverlay = withScratch((scratch) =>
    findOverlayBlocks(scratch.copy(first).byteOffset, scratch.copy(second).byteOffset),
  );
  const contentBlocks = blocks.filter((_, block) => !isOverlay[block]);
  const kept = contentBlocks
    .sort((one, other) => other.product - one.product)
    .slice(overlayFraction * contentBlocks.length);
  const sumField = (key: keyof (typeof blocks)[0]): number =>
    kept.reduce((sum, block) => sum + block[key], 0);
  return sumField('product') / Math.max(1, Math.sqrt(sumField('first') * sumField('second')));
}

/** The Laplacian, compressed into the range from -1 to 1. */
function computeDetail(cells: Uint16Array, index: number): number {
  const detail =
    4 * cells[index] -
    cells[index - 1] -
    cells[index + 1] -
    cells[index - thumbnailSide] -
    cells[index + thumbnailSide];
  return detail / (Math.abs(detail) + detailSaturation);
}
