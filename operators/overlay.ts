import { isObservable, Observable, of, type MonoTypeOperatorFunction } from 'rxjs';
import {
  checkPlacement,
  isOverlayVisibleAt,
  OverlayCompositor,
  type OverlayPlacement,
} from '../src/editing/overlay.ts';
import { PairByTime } from '../src/backpressure/pair-by-time.ts';
import type { Frame } from '../src/image/frame.ts';
import { checkFrame } from '../src/image/check-frame.ts';
import { withSettings, type WithAdjustable } from './adjustable.ts';

/**
 * Options of {@link overlay}. The position and `opacity` may be observables, and the position may be a function of
 * the frame.
 * @interface
 */
export type OverlayOptions<F = Frame> = WithAdjustable<
  OverlayPlacement<F>,
  'left' | 'top' | 'right' | 'bottom' | 'opacity'
>;

/**
 * Composites an image over each frame, using its alpha channel if it has one. Given an observable, such as another
 * video, each frame gets the overlay frame that is current at its `time`, and the last one remains once that video has
 * ended. The frames keep their format, their fields and their audio.
 *
 * @example
 * ```ts
 * import { fromVideo, readImage, toVideo } from 'rxframes';
 * import { overlay } from 'rxframes/operators';
 *
 * const logo = await readImage('logo.png');
 * fromVideo('talk.mp4').pipe(overlay(logo, { right: 24, bottom: 24 }), toVideo('marked.mp4')).subscribe();
 * ```
 */
export function overlay<F extends Frame>(
  image: Frame | Observable<Frame>,
  options: OverlayOptions<F> = {},
): MonoTypeOperatorFunction<F> {
  const images = isObservable(image) ? image : of({ ...checkFrame('image', image), time: -Infinity });
  return withSettings(
    options,
    checkPlacement<F>,
    (getPlacement) => (frames) =>
      new Observable((subscriber) => {
        const compositor = new OverlayCompositor();
        subscriber.add(() => compositor.release());
        const compositeFrame = (frame: F, currentImage: Frame, time: number): F =>
          isOverlayVisibleAt(time, getPlacement())
            ? compositor.compositeImage(frame, currentImage, getPlacement())
            : frame;
        return new PairByTime('overlay', subscriber, getPlacement().start ?? 0, compositeFrame).subscribeTo(
          frames,
          images,
        );
      }),
  );
}
