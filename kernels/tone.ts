// In-place table lookups on unpadded rows, and the matching chroma scaling. Lookups run on one thread: they are limited
// by memory bandwidth, and waiting for a worker costs more than it gains while ffmpeg occupies the cores.

export { relightRgb, scaleChroma } from './tone/chroma-scaling';

/** Joins two tables of 256 bytes, for a byte and the one after it, into one of 65,536 pairs. */
export function buildPairTable(firstTable: usize, secondTable: usize, pairs: usize): void {
  for (let second: usize = 0; second < 256; second++) {
    const high = i16x8.splat(<i16>((<i32>load<u8>(secondTable + second)) << 8));
    for (let first: usize = 0; first < 256; first += 8) {
      v128.store(pairs + (second << 9) + (first << 1), v128.or(v128.load8x8_u(firstTable + first), high));
    }
  }
}

class PairLookup {
  @inline
  static getEntryAddress(table: usize, address: usize, lane: usize): usize {
    return table + ((<usize>load<u16>(address + 2 * lane)) << 1);
  }

  /** Maps 16 bytes. Successive pairs cycle through the tables `a`, `b`, `c`, `d`, `e` and `f`. */
  @inline
  static mapEightPairs(address: usize, a: usize, b: usize, c: usize, d: usize, e: usize, f: usize): void {
    let pairs = v128.load16_splat(PairLookup.getEntryAddress(a, address, 0));
    pairs = v128.load16_lane(PairLookup.getEntryAddress(b, address, 1), pairs, 1);
    pairs = v128.load16_lane(PairLookup.getEntryAddress(c, address, 2), pairs, 2);
    pairs = v128.load16_lane(PairLookup.getEntryAddress(d, address, 3), pairs, 3);
    pairs = v128.load16_lane(PairLookup.getEntryAddress(e, address, 4), pairs, 4);
    pairs = v128.load16_lane(PairLookup.getEntryAddress(f, address, 5), pairs, 5);
    pairs = v128.load16_lane(PairLookup.getEntryAddress(a, address, 6), pairs, 6);
    v128.store(address, v128.load16_lane(PairLookup.getEntryAddress(b, address, 7), pairs, 7));
  }
}

/**
 * Maps blocks of 48 bytes, which hold whole pixels of 1 to 4 channels, two bytes per lookup. Successive pairs cycle
 * through 1, 2 or 3 tables. Neighbouring samples are similar, so little of a table is in use, and that part stays in
 * the L1 cache.
 */
export function mapBytePairs(samples: usize, blocks: i32, first: usize, tableCount: u32): void {
  const second = tableCount > 1 ? first + (1 << 17) : first;
  const third = first + (2 << 17);
  const end = samples + <usize>blocks * 48;
  let address = samples;
  if (tableCount < 3) {
    for (; address < end; address += 16)
      PairLookup.mapEightPairs(address, first, second, first, second, first, second);
  }
  for (; address < end; address += 48) {
    PairLookup.mapEightPairs(address, first, second, third, first, second, third);
    PairLookup.mapEightPairs(address + 16, third, first, second, third, first, second);
    PairLookup.mapEightPairs(address + 32, second, third, first, second, third, first);
  }
}

/** Maps one channel of 16-bit pixels; `samples` addresses that of pixel 0. Values are clamped to `maxValue`. */
export function mapWords(samples: usize, pixels: i32, channels: i32, table: usize, maxValue: u32): void {
  const step = (<usize>channels) << 1;
  const end = samples + <usize>pixels * step;
  for (let address = samples; address < end; address += step) {
    store<u16>(address, load<u16>(table + ((<usize>min<u32>(load<u16>(address), maxValue)) << 1)));
  }
}
