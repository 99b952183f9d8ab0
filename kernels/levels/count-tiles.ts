// A tile descriptor is four integers: the address of its first sample, its samples per row, its row count, and the row
// stride in bytes. Its result is a 256-bin histogram for each channel.
import { countByteRun, incrementCount, tableBytes } from './count';

/** `work` has `tableCount` tables for each thread; see {@link countByteRun}. */
export function countByteTiles(
  start: i32,
  end: i32,
  thread: i32,
  tiles: usize,
  channels: i32,
  counts: usize,
  work: usize,
  tableCount: i32,
): void {
  const tables = work + thread * tableCount * tableBytes;
  for (let index = start; index < end; index++) {
    const tile = tiles + 16 * index;
    memory.fill(tables, 0, tableCount * tableBytes);
    for (let row = 0; row < load<i32>(tile, 8); row++) {
      countByteRun(load<u32>(tile) + row * load<u32>(tile, 12), load<i32>(tile, 4), tables, tableCount);
    }
    for (let channel = 0; channel < channels; channel++) {
      for (let offset = 0; offset < tableBytes; offset += 16) {
        let sum = i32x4.splat(0);
        for (let table = channel; table < tableCount; table += channels) {
          sum = i32x4.add(sum, v128.load(tables + table * tableBytes + offset));
        }
        v128.store(counts + (index * channels + channel) * tableBytes + offset, sum);
      }
    }
  }
}

/** Counts each 16-bit sample at the nearest of 256 levels that lie `levelStep` apart. */
export function countWordTiles(
  start: i32,
  end: i32,
  _thread: i32,
  tiles: usize,
  channels: i32,
  counts: usize,
  levelStep: f32,
): void {
  const scale = u64(16777216.0 / f64(levelStep) + 0.5);
  for (let index = start; index < end; index++) {
    const tile = tiles + 16 * index;
    const tables = counts + index * channels * tableBytes;
    memory.fill(tables, 0, channels * tableBytes);
    for (let row = 0; row < load<i32>(tile, 8); row++) {
      const first = load<u32>(tile) + row * load<u32>(tile, 12);
      const last = first + 2 * load<u32>(tile, 4);
      for (let channel = 0; channel < channels; channel++) {
        for (let sample = first + 2 * channel; sample < last; sample += 2 * channels) {
          const level = min<u32>((((load<u16>(sample) as u64) * scale + 0x800000) >> 24) as u32, 255);
          incrementCount(tables + channel * tableBytes + 4 * level);
        }
      }
    }
  }
}
