// Normalized cross-correlation between the blocks that tile one thumbnail and the blocks at any position in another.
// The `statistics` of a thumbnail are the mean of the block at each position, as f32, followed by the standard deviations.
import { cellCount, loadDifferences, rowBytes, side, sumWordLanes } from './common';

const blockSide: i32 = 8;
const blockArea: i32 = blockSide * blockSide;
const maxOrigin: i32 = side - blockSide;
const deviationOffset: i32 = 4 * cellCount;
/** A template is a block less its rounded mean, followed by the remainder of its mean and its deviation, as f32. */
const templateBytes: i32 = 2 * blockArea;

/** The sums of eight successive i32, for four successive starts. */
function sumEight(values: usize): v128 {
  const first = i32x4.add(v128.load(values), v128.load(values, 4));
  const second = i32x4.add(v128.load(values, 8), v128.load(values, 12));
  const third = i32x4.add(v128.load(values, 16), v128.load(values, 20));
  const fourth = i32x4.add(v128.load(values, 24), v128.load(values, 28));
  return i32x4.add(i32x4.add(first, second), i32x4.add(third, fourth));
}

/** `blockArea` squared times the variance, for the two low lanes. It needs the precision of f64. */
function computeScaledVariances(sums: v128, squares: v128): v128 {
  const sum = f64x2.convert_low_i32x4_s(sums);
  const scaledSquares = f64x2.mul(f64x2.convert_low_i32x4_s(squares), f64x2.splat(blockArea));
  return f32x4.demote_f64x2_zero(f64x2.sub(scaledSquares, f64x2.mul(sum, sum)));
}

export function computeBlockStatistics(thumbnail: usize, statistics: usize): void {
  // The sums and squared sums of each column of eight samples are stored first, and then replaced from left to right.
  for (let x = 0; x < side; x += 4) {
    let sums = i32x4.splat(0);
    let squares = sums;
    for (let y = 0; y < side; y++) {
      const entering = v128.load16x4_u(thumbnail + y * rowBytes + 2 * x);
      sums = i32x4.add(sums, entering);
      squares = i32x4.add(squares, i32x4.dot_i16x8_s(entering, entering));
      if (y < blockSide - 1) continue;
      const position = (y - blockSide + 1) * side + x;
      v128.store(statistics + 4 * position, sums);
      v128.store(statistics + 4 * position, squares, deviationOffset);
      const leaving = v128.load16x4_u(thumbnail + 2 * position);
      sums = i32x4.sub(sums, leaving);
      squares = i32x4.sub(squares, i32x4.dot_i16x8_s(leaving, leaving));
    }
  }
  const inverseArea = f32x4.splat(1 / <f32>blockArea);
  for (let y = 0; y <= maxOrigin; y++) {
    for (let x = 0; x <= maxOrigin; x += 4) {
      const address = statistics + 4 * (y * side + x);
      const sums = inline.always(sumEight(address));
      const squares = inline.always(sumEight(address + deviationOffset));
      const low = inline.always(computeScaledVariances(sums, squares));
      const high = inline.always(
        computeScaledVariances(i64x2.shuffle(sums, sums, 1, 1), i64x2.shuffle(squares, squares, 1, 1)),
      );
      const deviations = f32x4.mul(f32x4.sqrt(i64x2.shuffle(low, high, 0, 2)), inverseArea);
      v128.store(address, f32x4.mul(f32x4.convert_i32x4_s(sums), inverseArea));
      v128.store(address, deviations, deviationOffset);
    }
  }
}

function createTemplate(thumbnail: usize, statistics: usize, origin: i32, template: usize): void {
  const mean = load<f32>(statistics + 4 * origin);
  const means = i16x8.splat(<i16>nearest(mean));
  for (let row = 0; row < blockSide; row++)
    v128.store(template + 16 * row, i16x8.sub(v128.load(thumbnail + 2 * origin + row * rowBytes), means));
  store<f32>(template, mean - nearest(mean), templateBytes);
  store<f32>(template, load<f32>(statistics + 4 * origin, deviationOffset), templateBytes + 4);
}

/** The correlations of `template` with the blocks at `position` and at the next three. */
function correlateFour(template: usize, thumbnail: usize, statistics: usize, position: i32): v128 {
  let first = i32x4.splat(0);
  let second = first;
  let third = first;
  let fourth = first;
  for (let row = 0, block = thumbnail + 2 * position; row < blockSide; row++, block += rowBytes) {
    const samples = v128.load(template + 16 * row);
    first = i32x4.add(first, i32x4.dot_i16x8_s(samples, v128.load(block)));
    second = i32x4.add(second, i32x4.dot_i16x8_s(samples, v128.load(block, 2)));
    third = i32x4.add(third, i32x4.dot_i16x8_s(samples, v128.load(block, 4)));
    fourth = i32x4.add(fourth, i32x4.dot_i16x8_s(samples, v128.load(block, 6)));
  }
  const low = i32x4.add(i32x4.shuffle(first, second, 0, 4, 1, 5), i32x4.shuffle(first, second, 2, 6, 3, 7));
  const high = i32x4.add(i32x4.shuffle(third, fourth, 0, 4, 1, 5), i32x4.shuffle(third, fourth, 2, 6, 3, 7));
  const products = i32x4.add(i64x2.shuffle(low, high, 0, 2), i64x2.shuffle(low, high, 1, 3));
  const means = statistics + 4 * position;
  const covariances = f32x4.sub(
    f32x4.mul(f32x4.convert_i32x4_s(products), f32x4.splat(1 / <f32>blockArea)),
    f32x4.mul(v128.load32_splat(template, templateBytes), v128.load(means)),
  );
  const deviations = f32x4.mul(
    v128.load32_splat(template, templateBytes + 4),
    v128.load(means, deviationOffset),
  );
  return f32x4.div(covariances, f32x4.pmax(deviations, f32x4.splat(1)));
}

/**
 * Searches `second` for each block of `first`, within `radius` of the shift (`shiftX`, `shiftY`), at a penalty of
 * `displacementCost` for each cell. Writes two f32 for each block: the best position, or -1 if the shift leaves the
 * thumbnail, and its correlation. `work` holds 256 bytes.
 */
export function matchBlocks(
  first: usize,
  firstStatistics: usize,
  second: usize,
  secondStatistics: usize,
  shiftX: i32,
  shiftY: i32,
  radius: i32,
  displacementCost: f32,
  work: usize,
  matches: usize,
): void {
  const correlations = work + templateBytes + 16;
  for (let top = 0; top < side; top += blockSide) {
    for (let left = 0; left < side; left += blockSide, matches += 8) {
      const centerX = left + shiftX;
      const centerY = top + shiftY;
      store<f32>(matches, -1);
      if (min(centerX, centerY) < 0 || max(centerX, centerY) > maxOrigin) continue;
      createTemplate(first, firstStatistics, top * side + left, work);
      const firstX = max(0, centerX - radius);
      let bestScore = <f32>-Infinity;
      for (let y = max(0, centerY - radius); y <= min(maxOrigin, centerY + radius); y++) {
        for (let x = firstX; x <= min(maxOrigin, centerX + radius); x++) {
          const lane = (x - firstX) & 3;
          if (lane == 0)
            v128.store(
              correlations,
              inline.always(correlateFour(work, second, secondStatistics, y * side + x)),
            );
          const correlation = load<f32>(correlations + 4 * lane);
          const score = correlation - displacementCost * <f32>(abs(x - centerX) + abs(y - centerY));
          if (score <= bestScore) continue;
          bestScore = score;
          store<f32>(matches, <f32>(y * side + x));
          store<f32>(matches, correlation, 4);
        }
      }
    }
  }
}

/**
 * Each block of `first` votes for each shift up to `radius` with its f32 of `weights` times the cube of its positive
 * correlation. Returns the index of the best shift, row by row. `votes` has an f32 for each shift, and `work` 256 bytes.
 */
export function findDominantShift(
  first: usize,
  firstStatistics: usize,
  second: usize,
  secondStatistics: usize,
  weights: usize,
  radius: i32,
  work: usize,
  votes: usize,
): i32 {
  const shiftSide = 2 * radius + 1;
  memory.fill(votes, 0, 4 * shiftSide * shiftSide);
  for (let top = 0; top < side; top += blockSide) {
    for (let left = 0; left < side; left += blockSide, weights += 4) {
      if (load<f32>(weights) == 0) continue;
      createTemplate(first, firstStatistics, top * side + left, work);
      const lastX = min(maxOrigin, left + radius);
      for (let x = max(0, left - radius); x <= lastX; x += 4) {
        const isInside = i32x4.le_s(i32x4(0, 1, 2, 3), i32x4.splat(lastX - x));
        for (let y = max(0, top - radius); y <= min(maxOrigin, top + radius); y++) {
          const correlations = inline.always(correlateFour(work, second, secondStatistics, y * side + x));
          const positive = f32x4.pmax(correlations, f32x4.splat(0));
          const vote = f32x4.mul(
            f32x4.mul(positive, v128.load32_splat(weights)),
            f32x4.mul(positive, positive),
          );
          const address = votes + 4 * ((y - top + radius) * shiftSide + x - left + radius);
          v128.store(address, f32x4.add(v128.load(address), v128.and(vote, isInside)));
        }
      }
    }
  }
  let best = 0;
  for (let shift = 1; shift < shiftSide * shiftSide; shift++)
    if (load<f32>(votes + 4 * shift) > load<f32>(votes + 4 * best)) best = shift;
  return best;
}

/** How many cells of the block at `origin` differ by less than `tolerance` times the block's range in `first`. */
export function countUnchangedCells(first: usize, second: usize, origin: i32, tolerance: f32): i32 {
  const end = 2 * origin + blockSide * rowBytes;
  let highest = i16x8.splat(0);
  let lowest = i16x8.splat(-1);
  for (let offset = 2 * origin; offset < end; offset += rowBytes) {
    highest = i16x8.max_u(highest, v128.load(first + offset));
    lowest = i16x8.min_u(lowest, v128.load(first + offset));
  }
  const range = findMaxLane(highest) - (0xffff - findMaxLane(v128.not(lowest)));
  const limit = i16x8.splat(<i16>ceil(tolerance * <f32>range));
  let counts = i16x8.splat(0);
  for (let offset = 2 * origin; offset < end; offset += rowBytes)
    counts = i16x8.sub(
      counts,
      i16x8.lt_s(inline.always(loadDifferences(first + offset, second + offset)), limit),
    );
  return sumWordLanes(counts);
}

function findMaxLane(lanes: v128): i32 {
  lanes = i16x8.max_u(lanes, i64x2.shuffle(lanes, lanes, 1, 1));
  lanes = i16x8.max_u(lanes, i64x2.shr_u(lanes, 32));
  return i16x8.extract_lane_u(i16x8.max_u(lanes, i64x2.shr_u(lanes, 16)), 0);
}
