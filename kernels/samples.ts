// Loops over the samples that meter a frame.

/**
 * Adds each sample to the bin `sample >> binShift`, weighted by its difference from the previous sample in 8-bit
 * levels, clamped to the range from 1 to `maxWeight`.
 */
export function countSamples(
  samples: usize,
  length: i32,
  counts: usize,
  lastBin: i32,
  binShift: i32,
  byteShift: i32,
  maxWeight: i32,
): void {
  const last = i16x8.splat(lastBin as i16);
  const maxWeights = i16x8.splat(maxWeight as i16);
  // The first sample has none before it, and is compared with the second.
  let earlier = i16x8.shr_u(v128.load16_splat(samples + 2 * min(1, length - 1)), byteShift);
  for (let remaining = length; remaining > 0; remaining -= 8, samples += 16) {
    const values = v128.load(samples);
    const levels = i16x8.shr_u(values, byteShift);
    const previous = v128.shuffle<u16>(earlier, levels, 7, 8, 9, 10, 11, 12, 13, 14);
    const differences = i16x8.sub(i16x8.max_u(levels, previous), i16x8.min_u(levels, previous));
    const isSample = i16x8.lt_s(i16x8(0, 1, 2, 3, 4, 5, 6, 7), i16x8.splat(min(remaining, 8) as i16));
    const weights = v128.and(i16x8.min_u(i16x8.max_u(differences, i16x8.splat(1)), maxWeights), isSample);
    const offsets = i16x8.shl(i16x8.min_u(i16x8.shr_u(values, binShift), last), 2);
    inline.always(addToFourBins(counts, i64x2.extract_lane(offsets, 0), i64x2.extract_lane(weights, 0)));
    inline.always(addToFourBins(counts, i64x2.extract_lane(offsets, 1), i64x2.extract_lane(weights, 1)));
    earlier = levels;
  }
}

function addToBin(counts: usize, offset: u16, weight: u16): void {
  store<u32>(counts + offset, load<u32>(counts + offset) + weight);
}

/** `offsets` and `weights` each hold four numbers of 16 bits. */
function addToFourBins(counts: usize, offsets: u64, weights: u64): void {
  inline.always(addToBin(counts, offsets as u16, weights as u16));
  inline.always(addToBin(counts, (offsets >> 16) as u16, (weights >> 16) as u16));
  inline.always(addToBin(counts, (offsets >> 32) as u16, (weights >> 32) as u16));
  inline.always(addToBin(counts, (offsets >> 48) as u16, (weights >> 48) as u16));
}

function loadWeighted(samples: usize, weight: f32): v128 {
  return f32x4.mul(f32x4.convert_i32x4_s(v128.load16x4_u(samples)), f32x4.splat(weight));
}

/** A weighted sum of three sample arrays, plus an offset, clamped to the range from 0 to 1. */
export function mixSamples(
  first: usize,
  second: usize,
  third: usize,
  length: i32,
  results: usize,
  firstWeight: f32,
  secondWeight: f32,
  thirdWeight: f32,
  offset: f32,
): void {
  for (let byteOffset = 0; byteOffset < 2 * length; byteOffset += 8) {
    let sum = f32x4.add(inline.always(loadWeighted(first + byteOffset, firstWeight)), f32x4.splat(offset));
    sum = f32x4.add(sum, inline.always(loadWeighted(second + byteOffset, secondWeight)));
    sum = f32x4.add(sum, inline.always(loadWeighted(third + byteOffset, thirdWeight)));
    v128.store(results + 2 * byteOffset, f32x4.pmin(f32x4.pmax(sum, f32x4.splat(0)), f32x4.splat(1)));
  }
}
