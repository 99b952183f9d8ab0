// What differs between the built-in kinds of descriptor. `Element` is f32 for floats, u8 for bits, and u64 for
// exactly 256 bits, which fit in registers. A descriptor takes `stride` bytes, filled up with zeros to a multiple
// of 16. Distances are u32 ranks: a count of bits, or the bits of a float, which sort as the float does.

export const infiniteRank: u32 = 0x7f800000;

/** The distance that a rank stands for. */
export function rankToDistance<Element>(rank: u32): f32 {
  return isFloat<Element>() || rank == infiniteRank ? reinterpret<f32>(rank) : <f32>rank;
}

/** The rank of the Hamming distance of bits, or of the squared Euclidean distance of floats. */
export function computeRank<Element>(first: usize, second: usize, stride: usize): u32 {
  if (isFloat<Element>())
    return reinterpret<u32>(inline.always(computeSquaredDistance(first, second, stride)));
  if (sizeof<Element>() == 8) {
    return inline.always(
      countDifferingBits(
        load<u64>(first),
        load<u64>(first, 8),
        load<u64>(first, 16),
        load<u64>(first, 24),
        second,
      ),
    );
  }
  let bits: u64 = 0;
  for (let offset: usize = 0; offset < stride; offset += 8) {
    bits += popcnt(load<u64>(first + offset) ^ load<u64>(second + offset));
  }
  return <u32>bits;
}

/** The Hamming distance of 256 bits in registers from 256 in memory. */
export function countDifferingBits(word0: u64, word1: u64, word2: u64, word3: u64, other: usize): u32 {
  const low = popcnt(word0 ^ load<u64>(other)) + popcnt(word1 ^ load<u64>(other, 8));
  return <u32>(low + popcnt(word2 ^ load<u64>(other, 16)) + popcnt(word3 ^ load<u64>(other, 24)));
}

/** Packs a rank above an index, so that the smallest pair is the nearest and, on a tie, the first. */
export function packRankAndIndex(rank: u32, index: u32): u64 {
  return ((<u64>rank) << 32) | index;
}

/** The packed rank and index of the nearest of `count` descriptors. `count` is at most 1,024. */
export function findNearest<Element>(query: usize, next: usize, count: u32, stride: usize): u64 {
  if (sizeof<Element>() == 8) {
    const word0 = load<u64>(query);
    const word1 = load<u64>(query, 8);
    const word2 = load<u64>(query, 16);
    const word3 = load<u64>(query, 24);
    let best = u32.MAX_VALUE;
    for (let index: u32 = 0; index < count; index++, next += 32) {
      best = min(best, (inline.always(countDifferingBits(word0, word1, word2, word3, next)) << 16) | index);
    }
    return packRankAndIndex(best >> 16, best & 0xffff);
  }
  let nearest = u64.MAX_VALUE;
  for (let index: u32 = 0; index < count; index++, next += stride) {
    nearest = min(nearest, packRankAndIndex(inline.always(computeRank<Element>(query, next, stride)), index));
  }
  return nearest;
}

function computeSquaredDistance(first: usize, second: usize, stride: usize): f32 {
  let sum = f32x4.splat(0);
  for (let offset: usize = 0; offset < stride; offset += 16) {
    const difference = f32x4.sub(v128.load(first + offset), v128.load(second + offset));
    sum = f32x4.add(sum, f32x4.mul(difference, difference));
  }
  sum = f32x4.add(sum, f32x4.shuffle(sum, sum, 2, 3, 0, 1));
  return f32x4.extract_lane(sum, 0) + f32x4.extract_lane(sum, 1);
}

/** The size of one cluster's running sums: 4 bytes for each float or bit. */
export function getSumBytes<Element>(stride: usize): usize {
  return isFloat<Element>() ? stride : 32 * stride;
}

export function addFloats(sums: usize, descriptor: usize, stride: usize): void {
  for (let offset: usize = 0; offset < stride; offset += 16) {
    v128.store(sums + offset, f32x4.add(v128.load(sums + offset), v128.load(descriptor + offset)));
  }
}

/** Adds `step`, 1 or −1, to the count of each bit that is set. */
export function addBits(sums: usize, descriptor: usize, stride: usize, step: i32): void {
  const low = i32x4(1, 2, 4, 8);
  const high = i32x4(16, 32, 64, 128);
  const steps = i32x4.splat(step);
  for (let offset: usize = 0; offset < stride; offset++, sums += 32) {
    const byte = i32x4.splat(load<u8>(descriptor + offset));
    v128.store(sums, i32x4.add(v128.load(sums), v128.and(i32x4.eq(v128.and(byte, low), low), steps)));
    v128.store(
      sums,
      i32x4.add(v128.load(sums, 16), v128.and(i32x4.eq(v128.and(byte, high), high), steps)),
      16,
    );
  }
}

/** Turns the sums of `count` descriptors into their mean. A bit is set when at least half of them have it. */
export function storeMean<Element>(mean: usize, sums: usize, stride: usize, count: u32): void {
  if (isFloat<Element>()) {
    const inverseCount = f32x4.splat(<f32>1 / <f32>count);
    for (let offset: usize = 0; offset < stride; offset += 16) {
      v128.store(mean + offset, f32x4.mul(v128.load(sums + offset), inverseCount));
    }
    return;
  }
  const half = i32x4.splat((count + 1) >> 1);
  for (let offset: usize = 0; offset < stride; offset++, sums += 32) {
    const low = i32x4.bitmask(i32x4.ge_s(v128.load(sums), half));
    const high = i32x4.bitmask(i32x4.ge_s(v128.load(sums, 16), half));
    store<u8>(mean + offset, low | (high << 4));
  }
}
