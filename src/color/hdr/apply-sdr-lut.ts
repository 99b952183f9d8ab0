import { convertFrame } from '../../image/convert.ts';
import type { Frame, Plane } from '../../image/frame.ts';
import { allocateUninitializedPlane } from '../../image/plane-copy.ts';
import { getHdrKind } from '../../image/transfer.ts';
import { applyStages } from '../grading/apply-grade.ts';
import type { ColorStage } from '../grading/color-stages.ts';
import { bt709Tags, toneMapPlanes } from './tone-map.ts';

/**
 * Applies the `stages` of a LUT whose output is BT.709, and tags the result so. A `strength` below 1 blends it with the
 * frame as it would be shown without the LUT, which for HDR is the tone-mapped frame.
 */
export function applySdrLut<F extends Frame>(frame: F, stages: readonly ColorStage[], strength: number): F {
  const tagged = { ...frame, ...bt709Tags };
  Reflect.deleteProperty(tagged, 'peakLuminance');
  const createGradedPlanes = (): Plane[] => applyStages(frame, stages, 1, tagged.colorMatrix);
  if (strength === 1) return { ...tagged, planes: createGradedPlanes() };
  const ungraded = getHdrKind(frame.colorTransfer)
    ? toneMapPlanes(frame, tagged)
    : convertFrame(frame, { colorMatrix: tagged.colorMatrix }).planes;
  if (strength === 0) return { ...tagged, planes: ungraded };
  const planes = createGradedPlanes().map((plane, index) => mixPlanes(ungraded[index], plane, strength));
  return { ...tagged, planes };
}

function mixPlanes(first: Plane, second: Plane, secondWeight: number): Plane {
  const result = allocateUninitializedPlane(first);
  for (let y = 0; y < result.height; y++) {
    for (let x = 0; x < result.stride; x++) {
      const value = first.data[y * first.stride + x];
      result.data[y * result.stride + x] =
        value + secondWeight * (second.data[y * second.stride + x] - value) + 0.5;
    }
  }
  return result;
}
