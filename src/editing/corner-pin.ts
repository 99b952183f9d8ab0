import { mat3 } from 'gl-matrix';
import { crossesHorizon, getImageCorners, type Homography } from '../geometry/algebra/homography.ts';
import { findHomography } from '../geometry/robust/find-homography.ts';
import type { Vector2 } from '../geometry/types.ts';
import type { Frame, Size } from '../image/frame.ts';
import { OptionError } from '../support/errors.ts';
import { checkNumber, checkOptionNames } from '../support/options.ts';
import type { PerspectiveCompositor } from './perspective-compositor.ts';

/** The options of `cornerPin`, each with a fixed value. */
export interface CornerPinSettings<F = Frame> {
  /**
   * The positions of the image's four outer corners, clockwise from its top left, or a function that computes them from
   * each frame. Nothing is drawn for `null` or `undefined`. Default: the frame's `corners`, which `trackPose` adds.
   */
  readonly corners?: readonly Vector2[] | ((frame: F) => readonly Vector2[] | null | undefined);
  /** From 0 to 1, multiplied by the image's own alpha. Default: 1. */
  readonly opacity?: number;
  /** The frame time at which the image appears, which is also time 0 of a video. Default: 0. */
  readonly start?: number;
}

export function checkCornerPinSettings<F>(settings: CornerPinSettings<F>): CornerPinSettings<F> {
  checkOptionNames('cornerPin', settings, ['corners', 'opacity', 'start']);
  if (settings.corners !== undefined && typeof settings.corners !== 'function')
    checkCorners(settings.corners);
  checkNumber('opacity', settings.opacity ?? 1, { min: 0, max: 1 });
  checkNumber('start', settings.start ?? 0);
  return { ...settings };
}

/** Draws `image` into the corners that `settings` give for `frame`. */
export function pinImage<F extends Frame>(
  frame: F,
  image: Frame,
  { corners: cornerSource = getTrackedCorners, opacity }: CornerPinSettings<F>,
  compositor: PerspectiveCompositor,
): F {
  const corners = typeof cornerSource === 'function' ? cornerSource(frame) : cornerSource;
  const homography = corners && findPinHomography(image, checkCorners(corners));
  return homography ? compositor.composite(frame, image, homography, opacity) : frame;
}

function getTrackedCorners(frame: Frame): readonly Vector2[] | null {
  if ('corners' in frame) return frame.corners as readonly Vector2[] | null;
  throw new OptionError(
    'the field corners of each frame given to cornerPin',
    'set by an earlier trackPose({ target }), unless the option corners is given',
    undefined,
  );
}

function checkCorners(corners: readonly Vector2[]): readonly Vector2[] {
  const received: unknown = corners;
  if (
    Array.isArray(received) &&
    corners.length === 4 &&
    corners.every((corner?: ArrayLike<number>) => corner?.length === 2)
  )
    return corners;
  throw new OptionError('corners', 'four points, each [x, y]', corners);
}

/** Null if the corners enclose no area. */
function findPinHomography(image: Size, corners: readonly Vector2[]): Homography | null {
  if (!corners.every(([x, y]) => Number.isFinite(x + y))) return null;
  const homography = findHomography(getImageCorners(image), corners);
  // Corners determine a homography only up to its sign. If one is behind the camera, the visible part is the one that
  // is not mirrored.
  return homography && crossesHorizon(homography, image) && mat3.determinant(homography) < 0
    ? homography.map((value) => -value)
    : homography;
}
