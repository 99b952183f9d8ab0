import { convertColorSpace } from '../color/hdr/convert-color-space.ts';
import { clippedOutlineOf } from '../geometry/algebra/clipped-outline.ts';
import {
  applyHomography,
  computeHomographyJacobian,
  computeProjectiveDepth,
  invertHomography,
  multiplyHomographies,
  type Homography,
} from '../geometry/algebra/homography.ts';
import { hasTransparency } from '../image/alpha.ts';
import { blendFrame } from '../image/blend.ts';
import { getChannelLayouts, getPlaneShifts, getSampleIndex } from '../image/channels.ts';
import { getSampleLevels } from '../image/color-space.ts';
import { getChannelValues } from '../image/color.ts';
import { convertFrame } from '../image/convert.ts';
import type { Frame, Plane, Size } from '../image/frame.ts';
import { getPlaneShapes, pixelFormats, type PixelFormat } from '../image/pixel-format.ts';
import { allocateUninitializedPlane, clonePlane } from '../image/plane-copy.ts';
import { visitPolygonSpans, type PixelPosition } from '../image/polygon-spans.ts';
import { getFullRegion, type Region } from '../image/region.ts';
import { resamplePlane } from '../image/resample-plane.ts';
import { subsampleInverseMap, warpPlane } from '../image/warp-plane.ts';
import { clamp } from '../support/numbers.ts';
import { getScalingMap, scaleBicubic } from './resize.ts';

/** The size of the prefiltered image is quantized, so that it can be reused while the scale changes little. */
const sizeStepsPerOctave = 8;
/** Up to this many source pixels per output pixel, bicubic sampling does not alias visibly. */
const maxMinification = 1.5;
/** Along each axis. A large area gets less, so that a plane has at most `maxSampleCount` samples. */
const maxSupersampling = 8;
const maxSampleCount = 2 ** 24;
/** The largest error of the mesh's bilinear interpolation, in pixels. */
const meshTolerance = 0.02;

/** An image that is prefiltered and converted for one kind of frame. Its format has alpha, which is premultiplied. */
interface Texture {
  readonly image: Frame;
  readonly key: string;
  readonly pixels: Frame;
  readonly isOpaque: boolean;
}

/**
 * Draws an image in perspective. The image is first reduced to the largest scale at which it is shown, and the
 * minification that remains, as on the far side, is supersampled. The edges have exact area coverage.
 */
export class PerspectiveCompositor {
  #texture: Texture | undefined;

  /** `frame_H_image` must be invertible. The part of `image` with a negative projective depth is not drawn. */
  composite<F extends Frame>(frame: F, image: Frame, frame_H_image: Homography, opacity = 1): F {
    const outline = clippedOutlineOf(frame_H_image, image, frame);
    const region = getAlignedBounds(outline, frame);
    if (!(region.width > 0 && region.height > 0) || opacity === 0) return frame;
    const { left, top } = region;
    const corners = outline.map(([x, y]): PixelPosition => [x - left, y - top]);
    const image_H_frame = invertHomography(frame_H_image);
    const { pixels, isOpaque } = this.#getTexture(
      image,
      getPrefilteredSize(image, image_H_frame, outline),
      frame,
    );
    const texture_H_region = [
      getScalingMap(getFullRegion(image), getFullRegion(pixels)),
      image_H_frame,
      [1, 0, left, 0, 1, top, 0, 0, 1],
    ].reduce(multiplyHomographies);
    const planes = warpTexture(pixels, texture_H_region, region, corners, isOpaque);
    const warped = { ...pixels, width: region.width, height: region.height, planes };
    if (!isOpaque) scaleByAlpha(warped, 'divide');
    maskAlpha(warped, corners, isOpaque);
    return blendFrame(frame, warped, { left, top, opacity });
  }

  #getTexture(image: Frame, size: Size, frame: Frame): Texture {
    const { colorMatrix, colorRange, colorPrimaries, colorTransfer } = frame;
    const key = JSON.stringify([size, frame.format, colorMatrix, colorRange, colorPrimaries, colorTransfer]);
    if (this.#texture?.image === image && this.#texture.key === key) return this.#texture;
    const reduced = convertColorSpace(scaleBicubic(image, getFullRegion(image), size), frame);
    const isOpaque = !hasTransparency(reduced);
    const format = getFormatWithAlpha(frame.format, isOpaque);
    const converted = convertFrame(reduced, { format, colorMatrix, colorRange });
    const pixels = isOpaque ? converted : { ...converted, planes: converted.planes.map(clonePlane) };
    if (!isOpaque) scaleByAlpha(pixels, 'multiply');
    return (this.#texture = { image, key, pixels, isOpaque });
  }
}

/** The cheapest format with alpha that holds every level of `format`. Premultiplying needs full chroma. */
function getFormatWithAlpha(format: PixelFormat, isOpaque: boolean): PixelFormat {
  const { family, bitDepth } = pixelFormats[format];
  if (family === 'rgb') return bitDepth === 8 ? 'rgba' : 'rgba64';
  if (bitDepth !== 8) return `yuva444p${bitDepth}`;
  return isOpaque && (format === 'yuv420p' || format === 'gray') ? 'yuva420p' : 'yuva444p';
}

/** The pixels that `outline` touches. The corner is even, and so on every chroma grid. */
function getAlignedBounds(outline: readonly PixelPosition[], frame: Size): Region {
  const [[left, width], [top, height]] = [frame.width, frame.height].map((side, axis) => {
    const edges = outline.map((corner) => corner[axis] + 0.5);
    const start = Math.max(Math.floor(Math.min(...edges)), 0) & ~1;
    return [start, Math.min(Math.ceil(Math.max(...edges)), side) - start];
  });
  return { left, top, width, height };
}

/** The size that resolves each axis of `image` where it is most magnified. It is never larger than `image`. */
function getPrefilteredSize(image: Size, image_H_frame: Homography, outline: readonly PixelPosition[]): Size {
  const jacobians = outline.map(([x, y]) => computeHomographyJacobian(image_H_frame, x, y));
  const [width, height] = [image.width, image.height].map((side, axis) => {
    const minGradient = Math.min(
      ...jacobians.map((matrix) => Math.hypot(matrix[2 * axis], matrix[2 * axis + 1])),
    );
    const octaves = Math.floor(sizeStepsPerOctave * Math.log2(Math.max(minGradient, 1))) / sizeStepsPerOctave;
    return Math.ceil(side / 2 ** octaves) || 1;
  });
  return { width, height };
}

/** Resamples the planes of `texture` to `size`. If `isOpaque`, a planar alpha channel is left uninitialized. */
function warpTexture(
  texture: Frame,
  texture_H_target: Homography,
  size: Size,
  corners: readonly PixelPosition[],
  isOpaque: boolean,
): Plane[] {
  const jacobians = corners.map(([x, y]) => computeHomographyJacobian(texture_H_target, x, y));
  const maxFactor = clamp(
    Math.floor(Math.sqrt(maxSampleCount / size.width / size.height)),
    1,
    maxSupersampling,
  );
  const [factorX, factorY] = [0, 1].map((axis) => {
    const minification = Math.max(...jacobians.map((matrix) => Math.hypot(matrix[axis], matrix[2 + axis])));
    return clamp(Math.ceil(minification / maxMinification) || 1, 1, maxFactor);
  });
  // The interpolation error is cellSize² / 8 times the second derivative, which is twice the relative depth gradient.
  const minDepth = Math.min(...corners.map(([x, y]) => computeProjectiveDepth(texture_H_target, x, y)));
  const depthGradient = Math.hypot(texture_H_target[6], texture_H_target[7]) / minDepth;
  const cellSize = clamp(Math.sqrt((4 * meshTolerance) / depthGradient) || 0, 2, 64);
  const shifts = getPlaneShifts(texture.format);
  const maxSample = getSampleLevels(texture).max;
  return getPlaneShapes(texture.format, size.width, size.height).map((shape, planeIndex) => {
    const plane = texture.planes[planeIndex];
    if (isOpaque && planeIndex === 3) return allocateUninitializedPlane({ ...plane, ...shape });
    const mapInPlane = subsampleInverseMap(
      (x, y) => applyHomography(texture_H_target, x, y),
      shifts[planeIndex],
    );
    const supersampled = warpPlane(plane, {
      width: factorX * shape.width,
      height: factorY * shape.height,
      mapToSource: (x, y) => mapInPlane((x + 0.5) / factorX - 0.5, (y + 0.5) / factorY - 0.5),
      meshCellCount: Math.max(size.width, size.height) / cellSize,
      maxSample,
    });
    const [horizontal, vertical] = [factorX, factorY].map((step) => ({ start: 0, step }));
    return resamplePlane(supersampled, { ...shape, horizontal, vertical, filter: 'cubic', max: maxSample });
  });
}

/** Multiplies or divides the colour samples of `image`, which has no subsampling, by their alpha, in place. */
function scaleByAlpha(image: Frame, operation: 'multiply' | 'divide'): void {
  const { alpha } = getChannelLayouts(image);
  if (!alpha) return;
  const blackLevels = getChannelValues(image, [0, 0, 0]).slice(0, 3);
  const { max } = getSampleLevels(image);
  const { data: alphas, channels } = alpha.plane;
  for (let index = 0; index < alphas.length; index += channels) {
    const opacity = alphas[index + alpha.offset];
    if (opacity === max || (opacity === 0 && operation === 'divide')) continue;
    const gain = operation === 'multiply' ? opacity / max : max / opacity;
    for (const { channel, value: black } of blackLevels) {
      const { data } = channel.plane;
      data[index + channel.offset] = clamp(
        black + gain * (data[index + channel.offset] - black) + 0.5,
        0,
        max,
      );
    }
  }
}

/** Multiplies the alpha of `image` by the coverage of the polygon `corners`, in place. If `isOpaque`, it is replaced. */
function maskAlpha(image: Frame, corners: readonly PixelPosition[], isOpaque: boolean): void {
  const { alpha } = getChannelLayouts(image);
  if (!alpha) return;
  const { data, channels } = alpha.plane;
  const { max } = getSampleLevels(image);
  const maskSpan = (row: number, start: number, end: number, coverage: number): void => {
    const [startIndex, endIndex] = [getSampleIndex(alpha, start, row), getSampleIndex(alpha, end, row)];
    if (isOpaque && channels === 1) data.fill(Math.round(coverage * max), startIndex, endIndex);
    else if (coverage < 1 - 1e-6)
      for (let index = startIndex; index < endIndex; index += channels)
        data[index] = coverage * data[index] + 0.5;
  };
  // The alignment may have added a row above the polygon, which has no spans.
  if (corners.every(([, y]) => y >= 0.5)) maskSpan(0, 0, image.width, 0);
  visitPolygonSpans(corners, image, maskSpan);
}
