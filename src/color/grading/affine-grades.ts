// What `mkl` and `reinhard` share. Their parameters are an affine map, then the value that is rolled off to white.
import { transformColors, identityColorTransform, type Colors, type ColorStage } from './color-stages.ts';
import { computeHighlightLevel } from './grade-fitting.ts';

export function createIdentityAffine(): Float64Array {
  return Float64Array.of(...identityColorTransform, 1);
}

/** The parameters with a roll-off that recovers what their `stages` would clip of `source`. */
export function addRollOff(
  parameters: Float64Array,
  stages: readonly ColorStage[],
  source: Colors,
): Float64Array {
  const unclipped = stages.with(-1, { transform: stages[stages.length - 1].transform, finish: 'keep' });
  return parameters.with(12, Math.max(computeHighlightLevel(transformColors(source, unclipped)), 1));
}
