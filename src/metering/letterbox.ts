import type { SampleLevels } from '../image/color-space.ts';
import type { Plane } from '../image/frame.ts';
import type { Region } from '../image/region.ts';

/** Black bars around a frame's active area. */
export interface Letterbox {
  /** The part inside the bars. */
  readonly activeArea: Region;
  /** The bars' sample value. It is above black in video whose range has been mistaken. */
  readonly level: number;
}

/** Fractions of the range from black to white: the maximum level of a bar, and the compression noise in it. */
const maxBarLevel = 0.08;
export const barNoise = 0.012;
/** The fraction of a line that must be black: in a clean bar, and in one that holds subtitles or a logo. */
const cleanBlackFraction = 0.97;
const subtitledBlackFraction = 0.4;

/** Finds letterbox bars, pillarbox bars, or both. An entirely black frame has none. */
export function findLetterbox(luma: Plane<Uint16Array>, { black, white }: SampleLevels): Letterbox | null {
  const { data, stride, width, height } = luma;
  const corners = [0, width - 1, (height - 1) * stride, (height - 1) * stride + width - 1];
  // The second darkest corner: noise may darken one, and a logo may cover another.
  const level = corners.map((index) => data[index]).sort((first, second) => first - second)[1];
  if (level > black + maxBarLevel * (white - black)) return null;

  const limit = level + barNoise * (white - black);
  const getBlackFraction = (start: number, step: number, count: number): number => {
    let blackCount = 0;
    for (let index = 0; index < count; index++) if (data[start + index * step] <= limit) blackCount++;
    return blackCount / count;
  };
  const [top, bottom] = measureBars(height, (row) => getBlackFraction(row * stride, 1, width));
  const rows = height - top - bottom;
  const [left, right] = measureBars(width, (column) => getBlackFraction(top * stride + column, stride, rows));
  if (top + left === 0) return null;
  return { activeArea: { left, top, width: width - left - right, height: rows }, level };
}

/** The thickness of the bars at the two ends of `count` lines. Bars come in pairs; a night sky does not. */
function measureBars(count: number, getBlackFraction: (line: number) => number): [number, number] {
  const getBlackFractionFromEnd = (line: number): number => getBlackFraction(count - 1 - line);
  const measureRun = (
    getFraction: (line: number) => number,
    minFraction: number,
    maxLength: number,
  ): number => {
    let length = 0;
    while (length < maxLength && getFraction(length) >= minFraction) length++;
    return length;
  };
  const cleanFirst = measureRun(getBlackFraction, cleanBlackFraction, count);
  const cleanLast = measureRun(getBlackFractionFromEnd, cleanBlackFraction, count);
  const first = Math.max(cleanFirst, measureRun(getBlackFraction, subtitledBlackFraction, cleanLast));
  const last = Math.max(cleanLast, measureRun(getBlackFractionFromEnd, subtitledBlackFraction, cleanFirst));
  return cleanFirst > 0 && cleanLast > 0 && first + last < count ? [first, last] : [0, 0];
}
