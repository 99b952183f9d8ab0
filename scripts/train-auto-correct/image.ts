import type { Random } from '../../src/support/random.ts';
import { computeLuma, type Rgb } from '../../src/color/auto/rgb.ts';
import { clamp } from '../../src/support/numbers.ts';

/** A training image: interleaved gamma-encoded RGB from 0 to 1, of `imageWidth` × `imageHeight` pixels. */
export type RgbImage = Float32Array;

export const imageWidth = 144;
export const imageHeight = 96;
export const pixelCount = imageWidth * imageHeight;

export const interpolate = (from: number, to: number, fraction: number): number =>
  from + (to - from) * fraction;
export const drawBoolean = (random: Random, probability: number): boolean => random.uniform() < probability;
export const drawLogUniform = (random: Random, min: number, max: number): number =>
  min * (max / min) ** random.uniform();
export const drawElement = <T>(random: Random, elements: readonly T[]): T =>
  elements[random.nextInt(elements.length)];

const tableSize = 512;

/** Applies `curve` to each channel through a table, clipping its input to the range from 0 to 1. */
export function applyCurve(image: RgbImage, curve: (value: number, channel: number) => number): RgbImage {
  const result = new Float32Array(image.length);
  const table = new Float32Array(tableSize + 2);
  for (let channel = 0; channel < 3; channel++) {
    // The table is uniform in the square root of the value, since `encodeSrgb` is steep near 0.
    for (let entry = 0; entry < table.length; entry++)
      table[entry] = curve(Math.min(entry / tableSize, 1) ** 2, channel);
    for (let index = channel; index < image.length; index += 3) {
      const position = Math.sqrt(clamp(image[index], 0, 1)) * tableSize;
      const entry = position | 0;
      result[index] = interpolate(table[entry], table[entry + 1], position - entry);
    }
  }
  return result;
}

/** A value for each pixel, from its position (`x` and `y` from 0 to 1) and index. */
export function createField(compute: (x: number, y: number, pixel: number) => number): Float32Array {
  const field = new Float32Array(pixelCount);
  for (let pixel = 0; pixel < pixelCount; pixel++)
    field[pixel] = compute(
      (pixel % imageWidth) / imageWidth,
      ((pixel / imageWidth) | 0) / imageHeight,
      pixel,
    );
  return field;
}

/** Value noise from 0 to 1, with `cellCount` cells along each axis. */
export function createSmoothField(random: Random, cellCount: number): Float32Array {
  const stride = cellCount + 1;
  const knots = Float32Array.from({ length: stride ** 2 }, () => random.uniform());
  return createField((x, y) => {
    const knot = ((y * cellCount) | 0) * stride + ((x * cellCount) | 0);
    const fractionX = x * cellCount - ((x * cellCount) | 0);
    const upper = interpolate(knots[knot], knots[knot + 1], fractionX);
    const lower = interpolate(knots[knot + stride], knots[knot + stride + 1], fractionX);
    return interpolate(upper, lower, y * cellCount - ((y * cellCount) | 0));
  });
}

export function computeLumaField(image: RgbImage): Float32Array {
  return createField((_x, _y, pixel) =>
    computeLuma(image[3 * pixel], image[3 * pixel + 1], image[3 * pixel + 2]),
  );
}

/** Blends `foreground`, an image or one colour, over `background` with a per-pixel `opacity`. */
export function blendImages(
  background: RgbImage,
  foreground: RgbImage | Rgb,
  opacity: Float32Array,
): RgbImage {
  const result = new Float32Array(background.length);
  const source = Float32Array.from(foreground);
  const stride = source.length === 3 ? 0 : 3;
  for (let pixel = 0, index = 0; pixel < pixelCount; pixel++)
    for (let channel = 0; channel < 3; channel++, index++)
      result[index] = interpolate(background[index], source[stride * pixel + channel], opacity[pixel]);
  return result;
}

/** Multiplies the distance of each channel from luma by `gain`. */
export function scaleSaturation(image: RgbImage, gain: number): RgbImage {
  const result = new Float32Array(image.length);
  for (let index = 0; index < image.length; index += 3) {
    const luma = computeLuma(image[index], image[index + 1], image[index + 2]);
    for (let offset = index; offset < index + 3; offset++)
      result[offset] = interpolate(luma, image[offset], gain);
  }
  return result;
}

/** An S-curve that adds the slope `amount` at mid grey, or removes it if negative. */
export const addContrast = (value: number, amount: number): number =>
  value + 2 * amount * value * (1 - value) * (2 * value - 1);

/** Multiplies the odds `value / (1 - value)` by `factor`. */
export const scaleOdds = (value: number, factor: number): number =>
  (factor * value) / (factor * value + 1 - value);
