// The colour code points of ITU-T H.273 (CICP), as HEIF and PNG store them.
import { gamuts, type Chromaticities } from '../../color/profile/color-profile.ts';
import type { ImageStorage } from './still.ts';

type ByCode<Value> = Partial<Record<number, Value>>;

const gamutsByCode: ByCode<Chromaticities> = { 9: gamuts.bt2020, 12: gamuts.displayP3 };
const primariesNames: ByCode<string> = { 1: 'bt709', 9: 'bt2020', 12: 'smpte432' };
const hdrNames: ByCode<string> = { 16: 'smpte2084', 18: 'arib-std-b67' };
const linearTransfer = 8;

/**
 * HDR transfer functions become tags, so that they are tone-mapped as for video. All others but linear are treated as
 * sRGB.
 */
export function decodeColorCodePoints(
  primaries: number,
  transfer: number,
): Pick<ImageStorage, 'colors' | 'tags'> {
  const hdr = hdrNames[transfer];
  if (hdr) return { tags: { primaries: primariesNames[primaries], transfer: hdr } };
  const curve = transfer === linearTransfer ? 'linear' : 'srgb';
  return { colors: { gamut: gamutsByCode[primaries] ?? gamuts.srgb, curve } };
}
