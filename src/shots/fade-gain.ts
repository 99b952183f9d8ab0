import { median } from '../support/numbers.ts';
import { computeWeightedMedian } from './weighted-median.ts';

/** The intensities of the same content in two successive frames, and the time between them. */
export interface LevelChange {
  readonly before: readonly number[];
  readonly after: readonly number[];
  readonly seconds: number;
}

/** The gains from one frame to the next. A fade changes two of them equally. */
export interface FadeGain {
  /** Of its distance from black, and from white. */
  readonly from: readonly [black: number, white: number];
  readonly contrast: number;
}

/** An intensity this near to black or white gives no usable ratio. */
const minDistance = 0.01;

export function measureFadeGain(change: LevelChange): FadeGain {
  return {
    from: [computeMedianRatio(change, 0, 0), computeMedianRatio(change, 1, 1)],
    contrast: computeMedianRatio(change, median(change.before), median(change.after)),
  };
}

/**
 * The weighted median ratio of the intensities' distances from their origins, in which longer distances have more
 * weight.
 */
function computeMedianRatio({ before, after }: LevelChange, from: number, to: number): number {
  const ratio = computeWeightedMedian(
    before.map((intensity, index) => (after[index] - to) / (intensity - from)),
    before.map((intensity) =>
      Math.abs(intensity - from) > minDistance ? Math.sqrt(Math.abs(intensity - from)) : 0,
    ),
  );
  return Number.isNaN(ratio) ? 1 : Math.max(ratio, minDistance);
}
