// What separates a dissolve or a wipe from motion. Its frames lie between the two that enclose it, where those of a pan
// make a detour, and it changes more than the adjacent frames do. A dissolve also loses detail in its middle (Lienhart,
// "Reliable transition detection in videos", 2001).
import type { BlankIntensity } from './blank.ts';
import type { FrameSummary } from './frame-summary.ts';
import type { SummaryComparer } from './summary-comparer.ts';

/** The frame counts from the first to the last frame of the windows that are examined. */
const windowLengths = [4, 6, 8, 12, 16, 22, 30, 40, 54, 72, 96];
/** A window is not examined if its ends differ by less, or if its detour is larger. */
const minLayoutChange = 0.025;
const maxDetour = 2.5;
/** The detail of noise. It keeps ratios of detail finite. */
const minDetail = 0.001;

/** Frames without a cut, as offsets in a list of summaries. Both ends are included. */
export interface FrameWindow {
  readonly first: number;
  readonly last: number;
}

/** A window, and the extent of the frames without a cut that contain it. */
export interface ScannedWindow extends FrameWindow {
  readonly segment: FrameWindow;
}

export type TransitionFeatures = NonNullable<ReturnType<typeof measureFeatures>>;

/** Windows of this `length` are examined at every so many frames. */
export function getWindowStride(length: number): number {
  return Math.ceil(length / 8);
}

/** The windows of `summaries` that are examined for a transition. */
export function* scanWindows(summaries: readonly FrameSummary[]): Generator<ScannedWindow> {
  const starts = [...summaries.keys()].filter((offset) => offset === 0 || summaries[offset].isCut);
  for (const [segmentIndex, start] of starts.entries()) {
    const segment = { first: start, last: (starts.at(segmentIndex + 1) ?? summaries.length) - 1 };
    for (const length of windowLengths) {
      for (let first = start; first + length <= segment.last; first += getWindowStride(length))
        yield { first, last: first + length, segment };
    }
  }
}

/** The frames at both ends of `window`, and at its quartiles. */
export function getQuartiles(
  summaries: readonly FrameSummary[],
  { first, last }: FrameWindow,
): FrameSummary[] {
  return [0, 1, 2, 3, 4].map((quarter) => summaries[first + Math.round((quarter * (last - first)) / 4)]);
}

/**
 * Undefined for a window that is plainly no transition. `motionResidual` costs more than all other features, so it is
 * left at 1, the value of a transition.
 */
export function measureFeatures(
  comparer: SummaryComparer,
  summaries: readonly FrameSummary[],
  window: ScannedWindow,
) {
  const { first, last, segment } = window;
  const from = summaries[first];
  const to = summaries[last];
  const layoutChange = comparer.measureLayoutChange(from, to);
  if (layoutChange < minLayoutChange || from.isBlank || to.isBlank) return undefined;
  const quartiles = getQuartiles(summaries, window);
  let pathLength = 0;
  let largestStep = 0;
  for (let quarter = 0; quarter < 4; quarter++) {
    const step = comparer.measureLayoutChange(quartiles[quarter], quartiles[quarter + 1]);
    pathLength += step;
    largestStep = Math.max(largestStep, step);
  }
  if (pathLength > maxDetour * layoutChange) return undefined;

  const colorChange = comparer.measureColorChange(from, to) + 0.01;
  let colorPathLength = 0.01;
  for (let quarter = 0; quarter < 4; quarter++)
    colorPathLength += comparer.measureColorChange(quartiles[quarter], quartiles[quarter + 1]);
  const contextLength = Math.ceil((last - first) / 2);
  /** The change next to the window, relative to that within it. */
  const measureContext = (
    inner: number,
    outer: number,
  ): Record<'motion' | 'colorMotion' | 'detailChange', number> => {
    // What a cut hides is assumed to change as the window does.
    const offset = (1 - Math.abs(outer - inner) / contextLength) / 2 + 0.1;
    return {
      motion: Math.log(
        comparer.measureLayoutChange(summaries[inner], summaries[outer]) / layoutChange + offset,
      ),
      colorMotion: Math.log(
        comparer.measureColorChange(summaries[inner], summaries[outer]) / colorChange + offset,
      ),
      detailChange: Math.abs(compareDetail(summaries[inner], summaries[outer])),
    };
  };
  const before = measureContext(first, Math.max(segment.first, first - contextLength));
  const after = measureContext(last, Math.min(segment.last, last + contextLength));
  const middle = quartiles[2];
  const { blendError, switchError, correlation, coverage } = comparer.compareLayouts(
    from,
    middle,
    to,
    layoutChange,
  );
  const { dipError, linearError } = measureDetailProfile(summaries, window);
  const { abruptness, fineDetour } = comparer.measureCellSteps(summaries, first, last);
  return {
    length: Math.log(last - first),
    layoutChange: Math.log(layoutChange),
    colorChange: Math.log(colorChange),
    detour: Math.log(pathLength / layoutChange),
    colorDetour: Math.log(colorPathLength / colorChange),
    largestStep: largestStep / pathLength,
    minMotion: Math.min(before.motion, after.motion),
    maxMotion: Math.max(before.motion, after.motion),
    minColorMotion: Math.min(before.colorMotion, after.colorMotion),
    maxColorMotion: Math.max(before.colorMotion, after.colorMotion),
    middleDetail: (middle.detail + minDetail) / (Math.sqrt(from.detail ** 2 + to.detail ** 2) + minDetail),
    detailChange: compareDetail(from, to),
    contextDetailChange: before.detailChange + after.detailChange,
    brightnessChange: to.brightness - from.brightness,
    blackFadeError: measureFadeError(quartiles, 0),
    whiteFadeError: measureFadeError(quartiles, 1),
    blendError,
    switchError,
    correlation,
    coverage,
    motionResidual: 1,
    dipError,
    linearError,
    abruptness,
    fineDetour,
  };
}

/** The relative change of detail, from -1 to 1. */
function compareDetail(from: FrameSummary, to: FrameSummary): number {
  return (to.detail - from.detail) / (from.detail + to.detail + minDetail);
}

/** How much the detail varies relative to the distance from `target`. A fade to that intensity scales both alike. */
function measureFadeError(quartiles: readonly FrameSummary[], target: BlankIntensity): number {
  let min = Infinity;
  let max = 0;
  for (const { detail, meanIntensity } of quartiles) {
    const ratio = (detail + minDetail) / (Math.abs(meanIntensity - target) + 0.02);
    min = Math.min(min, ratio);
    max = Math.max(max, ratio);
  }
  return Math.log(1.02 - min / max);
}

/** How far the detail is from that of a blend of the ends, and from a linear change between them. */
function measureDetailProfile(
  summaries: readonly FrameSummary[],
  { first, last }: FrameWindow,
): Record<'dipError' | 'linearError', number> {
  const from = summaries[first].detail + minDetail;
  const to = summaries[last].detail + minDetail;
  let dipSum = 0;
  let linearSum = 0;
  for (let offset = first; offset <= last; offset++) {
    const detail = summaries[offset].detail + minDetail;
    const outgoing = (from * (last - offset)) / (last - first);
    const incoming = (to * (offset - first)) / (last - first);
    dipSum += Math.abs(detail - Math.sqrt(outgoing * outgoing + incoming * incoming));
    linearSum += Math.abs(detail - outgoing - incoming);
  }
  const scale = 2 / ((last - first + 1) * (from + to));
  return { dipError: Math.log(scale * dipSum + 0.01), linearError: Math.log(scale * linearSum + 0.01) };
}
