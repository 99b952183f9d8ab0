// Display-referred conversion between transfer functions and primaries (ITU-R BT.2408): a colour keeps its light, and
// the white of SDR is reference white.
import { transformColor } from '../../image/color-space.ts';
import { convertFrame } from '../../image/convert.ts';
import type { Frame } from '../../image/frame.ts';
import { pixelFormats } from '../../image/pixel-format.ts';
import {
  convertColorToNits,
  convertNitsToColor,
  displayGamma,
  getHdrKind,
  referenceWhiteNits,
} from '../../image/transfer.ts';
import { clamp } from '../../support/numbers.ts';
import { applyStages } from '../grading/apply-grade.ts';
import { identityColorTransform, type ColorStage } from '../grading/color-stages.ts';
import { createLatticeColors } from '../grading/lattice.ts';
import { transferFunctions } from '../profile/color-profile.ts';
import { getGamut, getGamutTransform, type ColorSpace } from './primaries.ts';
import { toneMapFrame } from './tone-map.ts';

/** Points along each side of a conversion's 3D table. */
const tableSize = 33;
const stageCache = new Map<string, ColorStage>();

/**
 * Returns `image` in the transfer function and primaries of `target`, as 16-bit RGB if it needs a conversion. HDR is
 * tone-mapped for an SDR target.
 */
export function convertColorSpace(image: Frame, target: ColorSpace): Frame {
  const targetKind = getHdrKind(target.colorTransfer);
  const source = targetKind ? image : toneMapFrame(image);
  const sourceKind = getHdrKind(source.colorTransfer);
  if (sourceKind === targetKind && getGamut(source) === getGamut(target)) return source;

  // Between SDR spaces only the primaries change, so grey keeps its level.
  const isSrgb = targetKind !== null && hasSrgbCurve(source);
  const key = JSON.stringify([sourceKind, isSrgb, getGamut(source), targetKind, getGamut(target)]);
  const stage = stageCache.get(key) ?? createConversionStage(source, target, isSrgb);
  stageCache.set(key, stage);
  const rgb: Frame = convertFrame(source, { format: pixelFormats[source.format].alpha ? 'rgba64' : 'rgb48' });
  const { colorPrimaries, colorTransfer } = target;
  return { ...rgb, colorPrimaries, colorTransfer, planes: applyStages(rgb, [stage], 1) };
}

/** Untagged frames in full range are images or graphics, and those in limited range are video. */
function hasSrgbCurve({ colorTransfer, colorRange }: Frame): boolean {
  return colorTransfer === undefined ? colorRange === 'full' : colorTransfer === 'iec61966-2-1';
}

function createConversionStage(source: ColorSpace, target: ColorSpace, isSrgb: boolean): ColorStage {
  const [sourceKind, targetKind] = [getHdrKind(source.colorTransfer), getHdrKind(target.colorTransfer)];
  const gamutTransform = getGamutTransform(getGamut(source), getGamut(target));
  const decodeSdr = (signal: number): number =>
    referenceWhiteNits * (isSrgb ? transferFunctions.srgb(signal) : signal ** displayGamma);
  const encodeSdr = (nits: number): number => (nits / referenceWhiteNits) ** (1 / displayGamma);
  const [reds, greens, blues] = createLatticeColors(tableSize);
  const values = new Float32Array(3 * reds.length);
  reds.forEach((red, index) => {
    const color = [red, greens[index], blues[index]];
    const sourceNits = sourceKind ? convertColorToNits(color, sourceKind) : color.map(decodeSdr);
    const nits = transformColor(gamutTransform, sourceNits).map((value) => Math.max(value, 0));
    const signals = targetKind ? convertNitsToColor(nits, targetKind) : nits.map(encodeSdr);
    values.set(
      signals.map((signal) => clamp(signal, 0, 1)),
      3 * index,
    );
  });
  return { transform: identityColorTransform, finish: 'cube', table: { size: tableSize, values } };
}
