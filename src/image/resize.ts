import { checkNumber } from '../support/options.ts';
import { getPlaneShifts } from './channels.ts';
import { getSampleLevels } from './color-space.ts';
import type { Frame, Plane, Samples, Size } from './frame.ts';
import { checkFrame } from './check-frame.ts';
import { checkRequestedSize } from './limits.ts';
import { getPlaneShapes } from './pixel-format.ts';
import { getFullRegion, type Region } from './region.ts';
import { resamplePlane } from './resample-plane.ts';
import type { ResizeFilter } from './taps.ts';

/**
 * Resizes a frame, and keeps its other fields. It downscales by area averaging, which suits measurement, and upscales
 * bilinearly.
 */
export function resizeFrame<F extends Frame>(frame: F, size: Size): F {
  checkFrame('frame', frame);
  const width = checkNumber('width', size.width, { min: 1, integer: true });
  const height = checkNumber('height', size.height, { min: 1, integer: true });
  checkRequestedSize('size', { width, height });
  return scaleRegion(frame, getFullRegion(frame), { width, height }, 'area');
}

/** As {@link resizeFrame}. The outer edges coincide, so x in the result is (x + ½) · scale − ½ in the source. */
export function resizePlane<Data extends Samples>(plane: Plane<Data>, { width, height }: Size): Plane<Data> {
  const horizontal = { start: 0, step: plane.width / width };
  return resamplePlane(plane, {
    width,
    height,
    horizontal,
    vertical: { start: 0, step: plane.height / height },
  });
}

/**
 * Crops a frame. Its planes are views, except for subsampled chroma when the region's corner is not on the chroma grid.
 */
export function cropFrame<F extends Frame>(frame: F, region: Region): F {
  return scaleRegion(frame, region, region, 'area');
}

/** Scales a region of a frame, which may have fractional coordinates. Chroma keeps its siting relative to luma. */
export function scaleRegion<F extends Frame>(
  frame: F,
  region: Region,
  { width, height }: Size,
  filter: ResizeFilter,
): F {
  const shifts = getPlaneShifts(frame.format);
  const planes = getPlaneShapes(frame.format, width, height).map((shape, planeIndex) =>
    resamplePlane(frame.planes[planeIndex], {
      ...shape,
      horizontal: { start: region.left / 2 ** shifts[planeIndex].shiftX, step: region.width / width },
      vertical: { start: region.top / 2 ** shifts[planeIndex].shiftY, step: region.height / height },
      filter,
      max: getSampleLevels(frame).max,
      premultiplyAlpha: filter === 'cubic' && shape.channels === 4,
    }),
  );
  return { ...frame, width, height, planes };
}
