import { mat3 } from 'gl-matrix';
import type { ColorTransform } from '../../image/color-space.ts';
import type { Frame } from '../../image/frame.ts';
import { getHdrKind } from '../../image/transfer.ts';
import {
  createProfileFromGamut,
  gamuts,
  transferFunctions,
  type Chromaticities,
} from '../profile/color-profile.ts';

/** By ffmpeg's names. Players show the primaries of standard-definition video as those of BT.709. */
const wideGamuts: Partial<Record<string, Chromaticities>> = {
  bt2020: gamuts.bt2020,
  smpte431: gamuts.displayP3,
  smpte432: gamuts.displayP3,
};

/** The tags that define the light of a frame's red, green and blue. */
export type ColorSpace = Pick<Frame, 'colorPrimaries' | 'colorTransfer'>;

/** The chromaticities of a colour space. Without a tag, those of BT.2020 for HDR and of BT.709 for SDR. */
export function getGamut({ colorPrimaries, colorTransfer }: ColorSpace): Chromaticities {
  return wideGamuts[colorPrimaries ?? (getHdrKind(colorTransfer) ? 'bt2020' : 'bt709')] ?? gamuts.srgb;
}

/** From linear red, green and blue in one gamut to those in another. */
export function getGamutTransform(from: Chromaticities, to: Chromaticities): ColorTransform {
  const [source, target] = [from, to].map((gamut) => [
    ...createProfileFromGamut(gamut, transferFunctions.linear).toSrgb,
  ]);
  mat3.invert(target, target);
  const columns = mat3.multiply([], target, source);
  return [0, 1, 2].flatMap((row) => [columns[row], columns[3 + row], columns[6 + row], 0]);
}
