// Converts a row of one channel between samples and floats. A channel descriptor is five integers: its address, the row
// stride in bytes, the pixel stride in bytes, the bytes per sample, and 1 if it is subsampled horizontally.
import {
  addAdjacentLanes,
  convertHighWords,
  convertLowWords,
  interleaveLowWords,
  loadEightSamples,
  roundToWords,
  storeEightSamples,
} from '../support/samples';

export const channelBytes: usize = 20;

/** Reads row `y` as `width` floats, repeating samples that two columns share. It may write up to 7 more. */
export function readRow(channel: usize, y: i32, width: i32, floats: usize): void {
  const row = load<u32>(channel) + y * load<u32>(channel, 4);
  const pixelBytes = load<i32>(channel, 8);
  const sampleBytes = load<i32>(channel, 12);
  const shift = load<i32>(channel, 16);
  if (pixelBytes == 1) readPlanarRow<u8>(row, width, shift, floats);
  else if (pixelBytes == sampleBytes) readPlanarRow<u16>(row, width, shift, floats);
  else readInterleavedRow(row, pixelBytes, sampleBytes == 1 ? 255 : 65535, width, floats);
}

function readPlanarRow<Sample>(row: usize, width: i32, shift: i32, floats: usize): void {
  const step = (8 >> shift) * sizeof<Sample>();
  for (const end = floats + 4 * width; floats < end; floats += 32, row += step) {
    let words = loadEightSamples<Sample>(row);
    if (shift) words = interleaveLowWords(words, words);
    v128.store(floats, convertLowWords(words));
    v128.store(floats, convertHighWords(words), 16);
  }
}

function readInterleavedRow(row: usize, pixelBytes: i32, sampleMask: i32, width: i32, floats: usize): void {
  const masks = i32x4.splat(sampleMask);
  for (const end = floats + 4 * width; floats < end; floats += 16, row += 4 * pixelBytes) {
    let integers = v128.load32_zero(row);
    integers = v128.load32_lane(row + pixelBytes, integers, 1);
    integers = v128.load32_lane(row + 2 * pixelBytes, integers, 2);
    integers = v128.load32_lane(row + 3 * pixelBytes, integers, 3);
    v128.store(floats, f32x4.convert_i32x4_s(v128.and(integers, masks)));
  }
}

/**
 * Writes the mean of two rows of floats, which may be one and the same, averaging columns that share a sample. Their
 * magnitude must be below 2²². The first row is overwritten.
 */
export function writeRow(
  channel: usize,
  y: i32,
  width: i32,
  first: usize,
  second: usize,
  maxValue: f32,
): void {
  const row = load<u32>(channel) + y * load<u32>(channel, 4);
  const pixelBytes = load<i32>(channel, 8);
  const shift = load<i32>(channel, 16);
  const count = (width + shift) >> shift;
  if (shift) {
    store<f32>(first + 4 * width, load<f32>(first + 4 * width - 4));
    store<f32>(second + 4 * width, load<f32>(second + 4 * width - 4));
    for (let offset = 0; offset < 8 * count; offset += 32) {
      const sums = addAdjacentLanes(addRows(first, second, offset), addRows(first, second, offset + 16));
      v128.store(first + (offset >> 1), f32x4.mul(sums, f32x4.splat(0.25)));
    }
  } else if (first != second) {
    for (let offset = 0; offset < 4 * count; offset += 16)
      v128.store(first + offset, f32x4.mul(addRows(first, second, offset), f32x4.splat(0.5)));
  }
  if (load<i32>(channel, 12) == 1) writeSamples<u8>(row, pixelBytes, count, first, <i32>maxValue);
  else writeSamples<u16>(row, pixelBytes, count, first, <i32>maxValue);
}

function addRows(first: usize, second: usize, offset: usize): v128 {
  return f32x4.add(v128.load(first + offset), v128.load(second + offset));
}

function writeSamples<Sample>(row: usize, pixelBytes: i32, count: i32, floats: usize, maxValue: i32): void {
  const maxWords = i16x8.splat(<i16>maxValue);
  for (; count > 0; count -= 8, floats += 32, row += 8 * pixelBytes) {
    const words = i16x8.min_u(roundToWords(v128.load(floats), v128.load(floats, 16)), maxWords);
    if (pixelBytes == sizeof<Sample>()) {
      inline.always(storeEightSamples<Sample>(row, words, count));
      continue;
    }
    v128.store(floats, words);
    for (let lane = 0; lane < 8 && lane < count; lane++)
      store<Sample>(row + lane * pixelBytes, load<u16>(floats + 2 * lane));
  }
}
