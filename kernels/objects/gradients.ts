// Histograms of oriented gradients after Felzenszwalb et al., "Object detection with discriminatively trained part
// based models" (2010), with 16 signed and 8 unsigned orientations in cells of 4×4 pixels.
//
// A pixel votes for two orientations in four cells. The pixels between the centres of four cells form a block, and a
// block's accumulator has one lane for each of those cells, so that a vote is one vector addition.
import { accumulate, sumLanes } from './lanes';

/** One vector for each signed orientation, and one more for the wrap-around to the first. */
const blockBytes: usize = 17 * 16;
const histogramBytes: usize = 64;
const clipLimit: f32 = 0.2;

/** The direction of each gradient, in sixteenths of a turn from 0 to below 16. The error is under 0.01. */
function computeOrientations(x: v128, y: v128): v128 {
  const absoluteX = f32x4.abs(x);
  const absoluteY = f32x4.abs(y);
  // The angle from the diagonal is the arctangent of a ratio from −1 to 1.
  const sum = f32x4.add(f32x4.add(absoluteY, absoluteX), f32x4.splat(1e-10));
  const ratio = f32x4.div(f32x4.sub(absoluteY, absoluteX), sum);
  const slope = f32x4.sub(f32x4.splat(2.695), f32x4.mul(f32x4.splat(0.695), f32x4.abs(ratio)));
  const inQuadrant = f32x4.add(f32x4.splat(2), f32x4.mul(ratio, slope));
  const zero = f32x4.splat(0);
  const inHalf = v128.bitselect(f32x4.sub(f32x4.splat(8), inQuadrant), inQuadrant, f32x4.lt(x, zero));
  const inTurn = v128.bitselect(f32x4.sub(f32x4.splat(16), inHalf), inHalf, f32x4.lt(y, zero));
  return f32x4.pmin(f32x4.pmax(inTurn, zero), f32x4.splat(15.9999));
}

function addVote(address: usize, weights: v128, lowerVote: v128, upperVote: v128): void {
  v128.store(address, f32x4.add(v128.load(address), f32x4.mul(weights, lowerVote)));
  v128.store(address, f32x4.add(v128.load(address, 16), f32x4.mul(weights, upperVote)), 16);
}

/** Adds one row of pixels to a row of blocks. `fraction` is its position between the upper and lower cells. */
function accumulateRow(pixels: usize, rowBytes: usize, fraction: f32, blockCount: i32, blocks: usize): void {
  const vertical = f32x4(1 - fraction, 1 - fraction, fraction, fraction);
  const weights0 = f32x4.mul(vertical, f32x4(0.875, 0.125, 0.875, 0.125));
  const weights1 = f32x4.mul(vertical, f32x4(0.625, 0.375, 0.625, 0.375));
  const weights2 = f32x4.mul(vertical, f32x4(0.375, 0.625, 0.375, 0.625));
  const weights3 = f32x4.mul(vertical, f32x4(0.125, 0.875, 0.125, 0.875));
  for (let index = 0; index < blockCount; index++, pixels += 16, blocks += blockBytes) {
    const x = f32x4.sub(v128.load(pixels + 4), v128.load(pixels - 4));
    const y = f32x4.sub(v128.load(pixels + rowBytes), v128.load(pixels - rowBytes));
    const magnitude = f32x4.sqrt(f32x4.add(f32x4.mul(x, x), f32x4.mul(y, y)));
    const orientation = inline.always(computeOrientations(x, y));
    const bin = f32x4.floor(orientation);
    const upper = f32x4.mul(magnitude, f32x4.sub(orientation, bin));
    const lower = f32x4.sub(magnitude, upper);
    // Adding 2²³ leaves the integer in the low bits.
    const offsets = i32x4.shl(v128.and(f32x4.add(bin, f32x4.splat(8388608)), i32x4.splat(15)), 4);
    inline.always(
      addVote(
        blocks + i32x4.extract_lane(offsets, 0),
        weights0,
        f32x4.shuffle(lower, lower, 0, 0, 0, 0),
        f32x4.shuffle(upper, upper, 0, 0, 0, 0),
      ),
    );
    inline.always(
      addVote(
        blocks + i32x4.extract_lane(offsets, 1),
        weights1,
        f32x4.shuffle(lower, lower, 1, 1, 1, 1),
        f32x4.shuffle(upper, upper, 1, 1, 1, 1),
      ),
    );
    inline.always(
      addVote(
        blocks + i32x4.extract_lane(offsets, 2),
        weights2,
        f32x4.shuffle(lower, lower, 2, 2, 2, 2),
        f32x4.shuffle(upper, upper, 2, 2, 2, 2),
      ),
    );
    inline.always(
      addVote(
        blocks + i32x4.extract_lane(offsets, 3),
        weights3,
        f32x4.shuffle(lower, lower, 3, 3, 3, 3),
        f32x4.shuffle(upper, upper, 3, 3, 3, 3),
      ),
    );
  }
}

/** Transposes a block's accumulator, and adds it to the histograms of its four cells. */
function distributeBlock(block: usize, upperLeft: usize, lowerLeft: usize): void {
  inline.always(accumulate(block, v128.load(block, 256)));
  for (let offset: usize = 0; offset < histogramBytes; offset += 16, block += 64) {
    const upper01 = f32x4.shuffle(v128.load(block), v128.load(block, 16), 0, 4, 1, 5);
    const lower01 = f32x4.shuffle(v128.load(block), v128.load(block, 16), 2, 6, 3, 7);
    const upper23 = f32x4.shuffle(v128.load(block, 32), v128.load(block, 48), 0, 4, 1, 5);
    const lower23 = f32x4.shuffle(v128.load(block, 32), v128.load(block, 48), 2, 6, 3, 7);
    inline.always(accumulate(upperLeft + offset, f64x2.shuffle(upper01, upper23, 0, 2)));
    inline.always(accumulate(upperLeft + offset + histogramBytes, f64x2.shuffle(upper01, upper23, 1, 3)));
    inline.always(accumulate(lowerLeft + offset, f64x2.shuffle(lower01, lower23, 0, 2)));
    inline.always(accumulate(lowerLeft + offset + histogramBytes, f64x2.shuffle(lower01, lower23, 1, 3)));
  }
}

/** Writes the squared norm of each cell's unsigned histogram. The border cells repeat their neighbours. */
function computeEnergies(histograms: usize, columns: i32, rows: i32, energies: usize): void {
  for (let row = 0; row < rows + 2; row++) {
    const histogramRow = histograms + min(max(row, 1), rows) * (columns + 2) * histogramBytes;
    for (let column = 0; column < columns + 2; column++, energies += 4) {
      const histogram = histogramRow + min(max(column, 1), columns) * histogramBytes;
      const low = f32x4.add(v128.load(histogram), v128.load(histogram, 32));
      const high = f32x4.add(v128.load(histogram, 16), v128.load(histogram, 48));
      const energy = inline.always(sumLanes(f32x4.add(f32x4.mul(low, low), f32x4.mul(high, high))));
      v128.store32_lane(energies, energy, 0);
    }
  }
}

/** The sum of `bins` under four normalizations, each clipped. */
function normalizeBins(bins: v128, first: v128, second: v128, third: v128, fourth: v128): v128 {
  const limit = f32x4.splat(clipLimit);
  return f32x4.add(
    f32x4.add(f32x4.pmin(f32x4.mul(bins, first), limit), f32x4.pmin(f32x4.mul(bins, second), limit)),
    f32x4.add(f32x4.pmin(f32x4.mul(bins, third), limit), f32x4.pmin(f32x4.mul(bins, fourth), limit)),
  );
}

/** Normalizes a histogram by each of the four 2×2 neighbourhoods of the 3×3 `energies`, and writes six groups. */
function writeCell(
  histogram: usize,
  energies: usize,
  energyRowBytes: usize,
  noiseEnergy: f32,
  cell: usize,
  groupBytes: usize,
): void {
  const middle = v128.load(energies + energyRowBytes);
  const upper = f32x4.add(v128.load(energies), middle);
  const lower = f32x4.add(v128.load(energies + 2 * energyRowBytes), middle);
  const sums = f32x4.add(f32x4.shuffle(upper, lower, 0, 1, 4, 5), f32x4.shuffle(upper, lower, 1, 2, 5, 6));
  const gains = f32x4.div(f32x4.splat(1), f32x4.sqrt(f32x4.add(sums, f32x4.splat(noiseEnergy))));
  const first = f32x4.shuffle(gains, gains, 0, 0, 0, 0);
  const second = f32x4.shuffle(gains, gains, 1, 1, 1, 1);
  const third = f32x4.shuffle(gains, gains, 2, 2, 2, 2);
  const fourth = f32x4.shuffle(gains, gains, 3, 3, 3, 3);
  for (let half = 0; half < 2; half++, histogram += 16, cell += groupBytes) {
    const bins = v128.load(histogram);
    const opposite = v128.load(histogram, 32);
    const unsigned = f32x4.add(bins, opposite);
    v128.store(cell, inline.always(normalizeBins(bins, first, second, third, fourth)));
    v128.store(cell + 2 * groupBytes, inline.always(normalizeBins(opposite, first, second, third, fourth)));
    v128.store(cell + 4 * groupBytes, inline.always(normalizeBins(unsigned, first, second, third, fourth)));
  }
}

export function getGradientWorkspaceBytes(columns: i32, rows: i32): usize {
  return (columns + 1) * blockBytes + (columns + 2) * (rows + 2) * (histogramBytes + 4);
}

/**
 * Writes six groups of `columns` × `rows` cells: four of signed orientations, then two of unsigned ones. `patch` is
 * f32, with `4 * columns + 8` by `4 * rows + 8` pixels, so it has a margin of one cell.
 */
export function computeGradientFeatures(
  patch: usize,
  columns: i32,
  rows: i32,
  noiseEnergy: f32,
  workspace: usize,
  features: usize,
): void {
  const patchRowBytes = <usize>(columns + 2) * 16;
  const histogramRowBytes = (columns + 2) * histogramBytes;
  const histograms = workspace + (columns + 1) * blockBytes;
  const energies = histograms + (rows + 2) * histogramRowBytes;
  memory.fill(histograms, 0, energies - histograms);
  for (let row = 0; row <= rows; row++) {
    for (let address = workspace; address < histograms; address += 16) v128.store(address, f32x4.splat(0));
    for (let y = 0; y < 4; y++) {
      const pixels = patch + (4 * row + y + 2) * patchRowBytes + 8;
      accumulateRow(pixels, patchRowBytes, (<f32>y + 0.5) / 4, columns + 1, workspace);
    }
    for (let column = 0; column <= columns; column++) {
      const upperLeft = histograms + row * histogramRowBytes + column * histogramBytes;
      inline.always(
        distributeBlock(workspace + column * blockBytes, upperLeft, upperLeft + histogramRowBytes),
      );
    }
  }
  computeEnergies(histograms, columns, rows, energies);
  const energyRowBytes = <usize>(columns + 2) * 4;
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++, features += 16) {
      const histogram = histograms + (row + 1) * histogramRowBytes + (column + 1) * histogramBytes;
      const neighbours = energies + row * energyRowBytes + column * 4;
      inline.always(
        writeCell(histogram, neighbours, energyRowBytes, noiseEnergy, features, columns * rows * 16),
      );
    }
  }
}
