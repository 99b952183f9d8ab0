import type { Frame, Size } from '../../src/image/frame.ts';
import { createFrame } from '../../src/image/create-frame.ts';
import { OptionError } from '../../src/support/errors.ts';

/** Draws `image` on a canvas and reads it back as an sRGB `rgba` frame. */
export function drawToFrame(image: CanvasImageSource, { width, height }: Size): Frame {
  const context = get2dContext(new OffscreenCanvas(width, height), { willReadFrequently: true });
  context.drawImage(image, 0, 0, width, height);
  return createFrame({
    width,
    height,
    format: 'rgba',
    data: [context.getImageData(0, 0, width, height).data],
  });
}

export function get2dContext(
  canvas: HTMLCanvasElement | OffscreenCanvas,
  settings?: CanvasRenderingContext2DSettings,
): OffscreenCanvasRenderingContext2D {
  // The two kinds of context draw alike.
  const context = (canvas as OffscreenCanvas).getContext('2d', settings);
  if (context) return context;
  throw new OptionError('canvas', 'one that is not already used for WebGL or bitmaps', canvas);
}
