import type { Frame } from '../../image/frame.ts';
import type { Region } from '../../image/region.ts';
import { meterFrame } from '../../metering/metering.ts';
import { computeHistogram, computeQuantiles } from '../../metering/quantiles.ts';
import { getGuardedStatus } from '../../shots/fade-guard.ts';
import { measureFrame, type FrameStatistics } from './frame-statistics.ts';

/** The change of mean luma that invalidates a measurement: absolute, and relative for dark frames. */
const maxLumaChange = { absolute: 0.01, relative: 0.08 };

/** Reuses the statistics of a recent similar frame, since measuring takes about 2 ms. */
export class StatisticsCache {
  #entry: { statistics: FrameStatistics; time: number; meanLuma: number } | undefined;

  /** The statistics of `frame`, which comes from a `FadeGuard`, or of a similar one less than `maxAgeSeconds` old. */
  getStatistics(frame: Frame, region: Region | undefined, maxAgeSeconds: number): FrameStatistics {
    const [meanLuma] = computeQuantiles(
      computeHistogram(meterFrame(frame, region).getChannelSamples('luma')[0]),
      1,
    );
    const entry = this.#entry;
    if (
      entry &&
      getGuardedStatus(frame)?.transition === 'continues' &&
      frame.time - entry.time < maxAgeSeconds &&
      Math.abs(meanLuma - entry.meanLuma) <
        Math.min(maxLumaChange.absolute, maxLumaChange.relative * meanLuma)
    ) {
      return entry.statistics;
    }
    this.#entry = { statistics: measureFrame(frame, region), time: frame.time, meanLuma };
    return this.#entry.statistics;
  }
}
