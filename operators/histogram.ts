import { map, type OperatorFunction } from 'rxjs';
import { Histogram } from '../src/color/histogram/histogram.ts';
import { checkMeteringRegion } from '../src/metering/metering.ts';
import type { Frame } from '../src/image/frame.ts';
import type { Region } from '../src/image/region.ts';
import { checkOptionNames } from '../src/support/options.ts';

/** The options of {@link histogram}. */
export interface HistogramOptions {
  /** The region to count, in pixels. Default: the whole frame. */
  readonly region?: Region;
}

/**
 * Adds the `histogram` of each frame: an exact count of every sample, for each of its channels.
 *
 * @example
 * ```ts
 * import { fromVideo } from 'rxframes';
 * import { histogram } from 'rxframes/operators';
 *
 * fromVideo('film.mp4')
 *   .pipe(histogram())
 *   .subscribe(({ time, histogram }) => console.log(time, histogram.mean(), histogram.percentile(99)));
 * ```
 */
export function histogram<F extends Frame>(
  options: HistogramOptions = {},
): OperatorFunction<F, F & { histogram: Histogram }> {
  checkOptionNames('histogram', options, ['region']);
  const region = checkMeteringRegion(options.region);
  return map((frame) => ({ ...frame, histogram: Histogram.of(frame, { region }) }));
}
