// Resamples single-channel planes of up to 10 bits in fixed point, where one instruction multiplies eight samples and
// adds the products in pairs. Weights have 14 fractional bits. The vertical pass scales samples to 14 bits, which
// leaves a signed word room for the filter's overshoot.
import {
  addAdjacentIntegers,
  interleaveHighWords,
  interleaveLowWords,
  storeLeadingBytes,
} from '../support/samples';
import { TapTable } from './resize';

const weightBits = 14;
/**
 * The horizontal pass filters four lines at once, so that they share the loads of indices and weights. A constant pitch
 * makes each line an immediate offset. It holds 32,768 words, and is no multiple of the cache's stride.
 */
const linePitch = 65536 + 1088;

export function getFixedPointWorkspaceBytes(): i32 {
  return 4 * linePitch;
}

function getFractionBits<Sample>(): i32 {
  return sizeof<Sample>() == 1 ? 6 : 4;
}

/**
 * Writes the weighted sum of `count` rows, an even number, as words. They include the offset of half a level that
 * rounds the result of the horizontal pass, whose weights sum to 1.
 */
function filterVertically<Sample>(
  words: usize,
  first: usize,
  rowBytes: usize,
  length: i32,
  weights: usize,
  count: i32,
): void {
  const shift = weightBits - inline.always(getFractionBits<Sample>());
  const rounding = i32x4.splat((1 << (weightBits - 1)) + (1 << (shift - 1)));
  const lastWeight = weights + 2 * count;
  for (const end = words + 2 * length; words < end; words += 32, first += 16 * sizeof<Sample>()) {
    let sum0 = rounding;
    let sum1 = rounding;
    let sum2 = rounding;
    let sum3 = rounding;
    let row = first;
    let weightAddress = weights;
    do {
      const weightPair = v128.load32_splat(weightAddress);
      const upper = v128.load(row);
      const lower = v128.load(row + rowBytes);
      if (sizeof<Sample>() == 1) {
        const left = i8x16.shuffle(upper, lower, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
        // prettier-ignore
        const right = i8x16.shuffle(upper, lower, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
        sum0 = addProducts(sum0, i16x8.extend_low_i8x16_u(left), weightPair);
        sum1 = addProducts(sum1, i16x8.extend_high_i8x16_u(left), weightPair);
        sum2 = addProducts(sum2, i16x8.extend_low_i8x16_u(right), weightPair);
        sum3 = addProducts(sum3, i16x8.extend_high_i8x16_u(right), weightPair);
      } else {
        const nextUpper = v128.load(row, 16);
        const nextLower = v128.load(row + rowBytes, 16);
        sum0 = addProducts(sum0, interleaveLowWords(upper, lower), weightPair);
        sum1 = addProducts(sum1, interleaveHighWords(upper, lower), weightPair);
        sum2 = addProducts(sum2, interleaveLowWords(nextUpper, nextLower), weightPair);
        sum3 = addProducts(sum3, interleaveHighWords(nextUpper, nextLower), weightPair);
      }
      row += 2 * rowBytes;
      weightAddress += 4;
    } while (weightAddress < lastWeight);
    v128.store(words, i16x8.narrow_i32x4_s(i32x4.shr_s(sum0, shift), i32x4.shr_s(sum1, shift)));
    v128.store(words, i16x8.narrow_i32x4_s(i32x4.shr_s(sum2, shift), i32x4.shr_s(sum3, shift)), 16);
  }
}

function addProducts(sums: v128, words: v128, weights: v128): v128 {
  return i32x4.add(sums, i32x4.dot_i16x8_s(words, weights));
}

/** The sums of one target column in four lines, over four taps. */
function applyFourTaps(words: usize, weights: usize): v128 {
  const taps = v128.load64_splat(weights);
  const upper = v128.shuffle<u64>(v128.load(words), v128.load(words, linePitch), 0, 2);
  const lower = v128.shuffle<u64>(v128.load(words, 2 * linePitch), v128.load(words, 3 * linePitch), 0, 2);
  return addAdjacentIntegers(i32x4.dot_i16x8_s(upper, taps), i32x4.dot_i16x8_s(lower, taps));
}

/** As `applyFourTaps`, for a multiple of eight. */
function applyTaps(words: usize, weights: usize, tapBytes: i32): v128 {
  let taps = v128.load(weights);
  let sum0 = i32x4.dot_i16x8_s(v128.load(words), taps);
  let sum1 = i32x4.dot_i16x8_s(v128.load(words, linePitch), taps);
  let sum2 = i32x4.dot_i16x8_s(v128.load(words, 2 * linePitch), taps);
  let sum3 = i32x4.dot_i16x8_s(v128.load(words, 3 * linePitch), taps);
  for (let offset = 16; offset < tapBytes; offset += 16) {
    const next = words + offset;
    taps = v128.load(weights + offset);
    sum0 = addProducts(sum0, v128.load(next), taps);
    sum1 = addProducts(sum1, v128.load(next, linePitch), taps);
    sum2 = addProducts(sum2, v128.load(next, 2 * linePitch), taps);
    sum3 = addProducts(sum3, v128.load(next, 3 * linePitch), taps);
  }
  return addAdjacentIntegers(addAdjacentIntegers(sum0, sum1), addAdjacentIntegers(sum2, sum3));
}

/** `Taps` is u64 or v128 if the weights of a pixel fill that type, which unrolls their loop, and u8 for any other count. */
function filterColumn<Sample, Taps>(lines: usize, startIndex: i32, weights: usize, tapBytes: i32): v128 {
  const words = lines + 2 * startIndex;
  const sums =
    sizeof<Taps>() == 8
      ? inline.always(applyFourTaps(words, weights))
      : inline.always(applyTaps(words, weights, tapBytes));
  return i32x4.shr_s(sums, weightBits + getFractionBits<Sample>());
}

/** Stores a tile of four rows, given as two columns each in `left` and `right`, or the part that lies in the target. */
function storeTile<Sample>(
  target: usize,
  rowBytes: usize,
  left: v128,
  right: v128,
  columnCount: i32,
  rowCount: i32,
): void {
  let upper: v128;
  let lower: v128;
  if (sizeof<Sample>() == 1) {
    const transposition = i8x16(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15);
    upper = lower = i8x16.swizzle(i8x16.narrow_i16x8_u(left, right), transposition);
  } else {
    const even = i16x8.min_u(interleaveLowWords(left, right), i16x8.splat(1023));
    const odd = i16x8.min_u(interleaveHighWords(left, right), i16x8.splat(1023));
    upper = interleaveLowWords(even, odd);
    lower = interleaveHighWords(even, odd);
  }
  if (columnCount < 4 || rowCount < 4) {
    for (; rowCount > 0; rowCount--, target += rowBytes) {
      storeLeadingBytes(target, upper, min(columnCount, 4) * sizeof<Sample>());
      upper =
        sizeof<Sample>() == 1
          ? v128.shuffle<u32>(upper, upper, 1, 2, 3, 0)
          : v128.shuffle<u64>(upper, lower, 1, 2);
      lower = v128.shuffle<u64>(lower, lower, 1, 0);
    }
  } else if (sizeof<Sample>() == 1) {
    v128.store32_lane(target, upper, 0);
    v128.store32_lane(target + rowBytes, upper, 1);
    v128.store32_lane(target + 2 * rowBytes, upper, 2);
    v128.store32_lane(target + 3 * rowBytes, upper, 3);
  } else {
    v128.store64_lane(target, upper, 0);
    v128.store64_lane(target + rowBytes, upper, 1);
    v128.store64_lane(target + 2 * rowBytes, lower, 0);
    v128.store64_lane(target + 3 * rowBytes, lower, 1);
  }
}

/** Resamples four lines of words into the first `rowCount` rows at `target`. */
function filterHorizontally<Sample, Taps>(
  target: usize,
  lines: usize,
  width: i32,
  rowCount: i32,
  taps: TapTable,
): void {
  const rowBytes = width * sizeof<Sample>();
  const tapBytes = sizeof<Taps>() > 1 ? <i32>sizeof<Taps>() : 2 * taps.count;
  let indices = <usize>taps.startIndices;
  let weights = <usize>taps.weights;
  for (; width > 0; width -= 4, target += 4 * sizeof<Sample>(), indices += 16, weights += 4 * tapBytes) {
    const left = i16x8.narrow_i32x4_u(
      inline.always(filterColumn<Sample, Taps>(lines, load<i32>(indices), weights, tapBytes)),
      inline.always(filterColumn<Sample, Taps>(lines, load<i32>(indices, 4), weights + tapBytes, tapBytes)),
    );
    const right = i16x8.narrow_i32x4_u(
      inline.always(
        filterColumn<Sample, Taps>(lines, load<i32>(indices, 8), weights + 2 * tapBytes, tapBytes),
      ),
      inline.always(
        filterColumn<Sample, Taps>(lines, load<i32>(indices, 12), weights + 3 * tapBytes, tapBytes),
      ),
    );
    inline.always(storeTile<Sample>(target, rowBytes, left, right, width, rowCount));
  }
}

function dispatchHorizontalFilter<Sample>(
  target: usize,
  lines: usize,
  width: i32,
  rowCount: i32,
  taps: TapTable,
): void {
  if (taps.count == 4) filterHorizontally<Sample, u64>(target, lines, width, rowCount, taps);
  else if (taps.count == 8) filterHorizontally<Sample, v128>(target, lines, width, rowCount, taps);
  else filterHorizontally<Sample, u8>(target, lines, width, rowCount, taps);
}

/**
 * As `resizeRows`, for one channel of 8 or 10 bits and a source of up to 32,768 columns. The row taps are padded to an
 * even count, so the source is followed by one readable row. The column taps are padded to 4 or a multiple of 8, for a
 * multiple of 4 pixels. `workspace` has `workspaceBytes` per thread, as `getFixedPointWorkspaceBytes` gives them.
 */
export function resizeFixedPointRows(
  start: i32,
  end: i32,
  thread: i32,
  source: usize,
  sourceWidth: i32,
  sourceRowBytes: usize,
  target: usize,
  targetWidth: i32,
  sampleBytes: i32,
  columnTaps: usize,
  rowTaps: usize,
  workspace: usize,
  workspaceBytes: i32,
): void {
  const lines = workspace + thread * workspaceBytes;
  const columns = changetype<TapTable>(columnTaps);
  const rows = changetype<TapTable>(rowTaps);
  for (let top = start; top < end; top += 4) {
    const rowCount = min(end - top, 4);
    for (let y = top, line = lines; y < top + rowCount; y++, line += linePitch) {
      const first = source + <usize>load<i32>(rows.startIndices + 4 * y) * sourceRowBytes;
      const weights = rows.weights + 2 * y * rows.count;
      if (sampleBytes == 1)
        filterVertically<u8>(line, first, sourceRowBytes, sourceWidth, weights, rows.count);
      else filterVertically<u16>(line, first, sourceRowBytes, sourceWidth, weights, rows.count);
    }
    const targetRow = target + <usize>top * targetWidth * sampleBytes;
    if (sampleBytes == 1) dispatchHorizontalFilter<u8>(targetRow, lines, targetWidth, rowCount, columns);
    else dispatchHorizontalFilter<u16>(targetRow, lines, targetWidth, rowCount, columns);
  }
}
