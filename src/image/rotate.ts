import { kernels } from '../compute/generated/image.ts';
import { withScratch } from '../compute/memory.ts';
import { getPlaneShifts } from './channels.ts';
import type { Frame, Plane } from './frame.ts';
import { getPlaneShapes } from './pixel-format.ts';
import { clonePlane, allocateKernelPlane, uploadPlane } from './plane-copy.ts';
import { resamplePlane } from './resample-plane.ts';
import type { AxisMapping } from './taps.ts';

/** A rotation by a multiple of 90°, or a reflection: an optional transpose, after which each axis may be reversed. */
export interface FrameOrientation {
  readonly swapsAxes: boolean;
  readonly reversesX: boolean;
  readonly reversesY: boolean;
}

/** Enough work to amortize waking a thread, and a multiple of the kernel's strip height. */
const rowsPerBand = 256;

/**
 * Rotates or flips a frame, in the same format. Samples are only permuted, except that chroma is resampled where its
 * grid changes: along a reversed odd dimension, and in transposed 4:2:2.
 */
export function rotateFrame<F extends Frame>(frame: F, orientation: FrameOrientation): F {
  const { swapsAxes, reversesX, reversesY } = orientation;
  if (!swapsAxes && !reversesX && !reversesY) return frame;
  const [width, height] = swapsAxes ? [frame.height, frame.width] : [frame.width, frame.height];
  const shifts = getPlaneShifts(frame.format);
  const planes = getPlaneShapes(frame.format, width, height).map((shape, planeIndex) => {
    const { shiftX, shiftY } = shifts[planeIndex];
    return resamplePlane(rotatePlane(frame.planes[planeIndex], orientation), {
      ...shape,
      horizontal: getChromaMapping(swapsAxes ? shiftY : shiftX, shiftX, reversesX ? width % 2 : 0),
      vertical: getChromaMapping(swapsAxes ? shiftX : shiftY, shiftY, reversesY ? height % 2 : 0),
    });
  });
  const pixelAspectRatio = swapsAxes ? 1 / frame.pixelAspectRatio : frame.pixelAspectRatio;
  return { ...frame, width, height, planes, pixelAspectRatio };
}

/**
 * Maps one chroma subsampling to another. A reversed odd dimension starts with the half sample that overhung the edge.
 */
function getChromaMapping(fromShift: number, toShift: number, overhang: number): AxisMapping {
  return { start: (overhang * fromShift) / 2, step: 2 ** (toShift - fromShift) };
}

function rotatePlane(plane: Plane, { swapsAxes, reversesX, reversesY }: FrameOrientation): Plane {
  return withScratch((scratch) => {
    const source = uploadPlane(scratch, plane);
    const [width, height] = swapsAxes ? [plane.height, plane.width] : [plane.width, plane.height];
    const target = allocateKernelPlane(scratch, { ...source, width, height });
    const pixelBytes = plane.channels * source.data.BYTES_PER_ELEMENT;
    const rowBytes = plane.width * pixelBytes;
    const [stepX, stepY] = swapsAxes ? [rowBytes, pixelBytes] : [pixelBytes, rowBytes];
    kernels.parallel(
      'rotateRows',
      { count: height, size: rowsPerBand },
      source.data.byteOffset + (reversesX ? (width - 1) * stepX : 0) + (reversesY ? (height - 1) * stepY : 0),
      reversesX ? -stepX : stepX,
      reversesY ? -stepY : stepY,
      target.data.byteOffset,
      width,
      pixelBytes,
    );
    return clonePlane(target);
  });
}
