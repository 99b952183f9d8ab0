import type { Frame, Plane } from '../../image/frame.ts';
import { mapPlane } from '../../image/plane-lookup.ts';
import { transformLuma } from './transform-luma.ts';
import { createCurveTable, type ToneCurve } from './tone-curve.ts';

/** The planes of `frame` with its luma mapped through `curve`. Chroma is scaled only with `keepsSaturation`. */
export function applyLumaCurve(frame: Frame, curve: ToneCurve, keepsSaturation = false): readonly Plane[] {
  return transformLuma(frame, (luma) => mapPlane(luma, [createCurveTable(curve, frame)]), keepsSaturation);
}
