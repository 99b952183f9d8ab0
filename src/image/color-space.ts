import type { ColorMatrix, Frame } from './frame.ts';
import { pixelFormats } from './pixel-format.ts';

/** The luma coefficients Kr and Kb, from ITU-R BT.601, BT.709 and BT.2020. Kg is 1 − Kr − Kb. */
export const lumaWeights: Readonly<Record<ColorMatrix, { readonly red: number; readonly blue: number }>> = {
  bt601: { red: 0.299, blue: 0.114 },
  bt709: { red: 0.2126, blue: 0.0722 },
  bt2020: { red: 0.2627, blue: 0.0593 },
};

/** The fields of a frame that define how its samples encode colour. */
export type ColorEncoding = Pick<Frame, 'format' | 'colorMatrix' | 'colorRange'>;

/** The reference code values for a frame's bit depth and range. */
export interface SampleLevels {
  readonly black: number;
  readonly white: number;
  /** The largest value that the bit depth holds. */
  readonly max: number;
  /** The chroma of grey. */
  readonly neutral: number;
  /** Levels from the lowest legal chroma to the highest. */
  readonly chromaSpan: number;
}

/** Black, white and neutral chroma in the frame's own sample values. */
export function getSampleLevels({ format, colorRange }: Pick<Frame, 'format' | 'colorRange'>): SampleLevels {
  const step = 1 << (pixelFormats[format].bitDepth - 8);
  const max = 256 * step - 1;
  const neutral = 128 * step;
  return colorRange === 'full'
    ? { black: 0, white: max, max, neutral, chromaSpan: max }
    : { black: 16 * step, white: 235 * step, max, neutral, chromaSpan: 224 * step };
}

/** An affine colour transform: a 3×4 matrix, as three rows of (weight, weight, weight, offset). */
export type ColorTransform = readonly number[];

/** From the frame's first three samples to red, green and blue from 0 to 1. Grey uses only the first. */
export function getSamplesToRgbTransform(encoding: ColorEncoding): ColorTransform {
  const { family } = pixelFormats[encoding.format];
  const { black, white, neutral, chromaSpan } = getSampleLevels(encoding);
  const gain = 1 / (white - black);
  if (family === 'rgb') return [gain, 0, 0, 0, 0, gain, 0, 0, 0, 0, gain, 0];
  const { red, blue } = lumaWeights[encoding.colorMatrix];
  const green = 1 - red - blue;
  const chromaGain = family === 'yuv' ? 2 / chromaSpan : 0;
  const redFromV = (1 - red) * chromaGain;
  const blueFromU = (1 - blue) * chromaGain;
  const createRow = (u: number, v: number): number[] => [gain, u, v, -gain * black - (u + v) * neutral];
  return [
    ...createRow(0, redFromV),
    ...createRow((-blueFromU * blue) / green, (-redFromV * red) / green),
    ...createRow(blueFromU, 0),
  ];
}

/** From red, green and blue from 0 to 1 to the frame's samples: Y, U and V, or R, G and B. */
export function getRgbToSamplesTransform(encoding: ColorEncoding): ColorTransform {
  const { black, white, max, neutral, chromaSpan } = getSampleLevels(encoding);
  if (pixelFormats[encoding.format].family === 'rgb') return [max, 0, 0, 0, 0, max, 0, 0, 0, 0, max, 0];
  const { red, blue } = lumaWeights[encoding.colorMatrix];
  const green = 1 - red - blue;
  const createRow = (weights: number[], gain: number, offset: number): number[] => [
    ...weights.map((weight) => weight * gain),
    offset,
  ];
  return [
    ...createRow([red, green, blue], white - black, black),
    ...createRow([-red, -green, 1 - blue], chromaSpan / (2 * (1 - blue)), neutral),
    ...createRow([1 - red, -green, -blue], chromaSpan / (2 * (1 - red)), neutral),
  ];
}

/** The transform that applies `first`, then `second`. */
export function composeColorTransforms(first: ColorTransform, second: ColorTransform): ColorTransform {
  return second.map((weight, index) => {
    const column = index % 4;
    const row = index - column;
    const sum =
      second[row] * first[column] + second[row + 1] * first[4 + column] + second[row + 2] * first[8 + column];
    return column === 3 ? sum + weight : sum;
  });
}

/** Applies a transform to one colour. */
export function transformColor(
  transform: ColorTransform,
  color: readonly number[],
): [number, number, number] {
  return [applyRow(transform, 0, color), applyRow(transform, 4, color), applyRow(transform, 8, color)];
}

function applyRow(transform: ColorTransform, start: number, color: readonly number[]): number {
  return (
    transform[start] * color[0] +
    transform[start + 1] * color[1] +
    transform[start + 2] * color[2] +
    transform[start + 3]
  );
}

/** The levels that normalize sample values to 0–1. */
export type NormalizationLevels = Pick<SampleLevels, 'black' | 'white' | 'max'>;

/** Normalizes a sample value: 0 for black, 1 for white. */
export function normalizeSample(value: number, { black, white }: NormalizationLevels): number {
  return (value - black) / (white - black);
}

/** The luma coefficients Kr and Kb in 16-bit fixed point. */
export function getFixedPointLumaWeights(matrix: ColorMatrix): readonly [red: number, blue: number] {
  const { red, blue } = lumaWeights[matrix];
  return [Math.round(red * 65_536), Math.round(blue * 65_536)];
}
