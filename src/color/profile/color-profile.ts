import { mat3 } from 'gl-matrix';

/** From a sample to linear light, both from 0 to 1. */
export type TransferFunction = (value: number) => number;

/** What the red, green and blue of an image mean. */
export interface ColorProfile {
  readonly curves: readonly TransferFunction[];
  /** From linear red, green and blue to those of sRGB, column by column. */
  readonly toSrgb: readonly number[];
}

/** CIE x and y of red, green, blue and white. */
export type Chromaticities = readonly number[];

const d65 = [0.3127, 0.329];

export const gamuts = {
  srgb: [0.64, 0.33, 0.3, 0.6, 0.15, 0.06, ...d65],
  adobeRgb: [0.64, 0.33, 0.21, 0.71, 0.15, 0.06, ...d65],
  displayP3: [0.68, 0.32, 0.265, 0.69, 0.15, 0.06, ...d65],
  bt2020: [0.708, 0.292, 0.17, 0.797, 0.131, 0.046, ...d65],
} satisfies Record<string, Chromaticities>;

export const transferFunctions = {
  linear: (value) => value,
  srgb: (value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4),
  adobeRgb: (value) => value ** (563 / 256),
} satisfies Record<string, TransferFunction>;

/** The inverse of sRGB's curve. */
export function encodeSrgb(linear: number): number {
  return linear <= 0.003_130_8 ? 12.92 * linear : 1.055 * linear ** (1 / 2.4) - 0.055;
}

/** The profile with these primaries and one curve. Its white becomes that of sRGB. */
export function createProfileFromGamut(gamut: Chromaticities, curve: TransferFunction): ColorProfile {
  return createProfileFromColorants(computeColorants(gamut), [curve, curve, curve]);
}

/** `colorants` are X, Y and Z of red, green and blue under D50, as in an ICC profile. */
export function createProfileFromColorants(
  colorants: number[],
  curves: readonly TransferFunction[],
): ColorProfile {
  return { curves, toSrgb: multiplyMatrices(invertMatrix(computeColorants(gamuts.srgb)), colorants) };
}

/** Whether converting would change next to nothing. The profiles that are called sRGB all differ a little. */
export function isApproximatelySrgb({ curves, toSrgb }: ColorProfile): boolean {
  const isSameCurve = (curve: TransferFunction): boolean =>
    Array.from({ length: 256 }, (_, level) => level).every(
      (level) => Math.abs(255 * encodeSrgb(curve(level / 255)) - level) < 1,
    );
  return (
    toSrgb.every((weight, index) => Math.abs(weight - (index % 4 === 0 ? 1 : 0)) < 0.003) &&
    curves.every(isSameCurve)
  );
}

const d50 = [0.9642, 1, 0.8249];

/** From XYZ to the cone responses in which Bradford's method scales one white to another (ICC.1, annex E). */
const bradford = [0.8951, -0.7502, 0.0389, 0.2664, 1.7135, -0.0685, -0.1614, 0.0367, 1.0296];

function computeColorants(gamut: Chromaticities): number[] {
  const getXyz = (index: number): number[] => [
    gamut[index],
    gamut[index + 1],
    1 - gamut[index] - gamut[index + 1],
  ];
  const primaries = [0, 2, 4].flatMap(getXyz);
  const white = getXyz(6).map((value) => value / gamut[7]);
  const [from, to] = [transformVector(bradford, white), transformVector(bradford, d50)];
  const adaptation = [
    invertMatrix(bradford),
    createDiagonal(to.map((cone, index) => cone / from[index])),
    bradford,
  ];
  return [...adaptation, primaries, createDiagonal(transformVector(invertMatrix(primaries), white))].reduce(
    multiplyMatrices,
  );
}

function multiplyMatrices(first: number[], second: number[]): number[] {
  return mat3.multiply([], first, second) as number[];
}

/** All NaN if there is none. */
function invertMatrix(matrix: number[]): number[] {
  return (mat3.invert([], matrix) as number[] | null) ?? matrix.map(() => NaN);
}

function createDiagonal([x, y, z]: number[]): number[] {
  return [x, 0, 0, 0, y, 0, 0, 0, z];
}

function transformVector(matrix: number[], [x, y, z]: number[]): number[] {
  return [0, 1, 2].map((row) => matrix[row] * x + matrix[3 + row] * y + matrix[6 + row] * z);
}
