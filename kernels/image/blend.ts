// The Porter-Duff "over" operator in two steps, so that an unchanged overlay pays for the first only once. A layer
// holds two words for each sample of the backdrop, and the result is backdrop − backdrop × opacity + premultiplied colour.
import { storeLeadingBytes } from '../support/samples';
import { getChannelDescriptor, readLine } from './channel';
import { ChannelMixer } from './channel-mixer';

/**
 * Writes row groups of a layer: the source's colours times `colorScale` through one mixer, and its opacities through
 * the other, on the scale of that mixer's maximum. The source's top-left corner is at (`left`, `top`), each 0 or 1. Its
 * opacity, from 0 to 1, is alpha × `gain` + `offset`. `backdropAlpha` is a channel descriptor if the backdrop has alpha.
 */
export function premultiplyRows(
  start: i32,
  end: i32,
  thread: i32,
  colorMixer: usize,
  opacityMixer: usize,
  backdropAlpha: usize,
  left: i32,
  top: i32,
  sourceWidth: i32,
  sourceHeight: i32,
  gain: f32,
  offset: f32,
  colorScale: f32,
): void {
  const colors = changetype<ChannelMixer>(colorMixer);
  const opacities = changetype<ChannelMixer>(opacityMixer);
  const colorLines = colors.prepareThreadLines(thread);
  // This mixer's source lines are free. They hold the opacities of a row group, and the backdrop's alpha.
  const opacityLines = opacities.prepareThreadLines(thread);
  const lineBytes = colors.lineBytes;
  const width = colors.width;
  for (let group = start; group < end; group++) {
    let isCovered = false;
    for (let groupRow = 0; groupRow <= colors.shiftY; groupRow++) {
      const line = opacityLines + groupRow * lineBytes;
      const y = min((group << colors.shiftY) + groupRow, colors.height - 1) - top;
      const isInside = y >= 0 && y < sourceHeight;
      readLine(line, getChannelDescriptor(colors.sources, 3), isInside ? y : 0, -left, width);
      isCovered = convertToOpacity(line, width, left, isInside ? sourceWidth : 0, gain, offset) || isCovered;
    }
    for (let groupRow = 0; groupRow <= colors.shiftY; groupRow++) {
      const y = min((group << colors.shiftY) + groupRow, colors.height - 1);
      if (!isCovered) {
        clearRow(colors, y);
        clearRow(opacities, y);
        continue;
      }
      const factors = opacityLines + groupRow * lineBytes;
      colors.readColors(colorLines, max(min(y - top, sourceHeight - 1), 0), -left);
      // Alpha comes first, since the colours' factors depend on it.
      for (let target = colors.targetCount - 1; target >= 0; target--) {
        const lineOffset = (4 + target) * lineBytes;
        const accumulate = (groupRow & getChannelDescriptor(colors.targets, target).shiftY) != 0;
        const mixed = colorLines + 8 * lineBytes;
        colors.mixChannel(mixed, colorLines, target, false);
        multiplyLine(
          colorLines + lineOffset,
          opacityLines + lineOffset,
          mixed,
          factors,
          width,
          colorScale,
          <f32>opacities.max,
          accumulate,
        );
        if (target < 3) continue;
        const alphas = opacityLines + 2 * lineBytes;
        readLine(alphas, getChannelDescriptor(backdropAlpha, 0), y, 0, width);
        divideByAlpha(factors, alphas, width, colors.getWeight(3, 3));
      }
      colors.writeTargetLines(colorLines, y, groupRow);
      opacities.writeTargetLines(opacityLines, y, groupRow);
    }
  }
}

function clearRow(mixer: ChannelMixer, y: i32): void {
  const first = getChannelDescriptor(mixer.targets, 0);
  const planeCount = first.pixelBytes > first.sampleBytes ? 1 : mixer.targetCount;
  for (let plane = 0; plane < planeCount; plane++) {
    const channel = getChannelDescriptor(mixer.targets, plane);
    memory.fill(channel.getRowAddress(y), 0, channel.rowBytes);
  }
}

/**
 * Converts a line of alpha to opacity, which is 0 outside the `count` pixels from `first`. Returns whether any opacity
 * is nonzero.
 */
function convertToOpacity(line: usize, width: i32, first: i32, count: i32, gain: f32, offset: f32): bool {
  let columns = i32x4.sub(i32x4(0, 1, 2, 3), i32x4.splat(first));
  let nonzeroMask = i32x4.splat(0);
  for (const end = line + 4 * width; line < end; line += 16) {
    const opacity = f32x4.add(f32x4.mul(v128.load(line), f32x4.splat(gain)), f32x4.splat(offset));
    const maskedOpacity = v128.and(opacity, i32x4.lt_u(columns, i32x4.splat(count)));
    v128.store(line, maskedOpacity);
    nonzeroMask = v128.or(nonzeroMask, maskedOpacity);
    columns = i32x4.add(columns, i32x4.splat(4));
  }
  return v128.any_true(nonzeroMask);
}

/** Writes `colors` × `factors` and `factors`, each with its scale. With `accumulate`, it adds them to the two lines. */
function multiplyLine(
  colorSums: usize,
  opacitySums: usize,
  colors: usize,
  factors: usize,
  width: i32,
  colorScale: f32,
  opacityScale: f32,
  accumulate: bool,
): void {
  const colorScales = f32x4.splat(colorScale);
  const opacityScales = f32x4.splat(opacityScale);
  for (let offset = 0; offset < 4 * width; offset += 16) {
    const factor = v128.load(factors + offset);
    let color = f32x4.mul(f32x4.mul(v128.load(colors + offset), colorScales), factor);
    let opacity = f32x4.mul(opacityScales, factor);
    if (accumulate) {
      color = f32x4.add(color, v128.load(colorSums + offset));
      opacity = f32x4.add(opacity, v128.load(opacitySums + offset));
    }
    v128.store(colorSums + offset, color);
    v128.store(opacitySums + offset, opacity);
  }
}

/**
 * Divides the opacities by the output alpha (straight alpha): over a translucent backdrop, the source colour's weight
 * exceeds its opacity.
 */
function divideByAlpha(opacities: usize, backdropAlphas: usize, width: i32, maxAlpha: f32): void {
  const scale = f32x4.splat(1 / maxAlpha);
  for (let offset = 0; offset < 4 * width; offset += 16) {
    const opacity = v128.load(opacities + offset);
    const backdrop = f32x4.mul(v128.load(backdropAlphas + offset), scale);
    const alpha = f32x4.add(opacity, f32x4.mul(backdrop, f32x4.sub(f32x4.splat(1), opacity)));
    v128.store(opacities + offset, f32x4.div(opacity, f32x4.pmax(alpha, f32x4.splat(1e-9))));
  }
}

/** Eight samples of up to 10 bits. They and the layer's colours are scaled to 15 bits, as are its opacities. */
function compositeNarrowSamples(samples: v128, color: usize, opacity: usize, fractionBits: i32): v128 {
  const backdrop = i16x8.shl(samples, fractionBits);
  const remainder = i16x8.sub(backdrop, i16x8.q15mulr_sat_s(backdrop, v128.load(opacity)));
  const halves = i16x8.shr_u(i16x8.add_sat_u(remainder, v128.load(color)), fractionBits - 1);
  return i16x8.avgr_u(halves, i16x8.splat(0));
}

/** Eight samples of 16 bits, for which an opacity of 1 is 65,535. */
function compositeWideSamples(samples: v128, color: usize, opacity: usize): v128 {
  const hidden = i16x8.narrow_i32x4_u(
    divideByMaxWord(i32x4.extmul_low_i16x8_u(samples, v128.load(opacity))),
    divideByMaxWord(i32x4.extmul_high_i16x8_u(samples, v128.load(opacity))),
  );
  return i16x8.add_sat_u(i16x8.sub(samples, hidden), v128.load(color));
}

/** Divides by 65,535, rounding to nearest (Blinn, "Three wrongs make a right", 1995). */
function divideByMaxWord(products: v128): v128 {
  const biased = i32x4.add(products, i32x4.splat(32768));
  return i32x4.shr_u(i32x4.add(biased, i32x4.shr_u(biased, 16)), 16);
}

function compositeRow(row: usize, byteCount: i32, color: usize, opacity: usize, bitDepth: i32): void {
  const maxSample = i16x8.splat(1023);
  const layerStep = bitDepth == 8 ? 32 : 16;
  for (; byteCount > 0; byteCount -= 16, row += 16, color += layerStep, opacity += layerStep) {
    let samples = v128.load(row);
    if (bitDepth == 8) {
      samples = i8x16.narrow_i16x8_u(
        inline.always(compositeNarrowSamples(i16x8.extend_low_i8x16_u(samples), color, opacity, 7)),
        inline.always(
          compositeNarrowSamples(i16x8.extend_high_i8x16_u(samples), color + 16, opacity + 16, 7),
        ),
      );
    } else if (bitDepth == 10) {
      samples = inline.always(compositeNarrowSamples(i16x8.min_u(samples, maxSample), color, opacity, 5));
      samples = i16x8.min_u(samples, maxSample);
    } else samples = inline.always(compositeWideSamples(samples, color, opacity));
    if (byteCount < 16) inline.always(storeLeadingBytes(row, samples, byteCount));
    else v128.store(row, samples);
  }
}

/** Composites one plane of a layer, with `rowLength` samples per row, over rows of `samples` in place. */
export function compositeRows(
  start: i32,
  end: i32,
  _thread: i32,
  samples: usize,
  rowBytes: usize,
  rowLength: i32,
  colors: usize,
  opacities: usize,
  bitDepth: i32,
): void {
  for (let y = start; y < end; y++) {
    const row = samples + y * rowBytes;
    const color = colors + 2 * <usize>y * rowLength;
    const opacity = opacities + 2 * <usize>y * rowLength;
    if (bitDepth == 8) inline.always(compositeRow(row, rowLength, color, opacity, 8));
    else compositeRow(row, 2 * rowLength, color, opacity, bitDepth);
  }
}
