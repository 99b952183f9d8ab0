import { Observable, type OperatorFunction } from 'rxjs';
import { OptionError } from '../src/support/errors.ts';
import { checkNumber, checkOptionNames } from '../src/support/options.ts';
import { OrderedTasks, type AsyncProject } from '../src/backpressure/ordered-tasks.ts';

/** Options of {@link mapAsync}. */
export interface MapAsyncOptions {
  /** The maximum number of concurrent calls of `project`: an integer from 1. Default: 1. */
  readonly concurrency?: number;
}

/**
 * Maps each value through an asynchronous function, and emits the results in order. Unlike `concatMap` and `mergeMap`,
 * it applies backpressure while it is busy: a file source pauses, and a camera keeps only its newest frame. `project`
 * may return a promise, a plain value, or an observable, whose last value is the result.
 *
 * @example
 * ```ts
 * import { fromVideo, writeImage } from 'rxframes';
 * import { mapAsync, resample } from 'rxframes/operators';
 *
 * fromVideo('clip.mp4')
 *   .pipe(
 *     resample(1),
 *     mapAsync((frame) => writeImage(`second-${frame.index}.jpg`, frame)),
 *   )
 *   .subscribe();
 * ```
 */
export function mapAsync<In, Out>(
  project: AsyncProject<In, Out>,
  options: MapAsyncOptions = {},
): OperatorFunction<In, Out> {
  if (typeof project !== 'function') throw new OptionError('project', 'a function', project);
  checkOptionNames('mapAsync', options, ['concurrency']);
  const concurrency = checkNumber('concurrency', options.concurrency ?? 1, { min: 1, integer: true });
  return (source) =>
    new Observable((subscriber) => new OrderedTasks(subscriber, project, concurrency).subscribeTo(source));
}
