import { addAdjacentLanes } from '../support/samples';
import { writeSamples } from './channel';

/** The resampling filter's taps for one axis. `uploadTaps` in src/image/resample-plane.ts writes these fields. */
@unmanaged
export class TapTable {
  /** For each target position, the first source position. */
  startIndices: u32;
  /** For each target position, `count` weights. Each kernel says how they are padded. */
  weights: u32;
  count: i32;
}

/**
 * Resamples rows of a plane with a separable filter: the vertical pass, then the horizontal one. With
 * `premultiplyAlpha`, a four-channel pixel is weighted by its alpha. `workspace` has `workspaceBytes` per thread: a
 * source row of floats in the first half, and a target row in the second. For one channel, the column taps and their pixels are padded to multiples of 4.
 */
export function resizeRows(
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
  channels: i32,
  max: i32,
  premultiplyAlpha: i32,
): void {
  const sums = workspace + thread * workspaceBytes;
  const line = sums + workspaceBytes / 2;
  const columns = changetype<TapTable>(columnTaps);
  const rows = changetype<TapTable>(rowTaps);
  const sourceLength = sourceWidth * channels;
  const targetLength = targetWidth * channels;
  // Zero-weight padding taps read past the end of the row, which must therefore hold no NaN.
  memory.fill(sums, 0, workspaceBytes / 2);
  for (let y = start; y < end; y++) {
    const first = source + <usize>load<i32>(rows.startIndices + 4 * y) * sourceRowBytes;
    const weights = rows.weights + 4 * y * rows.count;
    if (sampleBytes == 1)
      dispatchVerticalFilter<u8>(
        sums,
        first,
        sourceRowBytes,
        sourceLength,
        weights,
        rows.count,
        premultiplyAlpha,
      );
    else
      dispatchVerticalFilter<u16>(
        sums,
        first,
        sourceRowBytes,
        sourceLength,
        weights,
        rows.count,
        premultiplyAlpha,
      );
    if (channels == 1) dispatchHorizontalFilter(line, sums, targetWidth, columns);
    else filterPixelsHorizontally(line, sums, targetWidth, columns, channels, premultiplyAlpha);
    writeSamples(target + <usize>y * targetLength * sampleBytes, line, targetLength, sampleBytes, max);
  }
}

/** Writes the weighted sum of `count` rows as floats. `premultiplyAlpha` is a compile-time constant after inlining. */
function filterVertically<Sample>(
  sums: usize,
  first: usize,
  rowBytes: usize,
  length: i32,
  weights: usize,
  count: i32,
  premultiplyAlpha: bool,
): void {
  const size = sizeof<Sample>();
  const lastWeight = weights + 4 * count;
  for (const end = first + length * size; first < end; first += 16 * size, sums += 64) {
    let weight = v128.load32_splat(weights);
    let sum0 = inline.always(loadWeightedSamples<Sample>(first, 0, weight, premultiplyAlpha));
    let sum1 = inline.always(loadWeightedSamples<Sample>(first, 1, weight, premultiplyAlpha));
    let sum2 = inline.always(loadWeightedSamples<Sample>(first, 2, weight, premultiplyAlpha));
    let sum3 = inline.always(loadWeightedSamples<Sample>(first, 3, weight, premultiplyAlpha));
    for (
      let weightAddress = weights + 4, row = first + rowBytes;
      weightAddress < lastWeight;
      weightAddress += 4, row += rowBytes
    ) {
      weight = v128.load32_splat(weightAddress);
      sum0 = f32x4.add(sum0, inline.always(loadWeightedSamples<Sample>(row, 0, weight, premultiplyAlpha)));
      sum1 = f32x4.add(sum1, inline.always(loadWeightedSamples<Sample>(row, 1, weight, premultiplyAlpha)));
      sum2 = f32x4.add(sum2, inline.always(loadWeightedSamples<Sample>(row, 2, weight, premultiplyAlpha)));
      sum3 = f32x4.add(sum3, inline.always(loadWeightedSamples<Sample>(row, 3, weight, premultiplyAlpha)));
    }
    v128.store(sums, sum0);
    v128.store(sums, sum1, 16);
    v128.store(sums, sum2, 32);
    v128.store(sums, sum3, 48);
  }
}

/** One `quarter` of sixteen samples, times a weight. */
function loadWeightedSamples<Sample>(
  address: usize,
  quarter: i32,
  weight: v128,
  premultiplyAlpha: bool,
): v128 {
  // A swizzle index of 16 or more yields 0.
  const swizzleMask = i32x4.add(
    i32x4(0x80808000, 0x80808001, 0x80808002, 0x80808003),
    i32x4.splat(4 * quarter),
  );
  const samples = f32x4.convert_i32x4_s(
    sizeof<Sample>() == 1
      ? v128.swizzle(v128.load(address), swizzleMask)
      : v128.load16x4_u(address + 8 * quarter),
  );
  return f32x4.mul(premultiplyAlpha ? f32x4.mul(samples, getPremultiplyFactors(samples)) : samples, weight);
}

function dispatchVerticalFilter<Sample>(
  sums: usize,
  first: usize,
  rowBytes: usize,
  length: i32,
  weights: usize,
  count: i32,
  premultiplyAlpha: i32,
): void {
  if (premultiplyAlpha)
    inline.always(filterVertically<Sample>(sums, first, rowBytes, length, weights, count, true));
  else inline.always(filterVertically<Sample>(sums, first, rowBytes, length, weights, count, false));
}

/** A pixel's alpha for each of its colours, and 1 for the alpha itself. */
function getPremultiplyFactors(pixel: v128): v128 {
  return v128.shuffle<f32>(pixel, f32x4.splat(1), 3, 3, 3, 4);
}

function multiplyTaps(samples: usize, weights: usize): v128 {
  return f32x4.mul(v128.load(samples), v128.load(weights));
}

/**
 * Resamples a single-channel row, four target pixels at a time. Where `tapBytes` is a constant, the tap loop is
 * unrolled.
 */
function filterSamplesHorizontally(
  line: usize,
  sums: usize,
  width: i32,
  startIndices: usize,
  weights: usize,
  tapBytes: i32,
): void {
  for (const end = line + 4 * width; line < end; line += 16, startIndices += 16, weights += 4 * tapBytes) {
    const source0 = sums + 4 * load<i32>(startIndices);
    const source1 = sums + 4 * load<i32>(startIndices, 4);
    const source2 = sums + 4 * load<i32>(startIndices, 8);
    const source3 = sums + 4 * load<i32>(startIndices, 12);
    let sum0 = inline.always(multiplyTaps(source0, weights));
    let sum1 = inline.always(multiplyTaps(source1, weights + tapBytes));
    let sum2 = inline.always(multiplyTaps(source2, weights + 2 * tapBytes));
    let sum3 = inline.always(multiplyTaps(source3, weights + 3 * tapBytes));
    for (let byteOffset = 16; byteOffset < tapBytes; byteOffset += 16) {
      sum0 = f32x4.add(sum0, inline.always(multiplyTaps(source0 + byteOffset, weights + byteOffset)));
      sum1 = f32x4.add(
        sum1,
        inline.always(multiplyTaps(source1 + byteOffset, weights + tapBytes + byteOffset)),
      );
      sum2 = f32x4.add(
        sum2,
        inline.always(multiplyTaps(source2 + byteOffset, weights + 2 * tapBytes + byteOffset)),
      );
      sum3 = f32x4.add(
        sum3,
        inline.always(multiplyTaps(source3 + byteOffset, weights + 3 * tapBytes + byteOffset)),
      );
    }
    v128.store(line, addAdjacentLanes(addAdjacentLanes(sum0, sum1), addAdjacentLanes(sum2, sum3)));
  }
}

function dispatchHorizontalFilter(line: usize, sums: usize, width: i32, taps: TapTable): void {
  const startIndices = taps.startIndices;
  const weights = taps.weights;
  const tapBytes = 4 * taps.count;
  if (tapBytes == 16) inline.always(filterSamplesHorizontally(line, sums, width, startIndices, weights, 16));
  else if (tapBytes == 32)
    inline.always(filterSamplesHorizontally(line, sums, width, startIndices, weights, 32));
  else inline.always(filterSamplesHorizontally(line, sums, width, startIndices, weights, tapBytes));
}

/** Resamples a row of three or four channels, one pixel at a time. */
function filterPixelsHorizontally(
  line: usize,
  sums: usize,
  width: i32,
  taps: TapTable,
  channels: i32,
  premultiplyAlpha: i32,
): void {
  let weights = <usize>taps.weights;
  for (let x = 0; x < width; x++, line += 4 * channels) {
    let sourceAddress = sums + 4 * channels * load<i32>(taps.startIndices + 4 * x);
    let sum = f32x4.splat(0);
    for (let tap = taps.count; tap > 0; tap--, sourceAddress += 4 * channels, weights += 4) {
      sum = f32x4.add(sum, f32x4.mul(v128.load(sourceAddress), v128.load32_splat(weights)));
    }
    v128.store(
      line,
      premultiplyAlpha ? f32x4.div(sum, f32x4.pmax(getPremultiplyFactors(sum), f32x4.splat(0.5))) : sum,
    );
  }
}
