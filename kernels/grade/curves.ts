// Red, green and blue curves on YUV planes, without converting them. Each of R, G and B is luma plus an offset
// that depends on chroma alone, and the new Y, U and V are each a sum of one term for R, one for G and one for B.
// So a pixel is three loads, of entries that pack a channel's three terms into 64 bits, and two additions.
import { interleaveLowWords, loadEightSamples } from '../support/samples';

/**
 * A term is 21-bit fixed point. The low bits are fractional, and the high bits are headroom for summing four pixels.
 */
const termBits: i32 = 21;
const fractionBits: i32 = 6;

function toTerm(value: f32, weight: f32, offset: f32): i64 {
  return nearest((value * weight + offset) * ((1 << fractionBits) as f32)) as i64;
}

/**
 * Packs a channel's outputs into table entries. Terms may be negative, as long as the sums over three channels are not.
 * Each of the `entriesPerLevel` phases gets a table of its own, so that the entries for successive lumas are adjacent.
 */
export function packContributions(
  outputs: usize,
  count: i32,
  entriesPerLevel: i32,
  entries: usize,
  yWeight: f32,
  yOffset: f32,
  uWeight: f32,
  uOffset: f32,
  vWeight: f32,
  vOffset: f32,
): void {
  for (let phase = 0; phase < entriesPerLevel; phase++) {
    for (let index = phase; index < count; index += entriesPerLevel, entries += 8) {
      const value = load<f32>(outputs + 4 * index);
      const packed =
        toTerm(value, yWeight, yOffset) +
        (toTerm(value, uWeight, uOffset) << termBits) +
        (toTerm(value, vWeight, vOffset) << (2 * termBits));
      store<i64>(entries, packed);
    }
  }
}

// Rows are processed in chunks, so that everything but the table stays in the L1 cache. A thread's scratch memory
// holds, at these offsets, the entry addresses for each chroma sample, the low half of each pixel's sum in two rows,
// and the sum over each chroma sample's pixels.
const chunkLength: i32 = 128;
const addressBytes: usize = 4 * chunkLength;
const upperSums: usize = 3 * addressBytes;
const lowerSums: usize = upperSums + 8 * chunkLength;
const blockSums: usize = lowerSums + 8 * chunkLength;
const lastSamples: usize = blockSums + 8 * chunkLength;

export function getCurveWorkBytes(): usize {
  return lastSamples + 64;
}

/** The address of a channel's entry for a luma of 0, for four pairs of U and V. */
function getEntryAddresses<Sample>(pairs: v128, weights: v128, constant: v128, table: v128): v128 {
  const phaseBits = sizeof<Sample>() == 1 ? 2 : 1;
  const phaseBytes = 3 * 8 * (sizeof<Sample>() == 1 ? 256 : 1024);
  const entries = i32x4.shr_s(i32x4.add(i32x4.dot_i16x8_s(pairs, weights), constant), 12);
  const phaseOffsets = i32x4.dot_i16x8_s(
    v128.and(entries, i32x4.splat((1 << phaseBits) - 1)),
    i32x4.splat(phaseBytes),
  );
  return i32x4.add(i32x4.add(table, phaseOffsets), i32x4.shl(i32x4.shr_s(entries, phaseBits), 3));
}

/** The weights of U and V at `address`, as a pair of words in each lane. */
function loadWeightPairs(address: usize): v128 {
  return interleaveLowWords(v128.load16_splat(address), v128.load16_splat(address, 4));
}

/**
 * Writes each channel's entry addresses for `count` chroma samples. For each channel, `offsets` has the weights of U and
 * V, which fit in 16 bits, and a constant, all in 4096ths of an entry, and the table's address.
 */
function computeEntryAddresses<Sample>(
  u: usize,
  v: usize,
  count: i32,
  offsets: usize,
  addresses: usize,
): void {
  const redWeights = loadWeightPairs(offsets);
  const redConstant = v128.load32_splat(offsets, 8);
  const redTable = v128.load32_splat(offsets, 12);
  const greenWeights = loadWeightPairs(offsets + 16);
  const greenConstant = v128.load32_splat(offsets, 24);
  const greenTable = v128.load32_splat(offsets, 28);
  const blueWeights = loadWeightPairs(offsets + 32);
  const blueConstant = v128.load32_splat(offsets, 40);
  const blueTable = v128.load32_splat(offsets, 44);
  for (const end = addresses + 4 * count; addresses < end; addresses += 16) {
    let pairs = interleaveLowWords(loadEightSamples<Sample>(u), loadEightSamples<Sample>(v));
    if (sizeof<Sample>() == 2) pairs = i16x8.min_u(pairs, i16x8.splat(1023));
    v128.store(addresses, inline.always(getEntryAddresses<Sample>(pairs, redWeights, redConstant, redTable)));
    v128.store(
      addresses,
      inline.always(getEntryAddresses<Sample>(pairs, greenWeights, greenConstant, greenTable)),
      addressBytes,
    );
    v128.store(
      addresses,
      inline.always(getEntryAddresses<Sample>(pairs, blueWeights, blueConstant, blueTable)),
      2 * addressBytes,
    );
    u += 4 * sizeof<Sample>();
    v += 4 * sizeof<Sample>();
  }
}

/** Table entries per luma level, given the bytes per sample: enough that an identity curve is lossless. */
export function getEntriesPerLevel(sampleBytes: i32): i32 {
  return sampleBytes == 1 ? 4 : 2;
}

/** The sum of a pixel's three entries. Its low half has the luma term. */
function sumPixelTerms<Sample>(luma: u32, red: usize, green: usize, blue: usize): u64 {
  const level = sizeof<Sample>() == 1 ? luma : min<u32>(luma, 1023);
  return load<u64>(red + 8 * level) + load<u64>(green + 8 * level) + load<u64>(blue + 8 * level);
}

/**
 * Sums the pixels of each of `count` chroma samples. `Block` has a byte for each of them: it is u8 for one, u16 for two
 * columns, and u32 for two columns of two rows.
 */
function sumBlockTerms<Sample, Block>(upper: usize, lower: usize, count: i32, work: usize): void {
  const step = (sizeof<Block>() == 1 ? 1 : 2) * sizeof<Sample>();
  let sums = work;
  for (const end = work + 4 * count; work < end; work += 4, sums += 8, upper += step, lower += step) {
    const red = load<u32>(work);
    const green = load<u32>(work, addressBytes);
    const blue = load<u32>(work, 2 * addressBytes);
    let total = inline.always(sumPixelTerms<Sample>(load<Sample>(upper), red, green, blue));
    store<u32>(sizeof<Block>() == 1 ? work : sums, total as u32, upperSums);
    if (sizeof<Block>() > 1) {
      const right = inline.always(
        sumPixelTerms<Sample>(load<Sample>(upper, sizeof<Sample>()), red, green, blue),
      );
      store<u32>(sums, right as u32, upperSums + 4);
      total += right;
    }
    if (sizeof<Block>() > 2) {
      const left = inline.always(sumPixelTerms<Sample>(load<Sample>(lower), red, green, blue));
      store<u32>(sums, left as u32, lowerSums);
      const right = inline.always(
        sumPixelTerms<Sample>(load<Sample>(lower, sizeof<Sample>()), red, green, blue),
      );
      store<u32>(sums, right as u32, lowerSums + 4);
      total += left + right;
    }
    store<u64>(sums, total, blockSums);
  }
}

/**
 * Writes eight terms as samples, or the `remaining` ones. They are biased by twice the level count, to keep them
 * positive.
 */
function writeEightSamples<Sample>(
  first: v128,
  second: v128,
  shiftBits: i32,
  address: usize,
  remaining: i32,
  work: usize,
): void {
  const levels: i16 = sizeof<Sample>() == 1 ? 256 : 1024;
  const unused = 32 - termBits;
  const biased = i16x8.narrow_i32x4_u(
    i32x4.shr_u(i32x4.shl(first, unused), unused + shiftBits),
    i32x4.shr_u(i32x4.shl(second, unused), unused + shiftBits),
  );
  const values = i16x8.sub_sat_u(biased, i16x8.splat(2 * levels));
  const target = remaining < 8 ? work + lastSamples : address;
  if (sizeof<Sample>() == 1) v128.store64_lane(target, i8x16.narrow_i16x8_u(values, values), 0);
  else v128.store(target, i16x8.min_u(values, i16x8.splat(levels - 1)));
  if (remaining < 8)
    for (let x = 0; x < remaining; x++)
      store<Sample>(address + x * sizeof<Sample>(), load<Sample>(target + x * sizeof<Sample>()));
}

function writeLuma<Sample>(sums: usize, count: i32, row: usize, work: usize): void {
  for (; count > 0; count -= 8, sums += 32, row += 8 * sizeof<Sample>()) {
    inline.always(
      writeEightSamples<Sample>(v128.load(sums), v128.load(sums, 16), fractionBits, row, count, work),
    );
  }
}

function extractFourTerms(sums: usize, shift: i32): v128 {
  return v128.shuffle<u32>(
    i64x2.shr_u(v128.load(sums), shift),
    i64x2.shr_u(v128.load(sums, 16), shift),
    0,
    2,
    4,
    6,
  );
}

function writeChroma<Sample>(term: i32, shiftBits: i32, count: i32, row: usize, work: usize): void {
  for (let sums = work + blockSums; count > 0; count -= 8, sums += 64, row += 8 * sizeof<Sample>()) {
    const first = inline.always(extractFourTerms(sums, termBits * term));
    const second = inline.always(extractFourTerms(sums + 32, termBits * term));
    inline.always(writeEightSamples<Sample>(first, second, shiftBits, row, count, work));
  }
}

/** Transforms `width` pixels of one or two rows, and their chroma. `lower` equals `upper` if there is one row. */
function transformChunk<Sample>(
  upper: usize,
  lower: usize,
  u: usize,
  v: usize,
  width: i32,
  shiftX: i32,
  offsets: usize,
  work: usize,
): void {
  const count = (width + shiftX) >> shiftX;
  const hasTwoRows = lower != upper;
  computeEntryAddresses<Sample>(u, v, count, offsets, work);
  const fullBlockCount = width >> shiftX;
  if (!shiftX) sumBlockTerms<Sample, u8>(upper, lower, fullBlockCount, work);
  else if (hasTwoRows) sumBlockTerms<Sample, u32>(upper, lower, fullBlockCount, work);
  else sumBlockTerms<Sample, u16>(upper, lower, fullBlockCount, work);
  if (fullBlockCount < count) sumLastColumnTerms<Sample>(upper, lower, fullBlockCount, work);

  writeLuma<Sample>(work + upperSums, width, upper, work);
  if (hasTwoRows) writeLuma<Sample>(work + lowerSums, width, lower, work);
  const shiftBits = fractionBits + shiftX + (hasTwoRows ? 1 : 0);
  inline.always(writeChroma<Sample>(1, shiftBits, count, u, work));
  inline.always(writeChroma<Sample>(2, shiftBits, count, v, work));
}

/** For the chroma sample `x` at the end of an odd width. Its one column counts twice. */
function sumLastColumnTerms<Sample>(upper: usize, lower: usize, x: i32, work: usize): void {
  const red = load<u32>(work + 4 * x);
  const green = load<u32>(work + 4 * x, addressBytes);
  const blue = load<u32>(work + 4 * x, 2 * addressBytes);
  const left = 2 * sizeof<Sample>() * x;
  const upperSum = sumPixelTerms<Sample>(load<Sample>(upper + left), red, green, blue);
  const lowerSum = sumPixelTerms<Sample>(load<Sample>(lower + left), red, green, blue);
  store<u32>(work + 8 * x, upperSum as u32, upperSums);
  store<u32>(work + 8 * x, lowerSum as u32, lowerSums);
  store<u64>(work + 8 * x, 2 * (lower != upper ? upperSum + lowerSum : upperSum), blockSums);
}

/**
 * Transforms unpadded 8- or 10-bit planes in place, one chroma row at a time. `work` has `getCurveWorkBytes()` for each
 * thread.
 */
export function applyYuvCurves(
  start: i32,
  end: i32,
  thread: i32,
  sampleBytes: i32,
  yPlane: usize,
  uPlane: usize,
  vPlane: usize,
  width: i32,
  height: i32,
  shiftX: i32,
  shiftY: i32,
  offsets: usize,
  work: usize,
): void {
  const chromaWidth = (width + shiftX) >> shiftX;
  const threadWork = work + thread * getCurveWorkBytes();
  for (let row = start; row < end; row++) {
    const top = row << shiftY;
    const lowerRowOffset = (min(top + shiftY, height - 1) - top) * width * sampleBytes;
    for (let x = 0; x < width; x += chunkLength << shiftX) {
      const upper = yPlane + (top * width + x) * sampleBytes;
      const chroma = (row * chromaWidth + (x >> shiftX)) * sampleBytes;
      const pixels = min(chunkLength << shiftX, width - x);
      if (sampleBytes == 1)
        transformChunk<u8>(
          upper,
          upper + lowerRowOffset,
          uPlane + chroma,
          vPlane + chroma,
          pixels,
          shiftX,
          offsets,
          threadWork,
        );
      else
        transformChunk<u16>(
          upper,
          upper + lowerRowOffset,
          uPlane + chroma,
          vPlane + chroma,
          pixels,
          shiftX,
          offsets,
          threadWork,
        );
    }
  }
}
