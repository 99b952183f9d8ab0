// Tone mapping, between any two pixel formats. Each row passes three loops over floats, and two lookup tables:
// samples → signal → (EOTF table) → linear light → gamut matrix → roll-off → (inverse EOTF table) → samples.
// A matrix is three rows of (weight, weight, weight, offset). Channel descriptors are those of `grade/rows`, all
// without subsampling, since chroma is resampled here. It is sited as in H.264 and H.265: on the even columns, and
// between two rows.
import { channelBytes, readRow, writeRow } from './grade/rows';

/** The parameters of one frame. src/color/hdr/tone-map.ts writes them in this order. */
@unmanaged
class ToneMapParameters {
  sources: u32;
  sourceShiftX: i32;
  sourceShiftY: i32;
  targets: u32;
  targetShiftX: i32;
  targetShiftY: i32;
  width: i32;
  height: i32;
  maxValue: i32;
  /** From samples to indices of `eotfTable`. */
  decodingMatrix: u32;
  eotfTable: u32;
  lastEotfIndex: i32;
  gamutMatrix: u32;
  /** Four floats: the knee, and c, a and b of the curve c·(x + a)/(x + b) above it. */
  rollOff: u32;
  /** Indexed by a float's bits, shifted right by `droppedBitCount`, less `firstGammaIndex`. It ends at 1. */
  gammaTable: u32;
  droppedBitCount: i32;
  firstGammaIndex: i32;
  encodingMatrix: u32;
  /** For each of four rows and three channels, the dither offsets of four columns. */
  dither: u32;
  /** Eight rows of `pitch` bytes for each thread. */
  work: u32;
  pitch: u32;
}

function applyWeights(weights: usize, first: v128, second: v128, third: v128): v128 {
  return f32x4.add(
    f32x4.add(f32x4.mul(first, v128.load32_splat(weights)), f32x4.mul(second, v128.load32_splat(weights, 4))),
    f32x4.mul(third, v128.load32_splat(weights, 8)),
  );
}

/** Loads the floats at the four addresses that are stored at `addresses`. */
function gatherFloats(addresses: usize): v128 {
  let values = v128.load32_zero(load<u32>(addresses));
  values = v128.load32_lane(load<u32>(addresses, 4), values, 1);
  values = v128.load32_lane(load<u32>(addresses, 8), values, 2);
  return v128.load32_lane(load<u32>(addresses, 12), values, 3);
}

/** Replaces three rows of samples with the addresses of their red, green and blue in the EOTF table. */
function decodeSamples(parameters: ToneMapParameters, rows: usize): void {
  const pitch: usize = parameters.pitch;
  const matrix: usize = parameters.decodingMatrix;
  const table = i32x4.splat(parameters.eotfTable);
  // Adding 1.5 · 2²³ leaves the nearest integer in the low mantissa bits.
  const bias = f32x4.splat(12582912);
  const last = i32x4.add(bias, i32x4.splat(parameters.lastEotfIndex));
  const base = i32x4.sub(table, i32x4.shl(bias, 2));
  for (let address = rows, end = rows + 4 * parameters.width; address < end; address += 16) {
    const y = v128.load(address);
    const u = v128.load(address + pitch);
    const v = v128.load(address + 2 * pitch);
    inline.always(storeEotfAddresses(address, matrix, y, u, v, bias, last, base));
    inline.always(storeEotfAddresses(address + pitch, matrix + 16, y, u, v, bias, last, base));
    inline.always(storeEotfAddresses(address + 2 * pitch, matrix + 32, y, u, v, bias, last, base));
  }
}

function storeEotfAddresses(
  target: usize,
  weights: usize,
  y: v128,
  u: v128,
  v: v128,
  bias: v128,
  last: v128,
  base: v128,
): void {
  const positions = f32x4.add(inline.always(applyWeights(weights, y, u, v)), v128.load32_splat(weights, 12));
  const indices = i32x4.min_s(i32x4.max_s(f32x4.add(positions, bias), bias), last);
  v128.store(target, i32x4.add(i32x4.shl(indices, 2), base));
}

/** Replaces addresses in the EOTF table with those of the tone-mapped colours in the gamma table. */
function compressLight(parameters: ToneMapParameters, rows: usize): void {
  const pitch: usize = parameters.pitch;
  const matrix: usize = parameters.gamutMatrix;
  const rollOff: usize = parameters.rollOff;
  const shift = parameters.droppedBitCount;
  const minLight = i32x4.splat(parameters.firstGammaIndex << shift);
  const base = i32x4.splat(parameters.gammaTable - 4 * parameters.firstGammaIndex);
  for (let address = rows, end = rows + 4 * parameters.width; address < end; address += 16) {
    const first = inline.always(gatherFloats(address));
    const second = inline.always(gatherFloats(address + pitch));
    const third = inline.always(gatherFloats(address + 2 * pitch));
    const red = inline.always(applyWeights(matrix, first, second, third));
    const green = inline.always(applyWeights(matrix + 16, first, second, third));
    const blue = inline.always(applyWeights(matrix + 32, first, second, third));
    // One gain for all channels keeps the hue. It is 1 at the knee.
    const brightest = f32x4.pmax(f32x4.pmax(red, green), f32x4.pmax(blue, v128.load32_splat(rollOff)));
    const gain = f32x4.div(
      f32x4.mul(v128.load32_splat(rollOff, 4), f32x4.add(brightest, v128.load32_splat(rollOff, 8))),
      f32x4.mul(brightest, f32x4.add(brightest, v128.load32_splat(rollOff, 12))),
    );
    inline.always(storeGammaAddresses(address, f32x4.mul(red, gain), minLight, shift, base));
    inline.always(storeGammaAddresses(address + pitch, f32x4.mul(green, gain), minLight, shift, base));
    inline.always(storeGammaAddresses(address + 2 * pitch, f32x4.mul(blue, gain), minLight, shift, base));
  }
}

function storeGammaAddresses(target: usize, light: v128, minLight: v128, shift: i32, base: v128): void {
  // As integers, positive floats keep their order and negative ones are below them all.
  const clipped = i32x4.min_s(i32x4.max_s(light, minLight), f32x4.splat(1));
  v128.store(target, i32x4.add(i32x4.shl(i32x4.shr_u(clipped, shift), 2), base));
}

/** Replaces addresses in the gamma table with the target's samples, dithered for row `y`. */
function encodeSamples(parameters: ToneMapParameters, rows: usize, y: i32): void {
  const pitch: usize = parameters.pitch;
  const matrix: usize = parameters.encodingMatrix;
  const dither: usize = parameters.dither + 48 * (y & 3);
  const firstOffsets = f32x4.add(v128.load(dither), v128.load32_splat(matrix, 12));
  const secondOffsets = f32x4.add(v128.load(dither, 16), v128.load32_splat(matrix, 28));
  const thirdOffsets = f32x4.add(v128.load(dither, 32), v128.load32_splat(matrix, 44));
  for (let address = rows, end = rows + 4 * parameters.width; address < end; address += 16) {
    const red = inline.always(gatherFloats(address));
    const green = inline.always(gatherFloats(address + pitch));
    const blue = inline.always(gatherFloats(address + 2 * pitch));
    const first = inline.always(applyWeights(matrix, red, green, blue));
    const second = inline.always(applyWeights(matrix + 16, red, green, blue));
    const third = inline.always(applyWeights(matrix + 32, red, green, blue));
    v128.store(address, f32x4.add(first, firstOffsets));
    v128.store(address + pitch, f32x4.add(second, secondOffsets));
    v128.store(address + 2 * pitch, f32x4.add(third, thirdOffsets));
  }
}

function blendRows(near: usize, far: usize, offset: usize): v128 {
  return f32x4.add(
    f32x4.mul(v128.load(near + offset), f32x4.splat(0.75)),
    f32x4.mul(v128.load(far + offset), f32x4.splat(0.25)),
  );
}

/** Reads the chroma of row `y` at full resolution, by bilinear interpolation. `scratch` has two rows. */
function readChromaRow(
  parameters: ToneMapParameters,
  channel: usize,
  y: i32,
  row: usize,
  scratch: usize,
): void {
  if (!parameters.sourceShiftX) {
    readRow(channel, y, parameters.width, row);
    return;
  }
  const count = (parameters.width + 1) >> 1;
  const near = scratch;
  let far = near;
  readRow(channel, y >> parameters.sourceShiftY, count, near);
  if (parameters.sourceShiftY) {
    far += parameters.pitch;
    readRow(channel, min(max((y >> 1) + 2 * (y & 1) - 1, 0), (parameters.height - 1) >> 1), count, far);
  }
  store<f32>(near + 4 * count, load<f32>(near + 4 * count - 4));
  store<f32>(far + 4 * count, load<f32>(far + 4 * count - 4));
  for (let offset: usize = 0; offset < ((4 * count) as usize); offset += 16) {
    const even = inline.always(blendRows(near, far, offset));
    const odd = f32x4.mul(f32x4.add(even, inline.always(blendRows(near, far, offset + 4))), f32x4.splat(0.5));
    v128.store(row + 2 * offset, v128.shuffle<f32>(even, odd, 0, 4, 1, 5));
    v128.store(row + 2 * offset, v128.shuffle<f32>(even, odd, 2, 6, 3, 7), 16);
  }
}

/** Writes the mean of two rows as chroma row `y`. Subsampled columns are filtered by (1, 2, 1)/4, in place. */
function writeChromaRow(
  parameters: ToneMapParameters,
  channel: usize,
  y: i32,
  upper: usize,
  lower: usize,
): void {
  const width = parameters.width;
  const maxValue = parameters.maxValue as f32;
  if (!parameters.targetShiftX) {
    writeRow(channel, y, width, upper, lower, maxValue);
    return;
  }
  const count = (width + 1) >> 1;
  store<f32>(upper + 4 * width, load<f32>(upper + 4 * width - 4));
  store<f32>(lower + 4 * width, load<f32>(lower + 4 * width - 4));
  let previousOdd = f32x4.add(v128.load32_splat(upper), v128.load32_splat(lower));
  for (let offset: usize = 0; offset < ((8 * count) as usize); offset += 32) {
    const front = f32x4.add(v128.load(upper + offset), v128.load(lower + offset));
    const back = f32x4.add(v128.load(upper + offset, 16), v128.load(lower + offset, 16));
    const even = v128.shuffle<f32>(front, back, 0, 2, 4, 6);
    const odd = v128.shuffle<f32>(front, back, 1, 3, 5, 7);
    const neighbors = f32x4.add(v128.shuffle<f32>(previousOdd, odd, 3, 4, 5, 6), odd);
    v128.store(
      upper + offset / 2,
      f32x4.mul(f32x4.add(f32x4.add(even, even), neighbors), f32x4.splat(0.125)),
    );
    previousOdd = odd;
  }
  writeRow(channel, y, count, upper, upper, maxValue);
}

/** Tone-maps the rows of the target's chroma from `start` to `end`, with their luma. */
export function toneMapRows(start: i32, end: i32, thread: i32, parameterAddress: usize): void {
  const parameters = changetype<ToneMapParameters>(parameterAddress);
  const pitch: usize = parameters.pitch;
  const shiftY = parameters.targetShiftY;
  const upper: usize = parameters.work + thread * 8 * pitch;
  for (let row = start; row < end; row++) {
    let lower = upper;
    for (let y = row << shiftY; y < min((row + 1) << shiftY, parameters.height); y++) {
      lower = upper + (y & shiftY) * 3 * pitch;
      readRow(parameters.sources, y, parameters.width, lower);
      for (let channel: usize = 1; channel < 3; channel++) {
        const source = parameters.sources + channel * channelBytes;
        readChromaRow(parameters, source, y, lower + channel * pitch, upper + 6 * pitch);
      }
      decodeSamples(parameters, lower);
      compressLight(parameters, lower);
      encodeSamples(parameters, lower, y);
      writeRow(parameters.targets, y, parameters.width, lower, lower, parameters.maxValue as f32);
    }
    for (let channel: usize = 1; channel < 3; channel++) {
      const target = parameters.targets + channel * channelBytes;
      writeChromaRow(parameters, target, row, upper + channel * pitch, lower + channel * pitch);
    }
  }
}
