import type { Frame, Size } from '../image/frame.ts';
import { checkFrame } from '../image/check-frame.ts';
import { centerRegion, checkRegion } from '../image/region.ts';
import { cropFrame } from '../image/resize.ts';
import { checkNumber, checkOptionNames } from '../support/options.ts';
import { evaluatePosition, type FramePosition } from './frame-position.ts';
import { transformPositions, type Moved } from './positions.ts';
import type { EditLayout, FrameGeometry, SourceEdit } from '../backpressure/source-edits.ts';

/** The region of each frame to keep, in integer pixels. */
export interface CropRegion extends Size {
  /** Default: centred. */
  readonly left?: number;
  /** Default: centred. */
  readonly top?: number;
}

/** Options of `crop`: a {@link CropRegion} whose position may be a function of the frame. */
export interface CropOptions<F = Frame> extends Size {
  /** A function's result is clamped, so that the region stays inside the frame. Default: centred. */
  readonly left?: number | FramePosition<F>;
  /** A function's result is clamped, so that the region stays inside the frame. Default: centred. */
  readonly top?: number | FramePosition<F>;
}

export function checkCropOptions<F>(options: CropOptions<F>): CropOptions<F> {
  checkOptionNames('crop', options, ['left', 'top', 'width', 'height']);
  for (const side of ['width', 'height'] as const)
    checkNumber(side, options[side], { min: 1, integer: true });
  for (const side of ['left', 'top'] as const)
    if (typeof options[side] !== 'function') checkNumber(side, options[side] ?? 0, { min: 0, integer: true });
  return { ...options };
}

export function cropWithFields<F extends Frame>(frame: F, options: CropOptions<F>): Moved<F> {
  checkFrame('each value given to crop', frame);
  const { width, height } = options;
  const centeredRegion = centerRegion(options, frame);
  const resolveOffset = (side: 'left' | 'top', maxOffset: number): number => {
    const position = options[side];
    if (typeof position === 'number') return position;
    const offset = position && evaluatePosition(side, position, frame);
    return Math.max(Math.min(offset ?? centeredRegion[side], maxOffset), 0);
  };
  const [left, top] = [
    resolveOffset('left', frame.width - width),
    resolveOffset('top', frame.height - height),
  ];
  const region = checkRegion('the region to crop', { left, top, width, height }, frame);
  return transformPositions(frame, cropFrame(frame, region), [1, 0, -left, 0, 1, -top, 0, 0, 1]);
}

/** The crop as an edit that a decoder can make, unless its region moves. */
export function createCropEdit<F>({ left, top, width, height }: CropOptions<F>): SourceEdit | undefined {
  if (typeof left === 'function' || typeof top === 'function') return undefined;
  const getLayout = (input: FrameGeometry): EditLayout | undefined => {
    const centeredRegion = centerRegion({ width, height }, input);
    const region = { left: left ?? centeredRegion.left, top: top ?? centeredRegion.top, width, height };
    const isInside =
      Math.min(region.left, region.top) >= 0 &&
      region.left + width <= input.width &&
      region.top + height <= input.height;
    return isInside ? { region, width, height, pixelAspectRatio: input.pixelAspectRatio } : undefined;
  };
  return { kind: 'layout', getLayout };
}
