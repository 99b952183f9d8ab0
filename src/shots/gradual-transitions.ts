import { minCutChange } from './cut-classifier.ts';
import { measureDistance, measureStructureChange, type FrameSummary } from './frame-summary.ts';
import type { Transition } from './shot.ts';
import { withSummaryComparer } from './summary-comparer.ts';
import { scanWindows, type FrameWindow } from './transition-features.ts';
import { scoreWindow } from './transition-model.ts';
import { wholeTransitionModel } from './transition-weights.ts';

/** A transition, from the last frame before it to the first frame after it. */
export interface TransitionWindow extends FrameWindow {
  readonly type: Transition['type'];
}

/** How much a complete change of structure adds to a window's rank. It prefers a whole transition to a part of it. */
const structureChangeWeight = 6;
/** The model does not see the change of structure. Each unit above the usual change adds `weight` to its score, up to `max`. */
const structureEvidence = { usual: 0.55, max: 0.7, weight: 4 };

export function windowsOverlap(one: FrameWindow, other: FrameWindow): boolean {
  return one.first < other.last && other.first < one.last;
}

/** The dissolves and wipes that score above `minScore` and overlap none of the `fades`. */
export function findGradualTransitions(
  summaries: readonly FrameSummary[],
  fades: readonly FrameWindow[],
  minScore: number,
): TransitionWindow[] {
  const getEvidence = (change: number): number =>
    structureEvidence.weight * (Math.min(change, structureEvidence.max) - structureEvidence.usual);
  const criteria = { model: wholeTransitionModel, minScore: minScore - getEvidence(1) };
  const candidates: (TransitionWindow & { rank: number })[] = [];
  withSummaryComparer((comparer) => {
    for (const window of scanWindows(summaries)) {
      const scores = scoreWindow(criteria, comparer, summaries, window);
      if (!scores || fades.some((fade) => windowsOverlap(fade, window))) continue;
      const { first, last } = window;
      // The ends must differ as the two sides of a cut do, which those of a pan or an exposure change do not.
      const change = measureStructureChange(summaries[first], summaries[last]);
      const type = scores.dissolve > scores.wipe ? 'dissolve' : 'wipe';
      if (change < minCutChange || scores[type] + getEvidence(change) < minScore) continue;
      candidates.push({ first, last, type, rank: scores[type] + structureChangeWeight * change });
    }
  });
  const selected: TransitionWindow[] = [];
  for (const candidate of candidates.sort((one, other) => other.rank - one.rank))
    if (!selected.some((window) => windowsOverlap(window, candidate))) selected.push(candidate);
  selected.sort((one, other) => one.first - other.first);

  const transitions: TransitionWindow[] = [];
  for (const [order, window] of selected.entries()) {
    const neighbors = [...fades, ...transitions.slice(-1), ...selected.slice(order + 1, order + 2)];
    const ramp = fitRamp(summaries, widenWindow(summaries, window, neighbors));
    // A ramp of one step is a cut that the motion before it has hidden.
    transitions.push({ type: ramp.last - ramp.first === 1 ? 'cut' : window.type, ...ramp });
  }
  return transitions;
}

/** Adds up to a third of the length on each side, as far as a cut or one of the `neighbors`. */
function widenWindow(
  summaries: readonly FrameSummary[],
  window: FrameWindow,
  neighbors: readonly FrameWindow[],
): FrameWindow {
  const canInclude = (offset: number): boolean =>
    offset > 0 &&
    offset < summaries.length &&
    !summaries[offset].isCut &&
    !neighbors.some((neighbor) => windowsOverlap(neighbor, { first: offset - 1, last: offset }));
  let { first, last } = window;
  for (let step = 0; step < (window.last - window.first) / 3; step++) {
    if (canInclude(first)) first--;
    if (canInclude(last + 1)) last++;
  }
  return { first, last };
}

/** The linear ramp that best fits the progress from the first frame of `window` to its last, by least squares. */
export function fitRamp(summaries: readonly FrameSummary[], window: FrameWindow): FrameWindow {
  const [from, to] = [summaries[window.first].layout, summaries[window.last].layout];
  const progress = summaries
    .slice(window.first, window.last + 1)
    .map(({ layout }) => measureDistance(layout, from) - measureDistance(layout, to));
  const meanProgress = progress.reduce((sum, value) => sum + value) / progress.length;
  let best = { ...window, explainedVariance: 0 };
  for (let first = 0; first < progress.length; first++) {
    for (let last = first + 1; last < progress.length; last++) {
      let [sum, squares, products] = [0, 0, 0];
      for (let offset = first; offset < progress.length; offset++) {
        const ramp = Math.min(1, (offset - first) / (last - first));
        sum += ramp;
        squares += ramp * ramp;
        products += ramp * (progress[offset] - meanProgress);
      }
      const explainedVariance = products ** 2 / (squares - sum ** 2 / progress.length);
      if (explainedVariance > best.explainedVariance)
        best = { first: window.first + first, last: window.first + last, explainedVariance };
    }
  }
  return { first: best.first, last: best.last };
}
