// Sums of absolute differences between thumbnails, and between arrays of f32 whose length is a multiple of 4.
import { cellCount, loadDifferences, rowBytes, side, sumLanes } from './common';

function sumFloatLanes(lanes: v128): f32 {
  const halves = f32x4.add(lanes, f32x4.shuffle(lanes, lanes, 2, 3, 0, 1));
  return f32x4.extract_lane(halves, 0) + f32x4.extract_lane(halves, 1);
}

function addWords(sums: v128, words: v128): v128 {
  return i32x4.add(sums, i32x4.extadd_pairwise_i16x8_s(words));
}

/** Sums the absolute differences of each cell from its left and upper neighbours, without the first row and column. */
export function sumGradients(thumbnail: usize): i32 {
  let sums = i32x4.splat(0);
  for (let row = thumbnail + rowBytes; row < thumbnail + 2 * cellCount; row += rowBytes) {
    let mask = i16x8(0, -1, -1, -1, -1, -1, -1, -1);
    for (let cells = row; cells < row + rowBytes; cells += 16, mask = i16x8.splat(-1)) {
      const horizontal = inline.always(loadDifferences(cells, cells - 2));
      const vertical = inline.always(loadDifferences(cells, cells - rowBytes));
      sums = inline.always(addWords(sums, v128.and(i16x8.add(horizontal, vertical), mask)));
    }
  }
  return sumLanes(sums);
}

export function sumFloatDifferences(first: usize, second: usize, length: i32): f32 {
  let sums = f32x4.splat(0);
  for (let offset = 0; offset < 4 * length; offset += 16)
    sums = f32x4.add(sums, f32x4.abs(f32x4.sub(v128.load(first + offset), v128.load(second + offset))));
  return sumFloatLanes(sums);
}

/**
 * Writes eight sums, as f32: the distance of `middle` from the mean of `from` and `to`; its distance from the nearer
 * of them; the count of values that change by more than `threshold`; `from`; `to`; their squares; and their product.
 */
export function sumLayoutMoments(
  from: usize,
  middle: usize,
  to: usize,
  length: i32,
  threshold: f32,
  sums: usize,
): void {
  let blend = f32x4.splat(0);
  let nearer = blend;
  let changed = blend;
  let starts = blend;
  let ends = blend;
  let startSquares = blend;
  let endSquares = blend;
  let products = blend;
  for (let offset = 0; offset < 4 * length; offset += 16) {
    const start = v128.load(from + offset);
    const end = v128.load(to + offset);
    const fromStart = f32x4.sub(v128.load(middle + offset), start);
    const fromEnd = f32x4.sub(v128.load(middle + offset), end);
    blend = f32x4.add(blend, f32x4.abs(f32x4.add(fromStart, fromEnd)));
    nearer = f32x4.add(nearer, f32x4.pmin(f32x4.abs(fromStart), f32x4.abs(fromEnd)));
    changed = i32x4.sub(changed, f32x4.gt(f32x4.abs(f32x4.sub(end, start)), f32x4.splat(threshold)));
    starts = f32x4.add(starts, start);
    ends = f32x4.add(ends, end);
    startSquares = f32x4.add(startSquares, f32x4.mul(start, start));
    endSquares = f32x4.add(endSquares, f32x4.mul(end, end));
    products = f32x4.add(products, f32x4.mul(start, end));
  }
  store<f32>(sums, sumFloatLanes(blend) / 2);
  store<f32>(sums, sumFloatLanes(nearer), 4);
  store<f32>(sums, <f32>sumLanes(changed), 8);
  store<f32>(sums, sumFloatLanes(starts), 12);
  store<f32>(sums, sumFloatLanes(ends), 16);
  store<f32>(sums, sumFloatLanes(startSquares), 20);
  store<f32>(sums, sumFloatLanes(endSquares), 24);
  store<f32>(sums, sumFloatLanes(products), 28);
}

/**
 * Follows the cells of every second row through the `stepCount` + 1 thumbnails whose addresses are at `thumbnails`.
 * Writes three sums, as f32: each cell's largest step, all its steps, and its net change. `stepCount` is at most 8.
 */
export function sumCellSteps(thumbnails: usize, stepCount: i32, sums: usize): void {
  let largestSums = i32x4.splat(0);
  let pathSums = largestSums;
  let netSums = largestSums;
  for (let row = 0; row < 2 * cellCount; row += 2 * rowBytes) {
    for (let offset = row; offset < row + rowBytes; offset += 16) {
      const first = v128.load(load<u32>(thumbnails) + offset);
      let previous = first;
      let largest = i16x8.splat(0);
      let path = largest;
      for (let step = 1; step <= stepCount; step++) {
        const cells = v128.load(load<u32>(thumbnails + 4 * step) + offset);
        const change = i16x8.abs(i16x8.sub(cells, previous));
        largest = i16x8.max_s(largest, change);
        path = i16x8.add(path, change);
        previous = cells;
      }
      largestSums = inline.always(addWords(largestSums, largest));
      pathSums = inline.always(addWords(pathSums, path));
      netSums = inline.always(addWords(netSums, i16x8.abs(i16x8.sub(previous, first))));
    }
  }
  store<f32>(sums, <f32>sumLanes(largestSums));
  store<f32>(sums, <f32>sumLanes(pathSums), 4);
  store<f32>(sums, <f32>sumLanes(netSums), 8);
}

const quadrantSide: i32 = side / 2;
const padding: i32 = 8;
const paddedRowBytes: i32 = 2 * (side + 2 * padding);

/**
 * Sums, over the four quadrants of `from`, the least difference from `to` at an even shift of up to `radius` cells (8
 * at most). It compares every fourth row, and repeats the edges of `to`. `work` holds 8192 bytes.
 */
export function sumShiftedDifferences(from: usize, to: usize, radius: i32, work: usize): i32 {
  // Even shifts of the odd rows of `from` reach only the odd rows of `to`.
  for (let y = 1 - padding; y < side + padding; y += 2) {
    const row = to + max(0, min(side - 1, y)) * rowBytes;
    const padded = work + (y + padding) * paddedRowBytes;
    v128.store(padded, v128.load16_splat(row));
    for (let offset = 0; offset < rowBytes; offset += 16)
      v128.store(padded + offset, v128.load(row + offset), 16);
    v128.store(padded + rowBytes, v128.load16_splat(row + rowBytes - 2), 16);
  }
  let total = 0;
  for (let quadrant = 0; quadrant < 4; quadrant++) {
    const left = (quadrant & 1) * quadrantSide;
    const top = (quadrant >> 1) * quadrantSide + 1;
    let best = i32.MAX_VALUE;
    for (let y = padding - radius; y <= padding + radius; y += 2) {
      for (let x = padding - radius; x <= padding + radius; x += 2) {
        const shifted = work + (top + y) * paddedRowBytes + 2 * (left + x);
        best = min(best, inline.always(compareQuadrant(from + top * rowBytes + 2 * left, shifted)));
      }
    }
    total += best;
  }
  return total;
}

function compareQuadrant(cells: usize, shifted: usize): i32 {
  let sums = i32x4.splat(0);
  for (let row = 0; row < quadrantSide; row += 4, cells += 4 * rowBytes, shifted += 4 * paddedRowBytes) {
    const first = inline.always(loadDifferences(cells, shifted));
    const second = inline.always(loadDifferences(cells + 16, shifted + 16));
    const third = inline.always(loadDifferences(cells + 32, shifted + 32));
    sums = inline.always(addWords(sums, i16x8.add(i16x8.add(first, second), third)));
  }
  return inline.always(sumLanes(sums));
}
