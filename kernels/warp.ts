// Bicubic resampling through a mesh. The mesh holds the source position of each corner of the target's square cells;
// positions inside a cell are interpolated bilinearly. The four cubic weights come from a lookup table with 256
// subpixel phases.
//
// `Sample` is u8 for 8 bits, i16 for 10 bits, and u16 for 16 bits, which are too many for fixed point.
import {
  addAdjacentIntegers,
  addAdjacentLanes,
  interleaveLowWords,
  loadEightSamples,
} from './support/samples';

const phaseBits = 8;
const phaseMask = (1 << phaseBits) - 1;
/**
 * A 64-byte table entry holds the weights as floats, then as 16-bit fixed point, then the first two of those repeated
 * four times, and the last two.
 */
const entryBits = 6;
const fixedWeightsOffset = 16;
const upperPairOffset = 32;
const lowerPairOffset = 48;
const fixedWeightBits = 14;
const recordBytes = 12;

/** The record that `warpPlane` in src/image/warp-plane.ts writes. The size is the source's. */
@unmanaged
class WarpParameters {
  source: usize;
  target: usize;
  width: i32;
  height: i32;
  channels: i32;
  maxSample: i32;
  weights: usize;
  mesh: usize;
  meshColumns: i32;
  /** A multiple of 4. */
  cellSize: i32;
  targetWidth: i32;
  /** For each thread, `recordBytes` for each pixel along a cell, and 64 bytes more. */
  workspace: usize;
}

function loadFourSamples<Sample>(address: usize): v128 {
  const words = sizeof<Sample>() == 1 ? v128.load8x8_u(address) : v128.load64_zero(address);
  return f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(words));
}

function addWeighted(sum: v128, values: v128, weight: usize): v128 {
  return f32x4.add(sum, f32x4.mul(values, v128.load32_splat(weight)));
}

/**
 * Magic-number rounding: adding 2²³ leaves the nearest integer in a float's low mantissa bits, which is cheaper than
 * converting.
 */
function roundPositive(values: v128): v128 {
  const magic = f32x4.splat(<f32>(1 << 23));
  return i32x4.sub(f32x4.add(values, magic), magic);
}

function clampAndRound(values: v128, maxValue: v128): v128 {
  return roundPositive(f32x4.pmin(maxValue, f32x4.pmax(f32x4.splat(0), values)));
}

// A `record` holds the address of a pixel's 4×4 window, which lies inside the source, and 16 and 32 bytes later those of
// its horizontal and vertical weights. Loading these is cheaper than extracting them from vectors.

/** The four partial sums of one 16-bit output pixel. */
function filterWideWindow(record: usize, rowBytes: usize): v128 {
  const window = load<u32>(record);
  const weightsY = load<u32>(record, 32);
  let sum = f32x4.mul(loadFourSamples<u16>(window), v128.load32_splat(weightsY));
  sum = addWeighted(sum, loadFourSamples<u16>(window + rowBytes), weightsY + 4);
  sum = addWeighted(sum, loadFourSamples<u16>(window + 2 * rowBytes), weightsY + 8);
  sum = addWeighted(sum, loadFourSamples<u16>(window + 3 * rowBytes), weightsY + 12);
  return f32x4.mul(sum, v128.load(load<u32>(record, 16)));
}

function warpFourWidePixels(target: usize, records: usize, rowBytes: usize): void {
  const sums = addAdjacentLanes(
    addAdjacentLanes(filterWideWindow(records, rowBytes), filterWideWindow(records + 4, rowBytes)),
    addAdjacentLanes(filterWideWindow(records + 8, rowBytes), filterWideWindow(records + 12, rowBytes)),
  );
  const integers = clampAndRound(sums, f32x4.splat(65535));
  v128.store64_lane(target, i16x8.narrow_i32x4_u(integers, integers), 0);
}

/** Between the two passes, samples are scaled to 14 bits. */
function getFractionBits<Sample>(): i32 {
  return sizeof<Sample>() == 1 ? 6 : 4;
}

/** The weighted sums of four columns over two rows. */
function filterTwoRows<Sample>(row: usize, rowBytes: usize, weights: v128): v128 {
  const pairs = interleaveLowWords(loadEightSamples<Sample>(row), loadEightSamples<Sample>(row + rowBytes));
  return i32x4.dot_i16x8_s(pairs, weights);
}

/** The vertical pass over the four columns of a window. */
function filterColumns<Sample>(record: usize, rowBytes: usize): v128 {
  const window = load<u32>(record);
  const weights = load<u32>(record, 32);
  const sums = i32x4.add(
    filterTwoRows<Sample>(window, rowBytes, v128.load(weights, upperPairOffset)),
    filterTwoRows<Sample>(window + 2 * rowBytes, rowBytes, v128.load(weights, lowerPairOffset)),
  );
  return i32x4.shr_s(sums, fixedWeightBits - getFractionBits<Sample>());
}

/** Two partial sums for each of two pixels. */
function filterTwoWindows<Sample>(records: usize, rowBytes: usize): v128 {
  const firstWeights = v128.load(load<u32>(records, 16), fixedWeightsOffset);
  const secondWeights = v128.load(load<u32>(records, 20), fixedWeightsOffset);
  return i32x4.dot_i16x8_s(
    i16x8.narrow_i32x4_s(
      filterColumns<Sample>(records, rowBytes),
      filterColumns<Sample>(records + 4, rowBytes),
    ),
    v128.shuffle<u64>(firstWeights, secondWeights, 0, 2),
  );
}

function warpFourNarrowPixels<Sample>(target: usize, records: usize, rowBytes: usize): void {
  const sums = addAdjacentIntegers(
    inline.always(filterTwoWindows<Sample>(records, rowBytes)),
    inline.always(filterTwoWindows<Sample>(records + 8, rowBytes)),
  );
  const halves = i32x4.shr_s(sums, fixedWeightBits + getFractionBits<Sample>() - 1);
  const words = i16x8.avgr_u(i16x8.narrow_i32x4_u(halves, halves), i16x8.splat(0));
  if (sizeof<Sample>() == 1) v128.store32_lane(target, i8x16.narrow_i16x8_u(words, words), 0);
  else v128.store64_lane(target, i16x8.min_u(words, i16x8.splat(1023)), 0);
}

/** One pixel, with a channel in each lane, at a position in 1/256 pixel. The source's border is replicated. */
function interpolatePixel<Sample>(warp: WarpParameters, x: i32, y: i32): v128 {
  const pixelBytes = warp.channels * <i32>sizeof<Sample>();
  const column = x >> phaseBits;
  const lastColumn = warp.width - 1;
  const first = max(column - 1, 0) * pixelBytes;
  const second = column * pixelBytes;
  const third = min(column + 1, lastColumn) * pixelBytes;
  const fourth = min(column + 2, lastColumn) * pixelBytes;
  const weightsX = warp.weights + ((x & phaseMask) << entryBits);
  const weightsY = warp.weights + ((y & phaseMask) << entryBits);
  let sum = f32x4.splat(0);
  for (let tap = 0; tap < 4; tap++) {
    const line = min(max((y >> phaseBits) + tap - 1, 0), warp.height - 1);
    const row = warp.source + <usize>line * warp.width * pixelBytes;
    let value = f32x4.mul(inline.always(loadFourSamples<Sample>(row + first)), v128.load32_splat(weightsX));
    value = inline.always(addWeighted(value, loadFourSamples<Sample>(row + second), weightsX + 4));
    value = inline.always(addWeighted(value, loadFourSamples<Sample>(row + third), weightsX + 8));
    value = inline.always(addWeighted(value, loadFourSamples<Sample>(row + fourth), weightsX + 12));
    sum = inline.always(addWeighted(sum, value, weightsY + 4 * tap));
  }
  return sum;
}

/** Writes exactly `count` lanes, since what follows may be another thread's row. */
function storeSamples<Sample>(target: usize, samples: v128, count: i32): void {
  store<Sample>(target, i32x4.extract_lane(samples, 0));
  if (count > 1) store<Sample>(target, i32x4.extract_lane(samples, 1), sizeof<Sample>());
  if (count > 2) store<Sample>(target, i32x4.extract_lane(samples, 2), 2 * sizeof<Sample>());
  if (count > 3) store<Sample>(target, i32x4.extract_lane(samples, 3), 3 * sizeof<Sample>());
}

/** The generic path, for interleaved channels and borders: up to four pixels, one at a time. */
function warpPixelsGeneric<Sample>(
  warp: WarpParameters,
  target: usize,
  xs: v128,
  ys: v128,
  count: i32,
): void {
  const maxValue = f32x4.splat(<f32>warp.maxSample);
  for (let pixel = 0; pixel < count; pixel++, target += warp.channels * sizeof<Sample>()) {
    const values = interpolatePixel<Sample>(warp, i32x4.extract_lane(xs, 0), i32x4.extract_lane(ys, 0));
    storeSamples<Sample>(target, clampAndRound(values, maxValue), warp.channels);
    xs = i32x4.shuffle(xs, xs, 1, 2, 3, 0);
    ys = i32x4.shuffle(ys, ys, 1, 2, 3, 0);
  }
}

/**
 * Warps `count` pixels whose source positions, in 1/256 pixel, start at (`x`, `y`) and advance by (`stepX`, `stepY`).
 */
function warpRun<Sample>(
  warp: WarpParameters,
  records: usize,
  target: usize,
  count: i32,
  x: f32,
  y: f32,
  stepX: f32,
  stepY: f32,
): void {
  const rowBytes = warp.width * <i32>sizeof<Sample>();
  const pixelBytes = warp.channels * <i32>sizeof<Sample>();
  // A window starts one row and one column before its position.
  const origin = i32x4.splat(<i32>warp.source - rowBytes - sizeof<Sample>());
  const strides = i32x4.splat(rowBytes);
  const weights = i32x4.splat(<i32>warp.weights);
  const lastX = f32x4.splat(<f32>((warp.width - 1) << phaseBits));
  const lastY = f32x4.splat(<f32>((warp.height - 1) << phaseBits));
  // Positions are linear, so the windows of a run lie inside the source if its first and last do.
  const isRunInside =
    isWindowInside(warp, x, y) && isWindowInside(warp, x + <f32>count * stepX, y + <f32>count * stepY);
  const lastFastColumn = warp.channels == 1 ? count - 4 : -1;
  const startsX = f32x4.splat(x);
  const startsY = f32x4.splat(y);
  const stepsX = f32x4.splat(stepX);
  const stepsY = f32x4.splat(stepY);
  let columns = f32x4(0, 1, 2, 3);
  // Two loops, since one would be a dependency chain too long for the processor to overlap.
  for (let column = 0; column < count; column += 4, columns = f32x4.add(columns, f32x4.splat(4))) {
    const record = records + recordBytes * column;
    const positionsX = f32x4.add(startsX, f32x4.mul(columns, stepsX));
    const positionsY = f32x4.add(startsY, f32x4.mul(columns, stepsY));
    if (column > lastFastColumn || !(isRunInside || areFourWindowsInside(warp, positionsX, positionsY))) {
      const xs = clampAndRound(positionsX, lastX);
      warpPixelsGeneric<Sample>(
        warp,
        target + column * pixelBytes,
        xs,
        clampAndRound(positionsY, lastY),
        min(count - column, 4),
      );
      store<u32>(record, 0);
      continue;
    }
    const xs = roundPositive(positionsX);
    const ys = roundPositive(positionsY);
    const offsets = i32x4.add(
      i32x4.mul(i32x4.shr_u(ys, phaseBits), strides),
      i32x4.shl(i32x4.shr_u(xs, phaseBits), alignof<Sample>()),
    );
    v128.store(record, i32x4.add(offsets, origin));
    v128.store(record, i32x4.add(weights, i32x4.shl(v128.and(xs, i32x4.splat(phaseMask)), entryBits)), 16);
    v128.store(record, i32x4.add(weights, i32x4.shl(v128.and(ys, i32x4.splat(phaseMask)), entryBits)), 32);
  }
  for (
    const end = records + recordBytes * count;
    records < end;
    records += 4 * recordBytes, target += 4 * sizeof<Sample>()
  ) {
    if (!load<u32>(records)) continue;
    if (sizeof<Sample>() == 1 || isSigned<Sample>())
      inline.always(warpFourNarrowPixels<Sample>(target, records, rowBytes));
    else inline.always(warpFourWidePixels(target, records, rowBytes));
  }
}

/** Whether the window around a position, in 1/256 pixel, lies inside the source, with a margin for rounding. */
function isWindowInside(warp: WarpParameters, x: f32, y: f32): bool {
  const low = <f32>((1 << phaseBits) + 4);
  return (
    x >= low &&
    y >= low &&
    x <= <f32>(((warp.width - 2) << phaseBits) - 4) &&
    y <= <f32>(((warp.height - 2) << phaseBits) - 4)
  );
}

function areFourWindowsInside(warp: WarpParameters, xs: v128, ys: v128): bool {
  return (
    isWindowInside(warp, f32x4.extract_lane(xs, 0), f32x4.extract_lane(ys, 0)) &&
    isWindowInside(warp, f32x4.extract_lane(xs, 3), f32x4.extract_lane(ys, 3))
  );
}

function warpRow<Sample>(warp: WarpParameters, records: usize, y: i32): void {
  const cellSize = warp.cellSize;
  const fractionY = f32x4.splat(<f32>(y % cellSize) / <f32>cellSize);
  let node = warp.mesh + 8 * (y / cellSize) * warp.meshColumns;
  for (let x = 0; x < warp.targetWidth; x += cellSize, node += 8) {
    const upperNodes = v128.load(node);
    const deltaY = f32x4.mul(f32x4.sub(v128.load(node + 8 * warp.meshColumns), upperNodes), fractionY);
    const endpoints = f32x4.mul(f32x4.add(upperNodes, deltaY), f32x4.splat(<f32>(1 << phaseBits)));
    const startX = f32x4.extract_lane(endpoints, 0);
    const startY = f32x4.extract_lane(endpoints, 1);
    const stepX = (f32x4.extract_lane(endpoints, 2) - startX) / <f32>cellSize;
    const stepY = (f32x4.extract_lane(endpoints, 3) - startY) / <f32>cellSize;
    const target = warp.target + (<usize>y * warp.targetWidth + x) * warp.channels * sizeof<Sample>();
    warpRun<Sample>(warp, records, target, min(cellSize, warp.targetWidth - x), startX, startY, stepX, stepY);
  }
}

/** Fills rows of the target of the `WarpParameters` at `record`. */
export function warpRows(start: i32, end: i32, thread: i32, record: usize): void {
  const warp = changetype<WarpParameters>(record);
  const records = warp.workspace + (recordBytes * warp.cellSize + 64) * thread;
  for (let y = start; y < end; y++) {
    if (warp.maxSample == 255) warpRow<u8>(warp, records, y);
    else if (warp.maxSample == 1023) warpRow<i16>(warp, records, y);
    else warpRow<u16>(warp, records, y);
  }
}
