// A fade is a run of blank frames, usually with a ramp on each side. The colour effects' fade tracker finds the
// ramps: played backwards, a fade-in is a fade-out.
import { minCutChange } from './cut-classifier.ts';
import type { LevelChange } from './fade-gain.ts';
import { FadeTracker, type FadeSample } from './fade-tracker.ts';
import { measureStructureChange, type FrameSummary } from './frame-summary.ts';
import { darkThreshold } from './frame-signature.ts';
import { fitRamp, type TransitionWindow } from './gradual-transitions.ts';
import type { FrameWindow } from './transition-features.ts';

/** A blank run that lasts longer is a shot of its own: between two ramps, and next to a cut. */
const maxBlankSeconds = { betweenRamps: 2, nextToCut: 0.4 };
/** Content that returns within this time was interrupted by a flash or a dropout. */
const maxInterruptionSeconds = 0.6;
/** Anything shorter is a flash or a cut. */
const minFadeSeconds = 0.15;
/** A decline that is still above this level just before the blank frames ends in a cut. */
const maxLastLevel = 0.7;
const maxRampFrames = 240;
/** A cut this close to the blank frames is a step of the ramp. */
const maxRampCutFrames = 3;

/** A summary with what the fade tracker needs. */
export interface FadeSummary extends FrameSummary {
  readonly isFlashing: boolean;
  readonly fadeSample: FadeSample;
  /** From the previous frame. */
  readonly levelChange: LevelChange | undefined;
}

/** The fades in `summaries`, in order. One that opens or closes the list separates no shots, and is an edge fade. */
export function findFades(summaries: readonly FadeSummary[]): {
  fades: TransitionWindow[];
  edgeFades: FrameWindow[];
} {
  const fades: TransitionWindow[] = [];
  const edgeFades: FrameWindow[] = [];
  const addFade = (first: number, last: number): void => {
    const start = Math.max(first, fades.at(-1)?.last ?? 0);
    if (start < last) fades.push({ type: 'fade', first: start, last });
  };
  for (const run of findBlankRuns(summaries)) {
    // Lightning dies away as a fade-out does.
    if (summaries[run.first].isFlashing && summaries[run.first].brightness < 0.5) continue;
    const fadeOut = findRampEnd(summaries, run.first, -1);
    const fadeIn = findRampEnd(summaries, run.last, 1);
    const [first, last] = [fadeOut ?? run.first - 1, fadeIn ?? run.last + 1];
    const isAtEdge = first < 0 || last === summaries.length;
    const hasTwoRamps = fadeOut !== undefined && fadeIn !== undefined;
    const hasRamp = fadeOut !== undefined || fadeIn !== undefined;
    const blankSeconds = summaries[run.last].time - summaries[run.first].time;
    if (blankSeconds > maxBlankSeconds[hasTwoRamps || (hasRamp && isAtEdge) ? 'betweenRamps' : 'nextToCut']) {
      if (fadeOut !== undefined) addFade(fadeOut, run.first);
      if (fadeIn !== undefined) addFade(run.last, fadeIn);
    } else if (isAtEdge) edgeFades.push({ first, last });
    else if (!isInterruption(summaries, { first, last }, hasTwoRamps)) addFade(first, last);
  }
  return { fades, edgeFades };
}

function isInterruption(
  summaries: readonly FrameSummary[],
  { first, last }: FrameWindow,
  hasTwoRamps: boolean,
): boolean {
  const [before, after] = [summaries[first], summaries[last]];
  const seconds = after.time - before.time;
  // Lightning rises from the dark and dies away as a short fade would.
  const isDark = Math.min(before.brightness, after.brightness) < darkThreshold;
  // The cut detector tells a flash from two shots. Cuts on both sides of it are one transition.
  if (seconds < (isDark ? maxInterruptionSeconds : minFadeSeconds))
    return summaries.slice(Math.max(0, first - 1), last + 2).filter(({ isCut }) => isCut).length < 2;
  const isSudden = !hasTwoRamps || seconds < maxInterruptionSeconds;
  return isSudden && measureStructureChange(before, after) < minCutChange;
}

function* findBlankRuns(summaries: readonly FrameSummary[]): Generator<FrameWindow> {
  for (let first = 0; first < summaries.length; first++) {
    if (!summaries[first].isBlank) continue;
    let last = first;
    while (summaries.at(last + 1)?.isBlank) last++;
    yield { first, last };
    first = last;
  }
}

/**
 * The offset at which the ramp before (`direction` -1) or after (1) the blank frame at `edge` reaches its full level.
 * Undefined if there is no ramp.
 */
function findRampEnd(summaries: readonly FadeSummary[], edge: number, direction: 1 | -1): number | undefined {
  const getOffset = (distance: number): number => edge + direction * distance;
  /** The later of the frames at `distance` and `distance` + 1, which describes the step between them. */
  const getStep = (distance: number): FadeSummary => summaries[getOffset(distance) + Number(direction === 1)];
  let length = 0;
  while (
    length < maxRampFrames &&
    getOffset(length + 1) in summaries &&
    !summaries[getOffset(length + 1)].isBlank &&
    (length <= maxRampCutFrames || !getStep(length).isCut)
  )
    length++;

  const tracker = new FadeTracker();
  let [onsetDistance, isFaded] = [0, false];
  for (let distance = length; distance > 0; distance--) {
    const { fadeSample } = summaries[getOffset(distance)];
    const change = distance < length ? getStep(distance).levelChange : undefined;
    const fade = tracker.trackSample(
      { ...fadeSample, time: -direction * fadeSample.time },
      change && direction === 1 ? { ...change, before: change.after, after: change.before } : change,
    );
    const isFading = fade.isFadingOut || (onsetDistance > 0 && fade.isHidden);
    onsetDistance = isFading ? Math.max(onsetDistance, distance) : 0;
    isFaded = isFading && (fade.isHidden || fade.level < maxLastLevel);
  }
  if (!isFaded) return undefined;
  // The tracker detects a fade some frames after its start.
  const outer = getOffset(Math.min(length, Math.ceil(1.5 * onsetDistance) + 4));
  const ramp = fitRamp(summaries, { first: Math.min(edge, outer), last: Math.max(edge, outer) });
  return direction === 1 ? ramp.last : ramp.first;
}
