import type { Frame, Plane } from '../../image/frame.ts';
import { applyLumaCurve } from './apply-curves.ts';
import { applyRgbCurves } from './rgb-curves.ts';
import { keepBarsBlack } from './keep-bars-black.ts';
import { meterFrame } from '../../metering/metering.ts';
import { blendWithIdentity, type ToneCurve } from './tone-curve.ts';

interface ChannelCurveOptions {
  /** Whether chroma follows a curve of luma. Default: false. */
  readonly keepsSaturation?: boolean;
  /** The bar level of the whole frame's metering, if the caller has it already. */
  readonly barLevel?: number | null;
}

/** The planes of `frame` after one curve for luma, or three for red, green and blue. Letterbox bars stay black. */
export function applyChannelCurves(
  frame: Frame,
  curves: readonly ToneCurve[],
  strength: number,
  { keepsSaturation = false, barLevel = meterFrame(frame).barLevel }: ChannelCurveOptions = {},
): readonly Plane[] {
  const adjustedCurves = barLevel === null ? curves : curves.map((curve) => keepBarsBlack(curve, barLevel));
  return adjustedCurves.length === 1
    ? applyLumaCurve(frame, blendWithIdentity(adjustedCurves[0], strength), keepsSaturation)
    : applyRgbCurves(frame, adjustedCurves, { strength });
}
