// Bilinear blending of the tables of four neighbouring tiles. A cell holds, level by level, the entries of a tile
// and of the tiles below it, to its right and diagonally next to it, so that one load fetches all four.
// For each row, and each sample of a row, `…Cells` gives the cell's offset in bytes and `…Weights` two 16-bit
// weights that sum to 256: that of the cell's own tile, then that of the next.
import { addAdjacentLanes, roundToIntegers, roundToWords, storeFourSamples } from '../support/samples';

/** The entries for one level in the four tiles of a cell. `tables` has 256 doubles for each channel of each tile. */
function loadCornerEntries(address: usize, belowOffset: usize, rightOffset: usize): v128 {
  return f32x4(
    load<f64>(address) as f32,
    load<f64>(address + belowOffset) as f32,
    load<f64>(address + rightOffset) as f32,
    load<f64>(address + belowOffset + rightOffset) as f32,
  );
}

/** Packs the tables into cells, blended with the identity by `strength`: bytes for 8-bit samples, else floats. */
export function packCells(
  start: i32,
  end: i32,
  _thread: i32,
  sampleBytes: i32,
  tables: usize,
  columns: i32,
  rows: i32,
  channels: i32,
  cells: usize,
  strength: f32,
): void {
  const entries = 256 * channels;
  for (let tile = start; tile < end; tile++) {
    const rightOffset = tile % columns < columns - 1 ? 8 * entries : 0;
    const belowOffset = tile / columns < rows - 1 ? 8 * entries * columns : 0;
    for (let entry = tile * entries; entry < (tile + 1) * entries; entry++) {
      const values = f32x4.add(
        f32x4.mul(
          inline.always(loadCornerEntries(tables + 8 * entry, belowOffset, rightOffset)),
          f32x4.splat(strength),
        ),
        f32x4.splat((1 - strength) * ((entry & 255) as f32)),
      );
      if (sampleBytes == 1) {
        const integers = i32x4.trunc_sat_f32x4_s(f32x4.nearest(values));
        const words = i16x8.narrow_i32x4_s(integers, integers);
        v128.store32_lane(cells + 4 * entry, i8x16.narrow_i16x8_u(words, words), 0);
      } else {
        v128.store(cells + 16 * entry, values);
      }
    }
  }
}

function getEntryAddress(sample: usize, cells: usize, columnCell: usize): usize {
  return cells + load<u32>(columnCell) + ((load<u8>(sample) as usize) << 2);
}

/** Four samples, blended exactly and rounded to nearest. */
function blendFourSamples(
  sample: usize,
  cells: usize,
  columnCells: usize,
  columnWeights: usize,
  above: v128,
  below: v128,
): v128 {
  let entries = v128.load32_zero(getEntryAddress(sample, cells, columnCells));
  entries = v128.load32_lane(getEntryAddress(sample + 1, cells, columnCells + 4), entries, 1);
  entries = v128.load32_lane(getEntryAddress(sample + 2, cells, columnCells + 8), entries, 2);
  entries = v128.load32_lane(getEntryAddress(sample + 3, cells, columnCells + 12), entries, 3);
  const upper = i16x8.shr_u(i16x8.shl(entries, 8), 8);
  const lower = i16x8.shr_u(entries, 8);
  // The dot product is signed, so the sums are centred on 0 first, which takes 128 off the result.
  const vertical = i16x8.add(
    i16x8.add(i16x8.mul(upper, above), i16x8.mul(lower, below)),
    i16x8.splat(-32640),
  );
  return i32x4.shr_s(i32x4.dot_i16x8_s(vertical, v128.load(columnWeights)), 16);
}

/**
 * Writes to each cache line that is about to be modified, to take exclusive ownership of it from other cores. These
 * stores overlap their latencies, where the stores of the blend would each stall in turn.
 */
function prefetchForWrite(start: usize, end: usize): void {
  for (let address = start; address < end; address += 64) store<u8>(address, load<u8>(address));
}

/** Replaces rows of bytes, without padding, in place. */
export function blendByteTiles(
  start: i32,
  end: i32,
  _thread: i32,
  samples: usize,
  rowLength: i32,
  cells: usize,
  rowCells: usize,
  rowWeights: usize,
  columnCells: usize,
  columnWeights: usize,
): void {
  prefetchForWrite(samples + start * rowLength, samples + end * rowLength);
  for (let y = start; y < end; y++) {
    const row = samples + y * rowLength;
    const cellRow = cells + load<u32>(rowCells + 4 * y);
    const above = v128.load16_splat(rowWeights + 4 * y);
    const below = v128.load16_splat(rowWeights + 4 * y, 2);
    for (let x = 0; x < rowLength; x += 8) {
      const first = inline.always(
        blendFourSamples(row + x, cellRow, columnCells + 4 * x, columnWeights + 4 * x, above, below),
      );
      const second = inline.always(
        blendFourSamples(
          row + x + 4,
          cellRow,
          columnCells + 4 * x + 16,
          columnWeights + 4 * x + 16,
          above,
          below,
        ),
      );
      const words = i16x8.narrow_i32x4_s(first, second);
      let bytes = i64x2.extract_lane(i8x16.narrow_i16x8_s(words, words), 0) ^ 0x8080808080808080;
      if (x + 8 <= rowLength) store<u64>(row + x, bytes);
      // The bytes after the row may belong to another thread.
      else for (let tailX = x; tailX < rowLength; tailX++, bytes >>= 8) store<u8>(row + tailX, bytes as u8);
    }
  }
}

/** The entries of a cell's four tiles, interpolated between the level at `entry` and the next, times `vertical`. */
function interpolateEntries(entry: usize, fraction: v128, vertical: v128): v128 {
  const low = v128.load(entry);
  return f32x4.mul(f32x4.add(low, f32x4.mul(f32x4.sub(v128.load(entry, 16), low), fraction)), vertical);
}

/** For two pixels: the weighted entries of their own column of tiles, and of the next. */
function weighColumns(first: v128, second: v128, columnWeights: usize): v128 {
  return f32x4.mul(addAdjacentLanes(first, second), f32x4.convert_i32x4_s(v128.load16x4_s(columnWeights)));
}

/** Replaces rows of 16-bit samples in place, interpolating between the tables' levels, which lie `levelStep` apart. */
export function blendWordTiles(
  start: i32,
  end: i32,
  _thread: i32,
  samples: usize,
  rowLength: i32,
  cells: usize,
  rowCells: usize,
  rowWeights: usize,
  columnCells: usize,
  columnWeights: usize,
  levelStep: f32,
): void {
  const scale = f32x4.splat(1 / levelStep);
  prefetchForWrite(samples + 2 * start * rowLength, samples + 2 * end * rowLength);
  for (let y = start; y < end; y++) {
    const row = samples + 2 * y * rowLength;
    const cellRow = i32x4.splat(<i32>cells + load<u32>(rowCells + 4 * y));
    const vertical = f32x4.mul(
      f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_s(v128.load32_splat(rowWeights + 4 * y))),
      f32x4.splat(levelStep / 65536),
    );
    for (let x = 0; x < rowLength; x += 4) {
      const samples = f32x4.convert_i32x4_s(v128.load16x4_u(row + 2 * x));
      const positions = f32x4.pmin(f32x4.mul(samples, scale), f32x4.splat(255));
      const levels = f32x4.pmin(f32x4.floor(positions), f32x4.splat(254));
      const fractions = f32x4.sub(positions, levels);
      const entries = i32x4.add(
        i32x4.add(cellRow, v128.load(columnCells + 4 * x)),
        i32x4.shl(roundToIntegers(levels), 4),
      );
      const first = interpolateEntries(
        i32x4.extract_lane(entries, 0),
        v128.shuffle<f32>(fractions, fractions, 0, 0, 0, 0),
        vertical,
      );
      const second = interpolateEntries(
        i32x4.extract_lane(entries, 1),
        v128.shuffle<f32>(fractions, fractions, 1, 1, 1, 1),
        vertical,
      );
      const third = interpolateEntries(
        i32x4.extract_lane(entries, 2),
        v128.shuffle<f32>(fractions, fractions, 2, 2, 2, 2),
        vertical,
      );
      const fourth = interpolateEntries(
        i32x4.extract_lane(entries, 3),
        v128.shuffle<f32>(fractions, fractions, 3, 3, 3, 3),
        vertical,
      );
      const sums = addAdjacentLanes(
        weighColumns(first, second, columnWeights + 4 * x),
        weighColumns(third, fourth, columnWeights + 4 * x + 8),
      );
      inline.always(storeFourSamples<u16>(row + 2 * x, roundToWords(sums, sums), rowLength - x));
    }
  }
}
