import { normalizeSample } from '../image/color-space.ts';
import type { Frame } from '../image/frame.ts';
import type { Region } from '../image/region.ts';
import { barNoise } from '../metering/letterbox.ts';
import { meterWithBars, type Metering } from '../metering/metering.ts';
import { clamp } from '../support/numbers.ts';

/** The intensity that a fade starts from or ends in: black or white. */
export type BlankIntensity = 0 | 1;

/** How close a frame is to blank: black, with or without text on it, or plain white. */
export interface Blankness {
  /**
   * From 0 for content to 1 for a blank frame. It is continuous, so that footage near the threshold does not toggle.
   */
  readonly score: number;
  readonly intensity: BlankIntensity;
}

/** How far a blank frame's background may be from black or white, as it is in video whose range is mislabelled. */
const maxBackgroundOffset = 0.09;
/** The fractions of a frame that have content: up to the first it is blank, and from the second it is not. */
const contentFractions = { blank: 0.03, nonBlank: 0.09 };
/** Text is at least this much brighter than its background, and its strokes are uniform to within `textNoise`. */
const minTextContrast = 0.1;
const textNoise = 0.03;
/** Enough samples to find the background, and a prime, so that they do not line up in columns. */
const probeCount = 251;

/** Whether `frame` is black, with or without text on it, or plain white. */
export function isBlank(frame: Frame, region?: Region): boolean {
  return measureBlankness(meterWithBars(frame, region)).score > 0.5;
}

/** `metering` must include any bars, since the black around a title is detected as bars. */
export function measureBlankness(metering: Metering): Blankness {
  const { luma, levels } = metering;
  const probeValues = new Uint16Array(probeCount);
  for (let index = 0; index < probeCount; index++)
    probeValues[index] = luma[Math.floor((index * luma.length) / probeCount)];
  const background = probeValues.sort()[probeCount >> 1];
  const intensity = normalizeSample(background, levels) < 0.5 ? 0 : 1;
  if (Math.abs(normalizeSample(background, levels) - intensity) > maxBackgroundOffset)
    return { score: 0, intensity };
  const { blank, nonBlank } = contentFractions;
  return {
    score: clamp((nonBlank - measureContentFraction(metering, background)) / (nonBlank - blank), 0, 1),
    intensity,
  };
}

/** The fraction of the samples that are neither the background, nor bright text on it, nor the edge of such text. */
function measureContentFraction({ luma, columns, levels }: Metering, background: number): number {
  const range = levels.white - levels.black;
  const [noise, minTextLevel] = [barNoise * range, background + minTextContrast * range];
  const textLevel = findModeAbove(luma, minTextLevel, textNoise * range);
  let count = 0;
  for (let index = 0; index < luma.length; index++) {
    const sample = luma[index];
    if (Math.abs(sample - background) <= noise || Math.abs(sample - textLevel) <= textNoise * range) continue;
    const left = luma[Math.max(index - 1, 0)];
    const right = luma[Math.min(index + 1, luma.length - 1)];
    const above = luma[Math.max(index - columns, 0)];
    const below = luma[Math.min(index + columns, luma.length - 1)];
    const touchesBackground = Math.min(left, right, above, below) <= background + noise;
    if (!touchesBackground || Math.max(sample, left, right, above, below) < minTextLevel) count++;
  }
  return count / luma.length;
}

/** The mode of the values above `threshold`, to within `step`. Infinity if there is none. */
function findModeAbove(samples: Uint16Array, threshold: number, step: number): number {
  const counts = new Uint32Array(Math.ceil(2 / textNoise));
  for (let index = 0; index < samples.length; index++)
    if (samples[index] > threshold) counts[Math.floor((samples[index] - threshold) / step)]++;
  const maxCount = Math.max(...counts);
  return maxCount > 0 ? threshold + (counts.indexOf(maxCount) + 0.5) * step : Infinity;
}
