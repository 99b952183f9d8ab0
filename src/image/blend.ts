import { kernels } from '../compute/generated/image.ts';
import { withScratch, type Allocator } from '../compute/memory.ts';
import { describeChannel, uploadChannelMixer } from './channel-mixer.ts';
import { getChannelLayouts } from './channels.ts';
import { getSampleLevels } from './color-space.ts';
import { pasteFrame } from './compose.ts';
import { convertFrame } from './convert.ts';
import type { Frame, Plane } from './frame.ts';
import { pixelFormats } from './pixel-format.ts';
import { allocateUninitializedPlane, clonePlane, copyPlane, uploadPlane } from './plane-copy.ts';
import { cropRows, getPlaneRegion, type Region } from './region.ts';
import { cropFrame } from './resize.ts';
import { getRowBands } from './row-bands.ts';

type Corner = Pick<Region, 'left' | 'top'>;

/** How an overlay lies on a frame. */
interface OverlayClipping {
  /** The part of the overlay that is inside the frame, in the overlay's pixels. */
  readonly visible: Region;
  /** The part of the frame that changes. It is aligned to the chroma grid. */
  readonly area: Region;
  /** The position of `visible` in `area`: 0 or 1 in each direction. */
  readonly inset: Corner;
}

/**
 * An overlay in the encoding of a frame: an opaque image that replaces an area, or for each sample of the area a
 * premultiplied colour and an opacity, in the kernels' memory (see kernels/image/blend.ts).
 */
export type BlendLayer =
  | { readonly opaqueImage: Frame }
  | { readonly colors: readonly Plane[]; readonly opacities: readonly Plane[] };

/** Composites `image` over `frame` at an integer position. It may be in any format, and may extend beyond the edges. */
export function blendFrame<F extends Frame>(
  frame: F,
  image: Frame,
  { left, top, opacity }: Corner & { readonly opacity: number },
): F {
  const clipping = clipOverlay(frame, { left, top, width: image.width, height: image.height });
  if (!clipping || opacity === 0) return frame;
  return withScratch((scratch) =>
    applyLayer(frame, createLayer(scratch, frame, image, clipping, opacity), clipping.area),
  );
}

/** Undefined if `overlay` lies outside `frame`. */
export function clipOverlay(frame: Frame, overlay: Region): OverlayClipping | undefined {
  const [left, top] = [Math.max(overlay.left, 0), Math.max(overlay.top, 0)];
  const right = Math.min(overlay.left + overlay.width, frame.width);
  const bottom = Math.min(overlay.top + overlay.height, frame.height);
  if (right <= left || bottom <= top) return undefined;
  const { chromaShiftX, chromaShiftY } = pixelFormats[frame.format];
  const inset = { left: left & chromaShiftX, top: top & chromaShiftY };
  return {
    visible: { left: left - overlay.left, top: top - overlay.top, width: right - left, height: bottom - top },
    area: {
      left: left - inset.left,
      top: top - inset.top,
      width: Math.min(right + (right & chromaShiftX), frame.width) - left + inset.left,
      height: Math.min(bottom + (bottom & chromaShiftY), frame.height) - top + inset.top,
    },
    inset,
  };
}

/** The layer suits any frame with the encoding of `frame`, except that it depends on the frame's alpha, if it has one. */
export function createLayer(
  allocator: Allocator,
  frame: Frame,
  image: Frame,
  { visible, area, inset }: OverlayClipping,
  opacity: number,
): BlendLayer {
  const { format, colorMatrix, colorRange } = frame;
  const visibleImage = cropFrame(image, visible);
  const hasAlpha = pixelFormats[image.format].alpha;
  if (opacity === 1 && !hasAlpha && area.width === visible.width && area.height === visible.height)
    return { opaqueImage: convertFrame(visibleImage, { format, colorMatrix, colorRange }) };

  const backdrop = cropFrame(frame, area);
  const [colors, opacities] = [0, 1].map(() =>
    backdrop.planes.map((plane) => {
      const stride = plane.width * plane.channels;
      return { ...plane, stride, data: allocator.array(Uint16Array, stride * plane.height) };
    }),
  );
  withScratch((scratch) => {
    const source = {
      ...visibleImage,
      planes: visibleImage.planes.map((plane) => uploadPlane(scratch, plane)),
    };
    const uploadMixer = (planes: Plane[], maxValue: number): ReturnType<typeof uploadChannelMixer> =>
      uploadChannelMixer(scratch, source, { ...backdrop, planes }, { keepsAlpha: false, maxValue });
    const { bitDepth } = pixelFormats[format];
    const { rowGroups, address } = uploadMixer(colors, 65_535);
    const { alpha } = getChannelLayouts(backdrop);
    const alphaFields = alpha ? describeChannel({ ...alpha, plane: uploadPlane(scratch, alpha.plane) }) : [];
    const [gain, offset] = hasAlpha ? [opacity / getSampleLevels(image).max, 0] : [0, opacity];
    kernels.parallel(
      'premultiplyRows',
      rowGroups,
      address,
      uploadMixer(opacities, bitDepth === 16 ? 65_535 : 32_767).address,
      scratch.copy(Uint32Array.from(alphaFields)).byteOffset,
      inset.left,
      inset.top,
      visible.width,
      visible.height,
      gain,
      offset,
      2 ** Math.max(15 - bitDepth, 0),
    );
  });
  return { colors, opacities };
}

/** A copy of `frame` with `layer` composited over `area`. */
export function applyLayer<F extends Frame>(frame: F, layer: BlendLayer, area: Region): F {
  if ('opaqueImage' in layer) {
    const result = { ...frame, planes: frame.planes.map(clonePlane) };
    pasteFrame(layer.opaqueImage, result, area);
    return result;
  }
  const planes = frame.planes.map((plane, planeIndex) =>
    withScratch((scratch) => {
      const { left, top, width, height } = getPlaneRegion(area, frame, plane);
      // Whole rows take one copy each way.
      const rows = uploadPlane(scratch, cropRows(plane, top, height));
      const sampleBytes = rows.data.BYTES_PER_ELEMENT;
      kernels.parallel(
        'compositeRows',
        getRowBands({ width, height }),
        rows.data.byteOffset + left * plane.channels * sampleBytes,
        rows.stride * sampleBytes,
        width * plane.channels,
        layer.colors[planeIndex].data.byteOffset,
        layer.opacities[planeIndex].data.byteOffset,
        pixelFormats[frame.format].bitDepth,
      );
      const result = allocateUninitializedPlane(plane);
      copyPlane(cropRows(plane, 0, top), result);
      copyPlane(rows, cropRows(result, top, height));
      copyPlane(cropRows(plane, top + height, Infinity), cropRows(result, top + height, Infinity));
      return result;
    }),
  );
  return { ...frame, planes };
}
