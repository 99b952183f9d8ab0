import type { OperatorFunction } from 'rxjs';
import type { Frame } from '../src/image/frame.ts';
import { ObjectTracker } from '../src/tracking/objects/object-tracker.ts';
import { resolveTrackObjectsOptions, type TrackObjectsOptions } from '../src/tracking/objects/options.ts';
import type { ObjectFields } from '../src/tracking/objects/tracked-object.ts';
import { withLookAhead } from './with-state.ts';

/**
 * Tracks the objects in the given `boxes`, or in a detector's `detections`, and adds them to each frame as `objects`.
 * A cut ends every track.
 *
 * @example
 * ```ts
 * import { fromVideo } from 'rxframes';
 * import { trackObjects } from 'rxframes/operators';
 *
 * fromVideo('street.mp4')
 *   .pipe(trackObjects({ boxes: [{ left: 120, top: 80, width: 48, height: 64 }] }))
 *   .subscribe(({ time, objects }) => console.log(time, objects));
 * ```
 */
export function trackObjects<F extends Frame>(
  options: TrackObjectsOptions<F>,
): OperatorFunction<F, F & ObjectFields> {
  const settings = resolveTrackObjectsOptions(options);
  return withLookAhead(() => new ObjectTracker(settings));
}
