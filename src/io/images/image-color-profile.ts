import {
  isApproximatelySrgb,
  transferFunctions,
  createProfileFromGamut,
  type ColorProfile,
} from '../../color/profile/color-profile.ts';
import { parseIcc } from '../../color/profile/icc.ts';
import { createSrgbConverter } from '../../color/profile/srgb-converter.ts';
import type { Plane } from '../../image/frame.ts';
import { quoteName } from '../../support/quote-name.ts';
import { tryParse, type StillHeader, type StoredColorSpace } from '../../containers/images/still.ts';

/** Creates a function that converts RGB samples of `bitDepth` bits to sRGB, in place. */
export type SrgbConverterFactory = (bitDepth: number) => (plane: Plane) => void;

const remedy = 'so its colours may be off. Convert it to sRGB in an image editor.';

/**
 * Undefined if the image is already in sRGB, or if its profile cannot be applied, in which case `report` gets the
 * reason.
 */
export function createSrgbConverterFactory(
  { storage: { colors }, requirements: needs }: StillHeader,
  report: (problem: string) => void,
): SrgbConverterFactory | undefined {
  if (!colors) return undefined;
  const profile = resolveColorProfile(colors, needs.color);
  if (typeof profile === 'string') report(`has ${profile}, ${remedy}`);
  if (typeof profile === 'string' || isApproximatelySrgb(profile)) return undefined;
  return (bitDepth) => createSrgbConverter(profile, bitDepth, 'gamut' in colors && colors.isPremultiplied);
}

/** Returns the colour profile, or a description of why it is unusable. */
function resolveColorProfile(colors: StoredColorSpace, hasColor: boolean): ColorProfile | string {
  const damagedDescription = 'a damaged colour profile';
  if ('gamut' in colors) {
    const profile = createProfileFromGamut(colors.gamut, transferFunctions[colors.curve]);
    return profile.toSrgb.every(Number.isFinite) ? profile : damagedDescription;
  }
  const icc = tryParse(() => parseIcc(colors.icc));
  if (!icc) return damagedDescription;
  const profileDescription = `the colour profile ${quoteName(icc.name)}`;
  if (icc.isGray && hasColor) return `${profileDescription}, which is for grey images and is not applied`;
  return icc.profile ?? `${profileDescription}, which is not made of curves and a matrix and is not applied`;
}
