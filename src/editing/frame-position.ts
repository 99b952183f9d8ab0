import { checkNumber } from '../support/options.ts';

/**
 * Computes a coordinate in pixels from each frame, such as from a tracked box. The result is rounded to whole pixels.
 * `null` or `undefined` means that the frame has no position.
 */
export type FramePosition<F> = (frame: F) => number | null | undefined;

/** Calls `getPosition` and rounds its result. `name` identifies the option in the error message. */
export function evaluatePosition<F>(
  name: string,
  getPosition: FramePosition<F>,
  frame: F,
): number | undefined {
  const position = getPosition(frame) ?? undefined;
  return position === undefined ? undefined : Math.round(checkNumber(`the result of ${name}`, position));
}
