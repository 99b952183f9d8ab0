import { tap, type MonoTypeOperatorFunction } from 'rxjs';
import type { Frame } from '../src/image/frame.ts';
import { checkFrame } from '../src/image/check-frame.ts';
import { OptionError } from '../src/support/errors.ts';
import { get2dContext } from './pixels/canvas.ts';
import { toVideoFrame } from './pixels/to-video-frame.ts';

/**
 * Draws each frame on a canvas, which takes the frame's size, and passes the frame on. Whatever you draw further down
 * the pipeline lies on top.
 *
 * @example
 * ```ts
 * import { fromCamera, toCanvas } from 'rxframes/browser';
 * import { equalize } from 'rxframes/operators';
 *
 * const canvas = document.querySelector('canvas')!;
 * fromCamera().pipe(equalize(), toCanvas(canvas)).subscribe();
 * ```
 */
export function toCanvas<F extends Frame>(
  canvas: HTMLCanvasElement | OffscreenCanvas,
): MonoTypeOperatorFunction<F> {
  if (!('getContext' in (Object(canvas) as object)))
    throw new OptionError('canvas', 'a canvas or an OffscreenCanvas', canvas);
  const context = get2dContext(canvas);
  return tap((frame) => {
    const videoFrame = toVideoFrame(checkFrame('each value given to toCanvas', frame));
    try {
      const { displayWidth: width, displayHeight: height } = videoFrame;
      if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
      context.clearRect(0, 0, width, height);
      context.drawImage(videoFrame, 0, 0, width, height);
    } finally {
      videoFrame.close();
    }
  });
}
