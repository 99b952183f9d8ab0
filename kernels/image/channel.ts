// Unpacks rows of any pixel format into float line buffers, one per channel, and packs them again. Each stage is a
// separate tight loop.
import { addAdjacentLanes } from '../support/samples';

/** The memory layout of one channel's samples. `describeChannel` in src/image/channel-mixer.ts writes these fields. */
@unmanaged
export class ChannelDescriptor {
  address: u32;
  rowBytes: i32;
  pixelBytes: i32;
  sampleBytes: i32;
  shiftX: i32;
  shiftY: i32;

  @inline
  getRowAddress(y: i32): usize {
    return <usize>this.address + <usize>(y >> this.shiftY) * this.rowBytes;
  }
}

/** The element at `index` of the descriptor array at address `channels`. */
export function getChannelDescriptor(channels: usize, index: i32): ChannelDescriptor {
  return changetype<ChannelDescriptor>(channels + index * offsetof<ChannelDescriptor>());
}

/**
 * Fills a line with `width` pixels of row `y`, starting at column `first`. Subsampled chroma is upsampled by
 * repetition.
 */
export function readLine(line: usize, channel: ChannelDescriptor, y: i32, first: i32, width: i32): void {
  const is16Bit = channel.sampleBytes == 2;
  const columns = i32x4.shr_s(i32x4.add(i32x4.splat(first & 1), i32x4(0, 1, 2, 3)), channel.shiftX);
  const columnOffsets = i32x4.sub(columns, i32x4.splat(i32x4.extract_lane(columns, 0)));
  // The swizzle indices that zero-extend four samples to 32-bit lanes. An index of 16 or more yields 0.
  const swizzleMask = i32x4.add(
    i32x4.splat(is16Bit ? 0x80800100 : 0x80808000),
    i32x4.mul(columnOffsets, i32x4.splat(channel.pixelBytes * (is16Bit ? 0x0101 : 1))),
  );
  const upperSwizzleMask = i8x16.sub(swizzleMask, i8x16.splat(16));
  const stepBytes = (4 >> channel.shiftX) * channel.pixelBytes;
  let sourceAddress = channel.getRowAddress(y) + (first >> channel.shiftX) * channel.pixelBytes;
  const end = line + 4 * width;
  for (; stepBytes <= 16 && line + 16 < end; line += 32, sourceAddress += 2 * stepBytes) {
    v128.store(line, f32x4.convert_i32x4_s(v128.swizzle(v128.load(sourceAddress), swizzleMask)));
    v128.store(
      line,
      f32x4.convert_i32x4_s(v128.swizzle(v128.load(sourceAddress + stepBytes), swizzleMask)),
      16,
    );
  }
  for (; line < end; line += 16, sourceAddress += stepBytes) {
    const samples = v128.or(
      v128.swizzle(v128.load(sourceAddress), swizzleMask),
      v128.swizzle(v128.load(sourceAddress, 16), upperSwizzleMask),
    );
    v128.store(line, f32x4.convert_i32x4_s(samples));
  }
}

/**
 * Writes a line as row `y` of a single-channel plane. With vertical subsampling, the line holds the sum of two rows.
 */
export function writeLine(line: usize, channel: ChannelDescriptor, y: i32, width: i32, max: i32): void {
  if (channel.shiftX) {
    // With an odd width, the last column is duplicated to complete its pair.
    store<f32>(line + 4 * width, load<f32>(line + 4 * (width - 1)));
    width = (width + 1) >> 1;
    const averagingWeight = f32x4.splat(channel.shiftY ? 0.25 : 0.5);
    for (let byteOffset = 0; byteOffset < 4 * width; byteOffset += 16) {
      const pairs = addAdjacentLanes(v128.load(line + 2 * byteOffset), v128.load(line + 2 * byteOffset, 16));
      v128.store(line + byteOffset, f32x4.mul(pairs, averagingWeight));
    }
  }
  writeSamples(channel.getRowAddress(y), line, width, channel.sampleBytes, max);
}

/** Writes three or four lines, `lineBytes` apart, as row `y` of an interleaved plane. `scratchLines` is four lines long. */
export function writePixels(
  lines: usize,
  lineBytes: i32,
  scratchLines: usize,
  channel: ChannelDescriptor,
  y: i32,
  width: i32,
  max: i32,
): void {
  const count = channel.pixelBytes / channel.sampleBytes;
  const stepBytes = 4 * count;
  for (
    let targetAddress = scratchLines, end = lines + 4 * width;
    lines < end;
    lines += 16, targetAddress += 4 * stepBytes
  ) {
    const red = v128.load(lines);
    const green = v128.load(lines + lineBytes);
    const blue = v128.load(lines + 2 * lineBytes);
    const alpha = v128.load(lines + 3 * lineBytes);
    const redGreenLow = v128.shuffle<f32>(red, green, 0, 4, 1, 5);
    const blueAlphaLow = v128.shuffle<f32>(blue, alpha, 0, 4, 1, 5);
    const redGreenHigh = v128.shuffle<f32>(red, green, 2, 6, 3, 7);
    const blueAlphaHigh = v128.shuffle<f32>(blue, alpha, 2, 6, 3, 7);
    v128.store(targetAddress, v128.shuffle<f64>(redGreenLow, blueAlphaLow, 0, 2));
    v128.store(targetAddress + stepBytes, v128.shuffle<f64>(redGreenLow, blueAlphaLow, 1, 3));
    v128.store(targetAddress + 2 * stepBytes, v128.shuffle<f64>(redGreenHigh, blueAlphaHigh, 0, 2));
    v128.store(targetAddress + 3 * stepBytes, v128.shuffle<f64>(redGreenHigh, blueAlphaHigh, 1, 3));
  }
  writeSamples(channel.getRowAddress(y), scratchLines, width * count, channel.sampleBytes, max);
}

/**
 * Rounds floats to integer samples. Writes exactly `length` samples, since the next row may belong to another thread.
 */
export function writeSamples(target: usize, line: usize, length: i32, sampleBytes: i32, max: i32): void {
  const half = f32x4.splat(0.5);
  const maxSample = i16x8.splat(<i16>max);
  // Magic-number conversion: adding 1.5 × 2²³ leaves the integer in the low mantissa bits, several times faster than
  // the conversion instruction.
  const roundingBias = f32x4.splat(12582912);
  for (let remaining = length; remaining > 0; remaining -= 8, line += 32, target += 8 * sampleBytes) {
    const first = i32x4.sub(
      f32x4.add(f32x4.floor(f32x4.add(v128.load(line), half)), roundingBias),
      roundingBias,
    );
    const second = i32x4.sub(
      f32x4.add(f32x4.floor(f32x4.add(v128.load(line, 16), half)), roundingBias),
      roundingBias,
    );
    const words = i16x8.min_u(i16x8.narrow_i32x4_u(first, second), maxSample);
    const samples = sampleBytes == 1 ? i8x16.narrow_i16x8_u(words, words) : words;
    if (remaining < 8) {
      v128.store(line, samples);
      for (let byte = 0; byte < remaining * sampleBytes; byte++)
        store<u8>(target + byte, load<u8>(line + byte));
    } else if (sampleBytes == 1) v128.store64_lane(target, samples, 0);
    else v128.store(target, samples);
  }
}
