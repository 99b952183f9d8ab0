import { OptionError } from '../support/errors.ts';
import { checkNumber } from '../support/options.ts';
import type { Frame, Plane, Samples, Size } from './frame.ts';
import { pixelFormats } from './pixel-format.ts';

/** A rectangle in integer pixels, from the top left corner. */
export interface Region extends Size {
  readonly left: number;
  readonly top: number;
}

/** Checks a region's numbers and, when `bounds` are known, that it lies inside them. */
export function checkRegion(name: string, region: Region, bounds?: Size): Region {
  const received: unknown = region;
  if (typeof received !== 'object' || received === null) {
    throw new OptionError(name, '{ left, top, width, height } in pixels', received);
  }
  for (const side of ['left', 'top', 'width', 'height'] as const) {
    checkNumber(`${name}.${side}`, region[side], { min: 0, integer: true });
  }
  if (bounds && (region.left + region.width > bounds.width || region.top + region.height > bounds.height)) {
    throw new OptionError(name, `inside the ${bounds.width}×${bounds.height} frame`, region);
  }
  return region;
}

/** The part of one of `frame`'s planes that covers `region`, which is smaller for subsampled chroma. */
export function getPlaneRegion(region: Region, frame: Frame, plane: Plane): Region {
  const shiftX = plane.width < frame.width ? 1 : 0;
  const shiftY = plane.height < frame.height ? 1 : 0;
  return {
    left: region.left >> shiftX,
    top: region.top >> shiftY,
    width: (region.width + shiftX) >> shiftX,
    height: (region.height + shiftY) >> shiftY,
  };
}

/** A view of part of a plane. Nothing is copied. */
export function cropPlane<Data extends Samples>(
  plane: Plane<Data>,
  { left, top, width, height }: Region,
): Plane<Data> {
  const { stride, channels } = plane;
  const start = top * stride + left * channels;
  const data = plane.data.subarray(start, start + (height - 1) * stride + width * channels) as Data;
  return { data, stride, width, height, channels };
}

/** The region that covers a whole image. */
export function getFullRegion({ width, height }: Size): Region {
  return { left: 0, top: 0, width, height };
}

/** A region of the given size, centred in `frame` and aligned to its chroma grid. */
export function centerRegion(
  { width, height }: Size,
  frame: Pick<Frame, 'width' | 'height' | 'format'>,
): Region {
  const { chromaShiftX, chromaShiftY } = pixelFormats[frame.format];
  const getAlignedMargin = (excess: number, shift: number): number => (excess >> 1) & ~shift;
  return {
    left: getAlignedMargin(frame.width - width, chromaShiftX),
    top: getAlignedMargin(frame.height - height, chromaShiftY),
    width,
    height,
  };
}

/** Up to `maxRowCount` whole rows of a plane from `top`, as a view. */
export function cropRows<Data extends Samples>(
  plane: Plane<Data>,
  top: number,
  maxRowCount: number,
): Plane<Data> {
  return cropPlane(plane, {
    left: 0,
    top,
    width: plane.width,
    height: Math.min(maxRowCount, plane.height - top),
  });
}
