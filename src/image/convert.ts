import { kernels } from '../compute/generated/image.ts';
import { withScratch } from '../compute/memory.ts';
import { checkOptionNames } from '../support/options.ts';
import type { ColorMatrix, ColorRange, Frame, FrameOf, Plane, Without } from './frame.ts';
import { checkFrame } from './check-frame.ts';
import type { ColorTransform } from './color-space.ts';
import { createFrame } from './create-frame.ts';
import { getSampleTransform, uploadChannelMixer } from './channel-mixer.ts';
import { pixelFormats, type PixelFormat } from './pixel-format.ts';
import { copyPlane, allocateKernelPlane, uploadPlane } from './plane-copy.ts';

/** What {@link convertFrame} converts to. */
export interface ConversionOptions {
  /** Default: the frame's own. */
  readonly format?: PixelFormat;
  /** Default: the frame's own. */
  readonly colorMatrix?: ColorMatrix;
  /** Default: the frame's own within a family of formats; otherwise `limited` for YUV and `full` for the rest. */
  readonly colorRange?: ColorRange;
}

/** Converts a frame that was read in a named format. The samples of the result have the new format's array type. */
export function convertFrame<
  F extends Frame & { readonly planes: readonly Plane<Uint8Array>[] | readonly Plane<Uint16Array>[] },
  Format extends PixelFormat,
>(
  frame: F,
  options: ConversionOptions & { readonly format: Format },
): FrameOf<Format, Frame & Without<F, 'planes'>>;
/** Converts a frame to the `format` that you name. The samples then have that format's array type. */
export function convertFrame<F extends Frame, Format extends PixelFormat>(
  frame: F,
  options: ConversionOptions & { readonly format: Format },
): FrameOf<Format, F>;
/**
 * Converts a frame to another pixel format, matrix or range, and keeps its other fields. Chroma is upsampled by
 * repetition and downsampled by averaging. Alpha is dropped, or added as opaque. A frame that already matches is
 * returned unchanged.
 */
export function convertFrame<F extends Frame>(frame: F, options: ConversionOptions): F;
export function convertFrame(frame: Frame, options: ConversionOptions): Frame {
  checkFrame('frame', frame);
  checkOptionNames('convertFrame', options, ['format', 'colorMatrix', 'colorRange']);
  const { format = frame.format, colorMatrix = frame.colorMatrix } = options;
  const keepsFamily =
    format in pixelFormats && pixelFormats[format].family === pixelFormats[frame.format].family;
  const colorRange = options.colorRange ?? (keepsFamily ? frame.colorRange : undefined);
  if (format === frame.format && colorMatrix === frame.colorMatrix && colorRange === frame.colorRange)
    return frame;

  const result = createFrame({ width: frame.width, height: frame.height, format, colorMatrix, colorRange });
  if (hasIndependentPlanes(frame, result)) {
    const transform = getSampleTransform(frame, result);
    result.planes.forEach((_, index) =>
      convertSamples(getPlaneAsGray(frame, index), getPlaneAsGray(result, index), [
        transform[5 * index],
        0,
        0,
        transform[4 * index + 3],
      ]),
    );
  } else convertSamples(frame, result);
  return { ...frame, format, colorMatrix, colorRange: result.colorRange, planes: result.planes };
}

/** Whether only the depth or the range of YUV changes, so that chroma need not be upsampled and averaged again. */
function hasIndependentPlanes(source: Frame, target: Frame): boolean {
  const [from, to] = [pixelFormats[source.format], pixelFormats[target.format]];
  return (
    from.family === 'yuv' &&
    to.family === 'yuv' &&
    !to.alpha &&
    from.chromaShiftX === to.chromaShiftX &&
    from.chromaShiftY === to.chromaShiftY &&
    source.colorMatrix === target.colorMatrix
  );
}

const grayFormats = { 8: 'gray', 10: 'gray10', 16: 'gray16' } as const;

function getPlaneAsGray(frame: Frame, planeIndex: number): Frame {
  const plane = frame.planes[planeIndex];
  const format = grayFormats[pixelFormats[frame.format].bitDepth];
  return { ...frame, format, width: plane.width, height: plane.height, planes: [plane] };
}

function convertSamples(frame: Frame, result: Frame, transform?: ColorTransform): void {
  withScratch((scratch) => {
    const source = { ...frame, planes: frame.planes.map((plane) => uploadPlane(scratch, plane)) };
    const target = { ...result, planes: result.planes.map((plane) => allocateKernelPlane(scratch, plane)) };
    const { rowGroups, address } = uploadChannelMixer(scratch, source, target, { transform });
    kernels.parallel('convertRows', rowGroups, address);
    target.planes.forEach((plane, planeIndex) => copyPlane(plane, result.planes[planeIndex]));
  });
}

/** The luma of any frame in 8 bits, for finding features. For 8-bit YUV and grey it is the frame's own plane. */
export function getGrayPlane(frame: Frame): Plane<Uint8Array> {
  const { family, bitDepth } = pixelFormats[frame.format];
  if (family !== 'rgb' && bitDepth === 8) return frame.planes[0] as Plane<Uint8Array>;
  const luma = family === 'yuv' ? getPlaneAsGray(frame, 0) : frame;
  return convertFrame(luma, { format: 'gray' }).planes[0];
}
