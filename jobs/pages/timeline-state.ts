/** The cursor and the zoom of a report's charts. `times` are the frames' ascending timestamps, in seconds. */
import { clamp } from '../../src/support/numbers.ts';

export interface TimeRange {
  readonly min: number;
  readonly max: number;
}

export interface TimelineState {
  /** The frame at the cursor. */
  readonly frameIndex: number;
  readonly viewport: { readonly kind: 'all' } | ({ readonly kind: 'zoomed' } & TimeRange);
  /** The range that a drag has covered so far. */
  readonly selection: TimeRange | null;
}

export type TimelineAction =
  | { readonly type: 'pointed'; readonly time: number }
  | { readonly type: 'cursorMoved'; readonly frameCount: number }
  /** `anchorTime` stays at its position. Default: the cursor's time. */
  | { readonly type: 'zoomed'; readonly factor: number; readonly anchorTime?: number }
  | { readonly type: 'panned'; readonly seconds: number }
  | { readonly type: 'framesChosen'; readonly firstIndex: number; readonly lastIndex: number }
  | { readonly type: 'selectionChanged'; readonly selection: TimeRange | null }
  | { readonly type: 'selectionEnded' | 'zoomReset' };

export const initialTimelineState: TimelineState = {
  frameIndex: 0,
  viewport: { kind: 'all' },
  selection: null,
};

const minVisibleFrameCount = 4;

export function getVisibleRange(times: readonly number[], { viewport }: TimelineState): TimeRange {
  if (viewport.kind === 'zoomed') return { min: viewport.min, max: viewport.max };
  // A single frame spans no time.
  return { min: times[0], max: Math.max(times[times.length - 1], times[0] + 0.01) };
}

export function reduceTimeline(
  times: readonly number[],
  state: TimelineState,
  action: TimelineAction,
): TimelineState {
  const { min, max } = getVisibleRange(times, state);
  switch (action.type) {
    case 'pointed': {
      const frameIndex = findNearestFrame(times, action.time);
      return frameIndex === state.frameIndex ? state : { ...state, frameIndex };
    }
    case 'cursorMoved': {
      const frameIndex = clamp(state.frameIndex + action.frameCount, 0, times.length - 1);
      const shift = times[frameIndex] - clamp(times[frameIndex], min, max);
      return { ...setViewport(times, state, min + shift, max + shift), frameIndex };
    }
    case 'zoomed': {
      const { anchorTime = times[state.frameIndex] } = action;
      const factor = Math.min(action.factor, (max - min) / getMinSpan(times));
      const [start, end] = [min, max].map((time) => anchorTime + (time - anchorTime) / factor);
      return setViewport(times, state, start, end);
    }
    case 'panned':
      return setViewport(times, state, min + action.seconds, max + action.seconds);
    case 'framesChosen': {
      const [start, end] = [times[action.firstIndex], times[action.lastIndex]];
      const margin = 0.05 * (end - start);
      return { ...setViewport(times, state, start - margin, end + margin), frameIndex: action.firstIndex };
    }
    case 'selectionChanged':
      return { ...state, selection: action.selection };
    case 'selectionEnded':
      if (!state.selection) return state;
      return { ...setViewport(times, state, state.selection.min, state.selection.max), selection: null };
    case 'zoomReset':
      return { ...state, viewport: { kind: 'all' } };
  }
}

function getMinSpan(times: readonly number[]): number {
  const { min, max } = getVisibleRange(times, initialTimelineState);
  return (minVisibleFrameCount * (max - min)) / times.length;
}

/** Shifts the range to lie within the video, and the cursor to lie within the range. */
function setViewport(
  times: readonly number[],
  state: TimelineState,
  start: number,
  end: number,
): TimelineState {
  const whole = getVisibleRange(times, initialTimelineState);
  const span = Math.max(end - start, getMinSpan(times));
  if (span >= 0.999 * (whole.max - whole.min)) return { ...state, viewport: { kind: 'all' } };
  const min = clamp((start + end - span) / 2, whole.min, whole.max - span);
  const frameIndex = findNearestFrame(times, clamp(times[state.frameIndex], min, min + span));
  return { ...state, frameIndex, viewport: { kind: 'zoomed', min, max: min + span } };
}

function findNearestFrame(times: readonly number[], time: number): number {
  let [low, high] = [0, times.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] + times[middle + 1] < 2 * time) low = middle + 1;
    else high = middle;
  }
  return low;
}
