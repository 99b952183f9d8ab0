import { isObservable, Observable, of, type MonoTypeOperatorFunction } from 'rxjs';
import { PairByTime } from '../src/backpressure/pair-by-time.ts';
import { checkCornerPinSettings, pinImage, type CornerPinSettings } from '../src/editing/corner-pin.ts';
import { isOverlayVisibleAt } from '../src/editing/overlay.ts';
import { PerspectiveCompositor } from '../src/editing/perspective-compositor.ts';
import { checkFrame } from '../src/image/check-frame.ts';
import type { Frame } from '../src/image/frame.ts';
import { withSettings, type WithAdjustable } from './adjustable.ts';

/**
 * Options of {@link cornerPin}. `opacity` may be an observable.
 * @interface
 */
export type CornerPinOptions<F = Frame> = WithAdjustable<CornerPinSettings<F>, 'opacity'>;

/**
 * Draws an image or a video in perspective, into the `corners` that `trackPose` finds for a planar target, with
 * anti-aliased edges. Frames without corners pass unchanged. A video is paired with the frames by `time`, as in
 * `overlay`. The frames keep their format, their fields and their audio.
 *
 * @example
 * ```ts
 * import { fromVideo, PlanarTarget, readImage, toVideo } from 'rxframes';
 * import { cornerPin, trackPose } from 'rxframes/operators';
 *
 * const target = new PlanarTarget(await readImage('poster.jpg'));
 * fromVideo('desk.mp4')
 *   .pipe(trackPose({ target }), cornerPin(fromVideo('advert.mp4')), toVideo('pinned.mp4'))
 *   .subscribe();
 * ```
 */
export function cornerPin<F extends Frame>(
  image: Frame | Observable<Frame>,
  options: CornerPinOptions<F> = {},
): MonoTypeOperatorFunction<F> {
  const images = isObservable(image) ? image : of({ ...checkFrame('image', image), time: -Infinity });
  return withSettings(options, checkCornerPinSettings<F>, (getSettings) => (frames) => {
    const { start } = getSettings();
    const compositor = new PerspectiveCompositor();
    const pinFrame = (frame: F, currentImage: Frame, time: number): F =>
      isOverlayVisibleAt(time, { start }) ? pinImage(frame, currentImage, getSettings(), compositor) : frame;
    return new Observable((subscriber) =>
      new PairByTime('cornerPin', subscriber, start ?? 0, pinFrame).subscribeTo(frames, images),
    );
  });
}
