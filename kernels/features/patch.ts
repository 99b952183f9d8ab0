// The patch around a corner, as three layers of increasing blur. Blurring only the patches, in 15 bits, costs no more
// than blurring the pyramid and preserves the weak gradients of a low-contrast image.
import { CornerRecord } from './records';
import { sumLanes } from './response';

export const patchSide = 48;
/** The column and row of the corner's nearest pixel. */
export const patchCentre = 23;
const rowBytes: usize = 2 * patchSide;
const layerBytes: usize = rowBytes * patchSide;
/** The three layers, and one for blurring. */
export const patchBytes: usize = 4 * layerBytes;

/** Fills the layers. Their blurs have sigmas of 0.7, 1.6 and 2.6 pixels and invalidate borders of 1, 3 and 6 pixels. */
export function loadPatch(corner: CornerRecord, patch: usize): void {
  const left = <i32>nearest(corner.x) - patchCentre;
  const top = <i32>nearest(corner.y) - patchCentre;
  const scratch = patch + 3 * layerBytes;
  copyPixels(corner, left, top, patch);
  blurLayer(patch, scratch, patch, 1, 1);
  blurLayer(patch, scratch, patch + layerBytes, 2, 3);
  blurLayer(patch + layerBytes, scratch, patch + 2 * layerBytes, 3, 6);
}

/** Coordinates outside the image are clamped (border replication). */
function copyPixels(corner: CornerRecord, left: i32, top: i32, target: usize): void {
  const pixels = corner.pixels;
  const width = corner.width;
  const lastRow = corner.height - 1;
  const isInside = left >= 0 && left + patchSide <= width;
  let y = top;
  do {
    const row = pixels + <usize>(max(0, min(y, lastRow)) * width);
    inline.always(widenPixels(isInside ? v128.load(row + left) : loadClamped(row, left, width), target));
    inline.always(
      widenPixels(isInside ? v128.load(row + left, 16) : loadClamped(row, left + 16, width), target + 32),
    );
    inline.always(
      widenPixels(isInside ? v128.load(row + left, 32) : loadClamped(row, left + 32, width), target + 64),
    );
    target += rowBytes;
  } while (++y < top + patchSide);
}

function widenPixels(pixels: v128, target: usize): void {
  v128.store(target, i16x8.shl(i16x8.extend_low_i8x16_u(pixels), 7));
  v128.store(target, i16x8.shl(i16x8.extend_high_i8x16_u(pixels), 7), 16);
}

function loadClamped(row: usize, column: i32, width: i32): v128 {
  const first = max(0, min(column, width - 1));
  const shift = i8x16.splat(<i8>max(-16, min(column - first, 16)));
  const lanes = i8x16.add(i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15), shift);
  const lastLane = i8x16.splat(<i8>min(width - 1 - first, 15));
  return i8x16.swizzle(v128.load(row + first), i8x16.min_s(i8x16.max_s(lanes, i8x16.splat(0)), lastLane));
}

/**
 * The separable filter (1, 2, 1) with taps `tapSpacing` apart, vertical then horizontal, skipping `borderRows` rows at
 * each end.
 */
function blurLayer(source: usize, scratch: usize, target: usize, tapSpacing: usize, borderRows: usize): void {
  const first = borderRows * rowBytes;
  applyBinomialFilter(source + first, scratch + first, layerBytes - 2 * first, tapSpacing * rowBytes);
  applyBinomialFilter(scratch + first, target + first, layerBytes - 2 * first, tapSpacing * 2);
}

function applyBinomialFilter(source: usize, target: usize, bytes: usize, step: usize): void {
  const end = target + bytes;
  let from = source - step;
  do {
    v128.store(target, filterThreeTaps(from, step));
    v128.store(target, filterThreeTaps(from + 16, step), 16);
    v128.store(target, filterThreeTaps(from + 32, step), 32);
    from += 48;
  } while ((target += 48) < end);
}

function filterThreeTaps(first: usize, step: usize): v128 {
  return i16x8.avgr_u(i16x8.avgr_u(v128.load(first), v128.load(first + 2 * step)), v128.load(first + step));
}

/**
 * Sets the corner's orientation from the intensity centroid (Rosin 1999). `weights` holds, for each 8 pixels of the
 * central 32×31, their weights in the x moment and then in the y moment.
 */
export function computeOrientation(corner: CornerRecord, patch: usize, weights: usize): void {
  let momentsX = i32x4.splat(0);
  let momentsY = momentsX;
  let row = patch + <usize>(patchCentre - 15) * (rowBytes + 2);
  for (let y = 0; y < 31; y++, row += rowBytes) {
    for (let offset: usize = 0; offset < 64; offset += 16, weights += 32) {
      const pixels = i16x8.shr_u(v128.load(row + offset), 3);
      momentsX = i32x4.add(momentsX, i32x4.dot_i16x8_s(pixels, v128.load(weights)));
      momentsY = i32x4.add(momentsY, i32x4.dot_i16x8_s(pixels, v128.load(weights, 16)));
    }
  }
  const momentX = <f32>sumLanes(momentsX);
  const momentY = <f32>sumLanes(momentsY);
  const length = sqrt(momentX * momentX + momentY * momentY);
  corner.cosine = length > 0 ? momentX / length : 1;
  corner.sine = length > 0 ? momentY / length : 0;
}
