// Chroma scaling that compensates a change of luma. `settings` is an array of floats: the luma of black and of white,
// the maximum gain, a minimum luma that keeps ratios finite, and for YUV the neutral chroma, the maximum sample value,
// and the weights of V in red, U and V in green and U in blue, in luma levels.
import {
  convertHighWords,
  convertLowWords,
  loadEightSamples,
  roundToWords,
  storeEightSamples,
  storeThreeSamples,
} from '../support/samples';

/**
 * The gain of chroma where luma goes from `before` to `after`, both above black. Brightening keeps the ratios of
 * red, green and blue. Darkening takes half as much away, since what a curve darkens is mostly the veil of haze.
 * The strongest channel, which is `excess` above luma, is not driven past white.
 */
function computeChromaGain(
  before: v128,
  after: v128,
  excess: v128,
  lumaRange: v128,
  maxGain: v128,
  minLuma: v128,
): v128 {
  const base = f32x4.pmin(before, f32x4.mul(f32x4.add(before, after), f32x4.splat(0.5)));
  const targetGain = f32x4.div(f32x4.pmax(minLuma, after), f32x4.pmax(minLuma, base));
  const headroom = f32x4.pmax(minLuma, f32x4.sub(lumaRange, after));
  const requiredHeadroom = f32x4.pmax(minLuma, f32x4.pmin(excess, f32x4.sub(lumaRange, before)));
  return f32x4.pmin(f32x4.pmin(targetGain, maxGain), f32x4.div(headroom, requiredHeadroom));
}

/** The luma of four chroma samples, less `black`: the mean of two columns each, if `shiftX` is 1. */
function loadFourLumas<Sample>(address: usize, shiftX: i32, black: v128): v128 {
  const words = loadEightSamples<Sample>(address);
  if (!shiftX) return f32x4.sub(convertLowWords(words), black);
  const sums =
    sizeof<Sample>() == 1 ? i32x4.dot_i16x8_s(words, i16x8.splat(1)) : i32x4.extadd_pairwise_i16x8_u(words);
  return f32x4.sub(f32x4.mul(f32x4.convert_i32x4_s(sums), f32x4.splat(0.5)), black);
}

/** How far the strongest of red, green and blue is above luma. */
function computeExcess(cb: v128, cr: v128, redV: v128, greenU: v128, greenV: v128, blueU: v128): v128 {
  const green = f32x4.add(f32x4.mul(cb, greenU), f32x4.mul(cr, greenV));
  return f32x4.pmax(f32x4.pmax(f32x4.mul(cr, redV), green), f32x4.mul(cb, blueU));
}

function scaleRows<Sample>(
  before: usize,
  after: usize,
  lumaStride: i32,
  u: usize,
  v: usize,
  width: i32,
  rows: i32,
  shiftX: i32,
  settings: usize,
): void {
  const size = sizeof<Sample>();
  const black = v128.load32_splat(settings);
  const lumaRange = f32x4.sub(v128.load32_splat(settings, 4), black);
  const maxGain = v128.load32_splat(settings, 8);
  const minLuma = v128.load32_splat(settings, 12);
  const neutral = v128.load32_splat(settings, 16);
  const maxValue = i16x8.splat(load<f32>(settings, 20) as i32 as i16);
  const redV = v128.load32_splat(settings, 24);
  const greenU = v128.load32_splat(settings, 28);
  const greenV = v128.load32_splat(settings, 32);
  const blueU = v128.load32_splat(settings, 36);
  const lumaStep = (4 * size) << shiftX;
  for (let y = 0; y < rows; y++, u += width * size, v += width * size) {
    for (let x = 0, lumaOffset = y * lumaStride * size; x < width; x += 8, lumaOffset += 2 * lumaStep) {
      const uWords = loadEightSamples<Sample>(u + x * size);
      const vWords = loadEightSamples<Sample>(v + x * size);
      const lowCb = f32x4.sub(convertLowWords(uWords), neutral);
      const lowCr = f32x4.sub(convertLowWords(vWords), neutral);
      const lowGain = computeChromaGain(
        loadFourLumas<Sample>(before + lumaOffset, shiftX, black),
        loadFourLumas<Sample>(after + lumaOffset, shiftX, black),
        computeExcess(lowCb, lowCr, redV, greenU, greenV, blueU),
        lumaRange,
        maxGain,
        minLuma,
      );
      const highCb = f32x4.sub(convertHighWords(uWords), neutral);
      const highCr = f32x4.sub(convertHighWords(vWords), neutral);
      const highGain = computeChromaGain(
        loadFourLumas<Sample>(before + lumaOffset + lumaStep, shiftX, black),
        loadFourLumas<Sample>(after + lumaOffset + lumaStep, shiftX, black),
        computeExcess(highCb, highCr, redV, greenU, greenV, blueU),
        lumaRange,
        maxGain,
        minLuma,
      );
      const newU = roundToWords(
        f32x4.add(neutral, f32x4.mul(lowCb, lowGain)),
        f32x4.add(neutral, f32x4.mul(highCb, highGain)),
      );
      const newV = roundToWords(
        f32x4.add(neutral, f32x4.mul(lowCr, lowGain)),
        f32x4.add(neutral, f32x4.mul(highCr, highGain)),
      );
      storeEightSamples<Sample>(u + x * size, i16x8.min_u(newU, maxValue), width - x);
      storeEightSamples<Sample>(v + x * size, i16x8.min_u(newV, maxValue), width - x);
    }
  }
}

/** Scales rows of U and V without padding in place, by one row of luma for each. */
export function scaleChroma(
  sampleBytes: i32,
  before: usize,
  after: usize,
  lumaStride: i32,
  u: usize,
  v: usize,
  width: i32,
  rows: i32,
  shiftX: i32,
  settings: usize,
): void {
  if (sampleBytes == 2)
    inline.always(scaleRows<u16>(before, after, lumaStride, u, v, width, rows, shiftX, settings));
  else if (shiftX) inline.always(scaleRows<u8>(before, after, lumaStride, u, v, width, rows, 1, settings));
  else inline.always(scaleRows<u8>(before, after, lumaStride, u, v, width, rows, 0, settings));
}

function relightPixels<Sample>(
  start: i32,
  end: i32,
  rgb: usize,
  channels: i32,
  before: usize,
  after: usize,
  settings: usize,
): void {
  const size = sizeof<Sample>();
  const lumaRange = v128.load32_splat(settings, 4);
  const maxGain = v128.load32_splat(settings, 8);
  const minLuma = v128.load32_splat(settings, 12);
  const keepsChroma = load<f32>(settings, 8) == 0;
  for (let pixel = start; pixel < end; pixel++) {
    const address = rgb + size * pixel * channels;
    const from = f32x4.convert_i32x4_s(i32x4.splat(load<Sample>(before + size * pixel)));
    const to = f32x4.convert_i32x4_s(i32x4.splat(load<Sample>(after + size * pixel)));
    const color = i32x4(
      load<Sample>(address),
      load<Sample>(address + size),
      load<Sample>(address + 2 * size),
      0,
    );
    let chroma = f32x4.sub(f32x4.convert_i32x4_s(color), from);
    if (!keepsChroma) {
      let excess = f32x4.pmax(chroma, v128.shuffle<f32>(chroma, chroma, 1, 2, 0, 3));
      excess = f32x4.pmax(excess, v128.shuffle<f32>(chroma, chroma, 2, 0, 1, 3));
      chroma = f32x4.mul(
        chroma,
        inline.always(computeChromaGain(from, to, excess, lumaRange, maxGain, minLuma)),
      );
    }
    const relit = f32x4.add(to, chroma);
    inline.always(storeThreeSamples<Sample>(address, roundToWords(relit, relit)));
  }
}

/** Changes the luma of RGB pixels, in place, from `before` to `after`. A maximum gain of 0 preserves their chroma. */
export function relightRgb(
  start: i32,
  end: i32,
  _thread: i32,
  sampleBytes: i32,
  rgb: usize,
  channels: i32,
  before: usize,
  after: usize,
  settings: usize,
): void {
  if (sampleBytes == 1) relightPixels<u8>(start, end, rgb, channels, before, after, settings);
  else relightPixels<u16>(start, end, rgb, channels, before, after, settings);
}
