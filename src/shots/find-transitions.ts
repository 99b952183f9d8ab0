import { findFades, type FadeSummary } from './fade-transitions.ts';
import { findGradualTransitions, windowsOverlap, type TransitionWindow } from './gradual-transitions.ts';
import { maxFlashSeconds } from './strobe-detector.ts';
import type { FrameWindow } from './transition-features.ts';

/** A gradual transition and another that are fewer than this many frames apart leave no shot between them. */
const maxGapFrames = 2;

/** The transitions of every type in `summaries`, in order. A dissolve or a wipe must score above `minScore`. */
export function findTransitions(summaries: readonly FadeSummary[], minScore: number): TransitionWindow[] {
  const { fades, edgeFades } = findFades(summaries);
  const allFades = [...fades, ...edgeFades];
  const cuts = [...summaries.keys()]
    .filter((offset) => offset > 0 && summaries[offset].isCut)
    .map((offset) => ({ type: 'cut', first: offset - 1, last: offset }) as const)
    .filter((cut) => !allFades.some((fade) => windowsAdjoin(fade, cut)));
  const gradual: TransitionWindow[] = [];
  for (const window of findGradualTransitions(summaries, allFades, minScore)) {
    // It is motion, or a part of the same transition.
    if ([...cuts, ...allFades].some((other) => windowsAdjoin(other, window))) continue;
    if (isFlashOnset(summaries, window)) continue;
    const previous = gradual.at(-1);
    if (previous && previous.type !== 'cut' && windowsAdjoin(previous, window))
      gradual[gradual.length - 1] = { ...previous, last: window.last };
    else gradual.push(window);
  }
  return [...cuts, ...fades, ...gradual].sort((one, other) => one.first - other.first);
}

/** Whether `window` is short enough to be the rise of a flash, and lightning or a strobe flashes at that time. */
function isFlashOnset(summaries: readonly FadeSummary[], { first, last }: FrameWindow): boolean {
  const endTime = summaries[last].time;
  return (
    endTime - summaries[first].time < 2 * maxFlashSeconds &&
    summaries.some(
      ({ time, isFlashing }) => isFlashing && time >= endTime && time < endTime + 2 * maxFlashSeconds,
    )
  );
}

function windowsAdjoin(one: FrameWindow, { first, last }: FrameWindow): boolean {
  return windowsOverlap(one, { first: first - maxGapFrames, last: last + maxGapFrames });
}
