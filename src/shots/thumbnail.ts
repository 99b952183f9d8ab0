import { kernels } from '../compute/generated/cuts.ts';
import { withScratch } from '../compute/memory.ts';
import type { Region } from '../image/region.ts';
import type { ChannelSamples } from '../metering/metering.ts';

/** Cells along each side, whatever the aspect ratio of the frame. */
export const thumbnailSide = 48;
/** A thumbnail's value for the largest sample value. */
export const thumbnailMax = 4095;

/** Thumbnails are compared in square blocks with this many cells along each side. */
export const blockSide = 8;
/** The index of each block's top left cell, row by row. */
export const blockOrigins = Array.from({ length: thumbnailSide ** 2 }, (_, cell) => cell).filter(
  (cell) => cell % blockSide === 0 && Math.floor(cell / thumbnailSide) % blockSide === 0,
);

/** The mean of each of `side` × `side` cells of `area`, a part of the samples. Averaging removes most of the noise. */
export function createThumbnail(
  { samples, columns, levels }: ChannelSamples,
  { left, top, width, height }: Region,
  side = thumbnailSide,
): ChannelSamples {
  const scale = thumbnailMax / levels.max;
  const thumbnail = withScratch((scratch) => {
    const first = scratch.copy(samples).byteOffset + 2 * (top * columns + left);
    const work = scratch.array(Uint32Array, 2 * side + width + 1).byteOffset;
    const cells = scratch.array(Uint16Array, side ** 2);
    kernels.call.averageCells(
      first,
      columns,
      width,
      height,
      side,
      scale,
      thumbnailMax,
      work,
      cells.byteOffset,
    );
    return cells.slice();
  });
  const scaled = { black: scale * levels.black, white: scale * levels.white, max: thumbnailMax };
  return { samples: thumbnail, columns: side, rows: side, levels: scaled };
}
