import { Observable, type OperatorFunction } from 'rxjs';
import type { WithoutPositions } from '../../editing/positions.ts';
import { offerToSource } from '../../backpressure/source-edits.ts';
import type { Frame, Without } from '../../image/frame.ts';
import { checkOptionNames } from '../../support/options.ts';
import { checkFfmpegOptions, type FfmpegOptions } from '../../ffmpeg/warnings.ts';
import type { FilterMetadata } from './filter-metadata.ts';
import { FilterSession } from './filter-session.ts';
import { checkGraph } from './graph.ts';

/**
 * Runs the frames through an ffmpeg filter graph, written as for `-vf`. It may delay, drop or add frames, and change
 * their size and format; the audio stays in sync. Fields that hold positions or a camera are removed, and
 * `filterMetadata` holds what filters such as `blackdetect` have found. A graph can read and write files, so never build
 * one from untrusted text.
 *
 * @example
 * ```ts
 * import { ffmpegFilter, fromVideo, toVideo } from 'rxframes';
 *
 * fromVideo('noisy.mp4').pipe(ffmpegFilter('hqdn3d,unsharp'), toVideo('clean.mp4')).subscribe();
 * fromVideo('film.mp4')
 *   .pipe(ffmpegFilter('signalstats'))
 *   .subscribe(({ filterMetadata }) => console.log(Number(filterMetadata['lavfi.signalstats.YAVG'])));
 * ```
 */
export function ffmpegFilter<F extends Frame>(
  graph: string,
  options?: FfmpegOptions,
): OperatorFunction<F, WithoutPositions<Without<F, 'planes'>> & { readonly filterMetadata: FilterMetadata }>;
export function ffmpegFilter(graph: string, options: FfmpegOptions = {}): OperatorFunction<Frame, Frame> {
  const checkedGraph = checkGraph(graph);
  checkOptionNames('ffmpegFilter', options, ['ffmpegPath', 'onWarning']);
  const settings = checkFfmpegOptions(options);
  // The decoder may be another ffmpeg than the one that `ffmpegPath` names.
  const edit = settings.ffmpegPath ? undefined : ({ kind: 'filter', graph: checkedGraph } as const);
  return offerToSource(
    edit,
    (offer) => (frames) =>
      new Observable<Frame>((subscriber) => {
        const session = new FilterSession(frames, subscriber, checkedGraph, offer);
        session.run(settings).then(
          () => subscriber.complete(),
          (error: unknown) => subscriber.error(error),
        );
        return () => session.close();
      }),
  );
}
