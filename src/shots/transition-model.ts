import type { FrameSummary } from './frame-summary.ts';
import type { SummaryComparer } from './summary-comparer.ts';
import { getQuartiles, measureFeatures, type ScannedWindow } from './transition-features.ts';

/** A perceptron with one hidden layer of rectified units. Its inputs are the features, in their order. */
export type TransitionModel = Readonly<
  Record<'hiddenWeights' | 'outputWeights', readonly (readonly number[])[]>
>;

/** The log-odds of each type against no transition. */
type TransitionScores = Record<'dissolve' | 'wipe', number>;

/** Reused for every window. Each is at least as long as its layer. */
const [inputs, hidden] = [new Float64Array(32), new Float64Array(32)];

/** Undefined if both scores are below `minScore`. */
export function scoreWindow(
  { model, minScore }: { readonly model: TransitionModel; readonly minScore: number },
  comparer: SummaryComparer,
  summaries: readonly FrameSummary[],
  window: ScannedWindow,
): TransitionScores | undefined {
  const features = measureFeatures(comparer, summaries, window);
  if (!features) return undefined;
  const scoreFeatures = (): TransitionScores | undefined => {
    inputs.set(Object.values(features));
    model.hiddenWeights.forEach(
      (weights, unit) => (hidden[unit] = Math.max(0, applyWeights(weights, inputs))),
    );
    const [dissolve, wipe] = model.outputWeights.map((weights) => applyWeights(weights, hidden));
    return Math.max(dissolve, wipe) < minScore ? undefined : { dissolve, wipe };
  };
  // Most windows are rejected even if motion explains none of their change.
  if (!scoreFeatures()) return undefined;
  features.motionResidual = comparer.measureMotionResidual(getQuartiles(summaries, window));
  return scoreFeatures();
}

/** `weights` has one for each of the first `values`, and then a bias. */
export function applyWeights(weights: ArrayLike<number>, values: ArrayLike<number>): number {
  const count = weights.length - 1;
  let sum = weights[count];
  for (let index = 0; index < count; index++) sum += weights[index] * values[index];
  return sum;
}
