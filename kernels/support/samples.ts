// Loads and stores of samples that several modules share.

/** Stores the first `byteCount` bytes of a vector. The rest belongs to the next row, and perhaps to another thread. */
export function storeLeadingBytes(address: usize, bytes: v128, byteCount: i32): void {
  for (const end = address + byteCount; address < end; address++) {
    v128.store8_lane(address, bytes, 0);
    bytes = i8x16.shuffle(bytes, bytes, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 0);
  }
}

/** Eight samples as words. */
export function loadEightSamples<Sample>(address: usize): v128 {
  return sizeof<Sample>() == 1 ? v128.load8x8_u(address) : v128.load(address);
}

/** Words as samples, from the first byte on. A byte saturates. */
function packWords<Sample>(words: v128): v128 {
  return sizeof<Sample>() == 1 ? i8x16.narrow_i16x8_u(words, words) : words;
}

/** Stores eight words as samples, or only the `remaining` ones of a row. */
export function storeEightSamples<Sample>(address: usize, words: v128, remaining: i32): void {
  const samples = inline.always(packWords<Sample>(words));
  if (remaining < 8) inline.always(storeLeadingBytes(address, samples, remaining * sizeof<Sample>()));
  else if (sizeof<Sample>() == 1) v128.store64_lane(address, samples, 0);
  else v128.store(address, samples);
}

/** Stores the first four words as samples, or only the `remaining` ones of a row. */
export function storeFourSamples<Sample>(address: usize, words: v128, remaining: i32): void {
  const samples = inline.always(packWords<Sample>(words));
  if (remaining < 4) inline.always(storeLeadingBytes(address, samples, remaining * sizeof<Sample>()));
  else if (sizeof<Sample>() == 1) v128.store32_lane(address, samples, 0);
  else v128.store64_lane(address, samples, 0);
}

/** Stores the first three words as the red, green and blue of a pixel. */
export function storeThreeSamples<Sample>(address: usize, words: v128): void {
  const samples = inline.always(packWords<Sample>(words));
  if (sizeof<Sample>() == 1) {
    v128.store16_lane(address, samples, 0);
    v128.store8_lane(address + 2, samples, 2);
  } else {
    v128.store32_lane(address, samples, 0);
    v128.store16_lane(address + 4, samples, 2);
  }
}

export function convertLowWords(words: v128): v128 {
  return f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(words));
}

export function convertHighWords(words: v128): v128 {
  return f32x4.convert_i32x4_s(i32x4.extend_high_i16x8_u(words));
}

/**
 * For magnitudes below 2²². Adding 1.5 × 2²³ leaves the nearest integer in the low mantissa bits, far faster than a
 * conversion.
 */
export function roundToIntegers(values: v128): v128 {
  const magic = f32x4.splat(12582912);
  return i32x4.sub(f32x4.add(values, magic), magic);
}

/** Rounds eight floats to unsigned words, which saturate. */
export function roundToWords(low: v128, high: v128): v128 {
  return i16x8.narrow_i32x4_u(inline.always(roundToIntegers(low)), inline.always(roundToIntegers(high)));
}

/** Pairwise horizontal add of floats: lanes 0 + 1 and 2 + 3 of `left`, then of `right`. */
export function addAdjacentLanes(left: v128, right: v128): v128 {
  return f32x4.add(v128.shuffle<f32>(left, right, 0, 2, 4, 6), v128.shuffle<f32>(left, right, 1, 3, 5, 7));
}

/** As `addAdjacentLanes`, for integers. */
export function addAdjacentIntegers(left: v128, right: v128): v128 {
  return i32x4.add(v128.shuffle<u32>(left, right, 0, 2, 4, 6), v128.shuffle<u32>(left, right, 1, 3, 5, 7));
}

export function interleaveLowWords(first: v128, second: v128): v128 {
  return v128.shuffle<u16>(first, second, 0, 8, 1, 9, 2, 10, 3, 11);
}

export function interleaveHighWords(first: v128, second: v128): v128 {
  return v128.shuffle<u16>(first, second, 4, 12, 5, 13, 6, 14, 7, 15);
}
