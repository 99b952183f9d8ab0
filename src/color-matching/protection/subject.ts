import type { Colors } from '../../color/grading/color-stages.ts';
import type { Swatches } from './swatches.ts';

/** The penalty, from 0, of the swatch `index` after a grade. Each is convex in `after`, so the best blend is unique. */
export type SwatchPenalty = (after: Colors, index: number, before: Colors) => number;

/** A memory colour, such as skin, which a grade must not shift far. */
export interface ProtectedSubject {
  /** The likelihood, from 0 to 1, that each swatch shows this subject. */
  computeWeights(swatches: Swatches): Float32Array;
  /** The fractions of an image up to which the subject is ignored as noise, and from which it has full weight. */
  readonly coverageRange: { readonly min: number; readonly max: number };
  /** The penalty that attenuating a grade's chroma change can reduce. */
  readonly computeColorPenalty: SwatchPenalty;
  /** The penalty that only attenuating its luma change can reduce. */
  readonly computeLumaPenalty: SwatchPenalty;
}
