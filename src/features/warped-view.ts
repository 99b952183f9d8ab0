import { kernels } from '../compute/generated/features.ts';
import { withScratch } from '../compute/memory.ts';
import {
  applyHomography,
  computeProjectiveDepth,
  computeHomographyJacobian,
  type Homography,
} from '../geometry/algebra/homography.ts';
import type { Plane, Size } from '../image/frame.ts';
import { uploadPlane } from '../image/plane-copy.ts';
import { clamp } from '../support/numbers.ts';
import { findFeatures, type FeatureOptions } from './detector.ts';
import { selectFeatures, type Features } from './features.ts';
import { transformOrientation } from './match-consistency.ts';

/** A simulated view of an image from another viewpoint. It is at least 4 pixels wide. */
interface WarpedView extends Size {
  readonly image_H_view: Homography;
}

const maxSamplesPerSide = 8;
const pixelsPerBand = 16_384;

/** Renders a view, supersampling where it minifies the image. */
export function renderView(image: Plane<Uint8Array>, view: WarpedView): Plane<Uint8Array> {
  const { width, height, image_H_view } = view;
  const jacobian = computeHomographyJacobian(image_H_view, width / 2, height / 2);
  const getSampleCount = (step: number): number => clamp(Math.ceil(step - 0.25), 1, maxSamplesPerSide);
  return withScratch((scratch) => {
    const data = scratch.array(Uint8Array, width * height);
    kernels.parallel(
      'warpRows',
      { count: height, size: pixelsPerBand / width },
      uploadPlane(scratch, image).data.byteOffset,
      image.width,
      image.height,
      data.byteOffset,
      width,
      scratch.copy(new Float32Array(image_H_view)).byteOffset,
      getSampleCount(Math.hypot(jacobian[0], jacobian[2])),
      getSampleCount(Math.hypot(jacobian[1], jacobian[3])),
    );
    return { data: data.slice(), width, height, stride: width, channels: 1 };
  });
}

/** The features of a view, with their positions, scales and angles transformed to the image itself. */
export function findFeaturesInView(
  image: Plane<Uint8Array>,
  view: WarpedView,
  options: FeatureOptions,
): Features {
  return transformFeaturesToImage(findFeatures(renderView(image, view), options), view.image_H_view, image);
}

/** Transforms features from a view to its image in place, and drops those that fall outside it. */
export function transformFeaturesToImage(
  features: Features,
  image_H_view: Homography,
  image: Size,
): Features {
  const { positions, scales, angles } = features;
  const inside: number[] = [];
  for (let index = 0; index < features.count; index++) {
    const viewX = positions[2 * index];
    const viewY = positions[2 * index + 1];
    const [x, y] = applyHomography(image_H_view, viewX, viewY);
    const jacobian = computeHomographyJacobian(image_H_view, viewX, viewY);
    positions[2 * index] = x;
    positions[2 * index + 1] = y;
    scales[index] *= Math.sqrt(jacobian[0] * jacobian[3] - jacobian[1] * jacobian[2]);
    angles[index] = transformOrientation(jacobian, angles[index]);
    const margin = Math.min(x, y, image.width - 1 - x, image.height - 1 - y);
    if (margin > 4 * scales[index] && computeProjectiveDepth(image_H_view, viewX, viewY) > 0)
      inside.push(index);
  }
  return { ...selectFeatures(features, inside), width: image.width, height: image.height };
}

/** The view that shows all of an image, scaled by `scale`. */
export function createScaledView(image: Size, scale: number): WarpedView {
  const width = Math.max(4, Math.round(image.width * scale));
  const height = Math.max(1, Math.round(image.height * scale));
  const [stepX, stepY] = [image.width / width, image.height / height];
  return { width, height, image_H_view: [stepX, 0, (stepX - 1) / 2, 0, stepY, (stepY - 1) / 2, 0, 0, 1] };
}

/**
 * The views from all azimuths at a tilt that compresses the image by `tiltFactor` (ASIFT, Morel and Yu 2009). The
 * greater the tilt, the more azimuths are needed to leave no gap.
 */
export function createTiltedViews({ width, height }: Size, tiltFactor: number): WarpedView[] {
  const directionCount = Math.round(2.5 * tiltFactor);
  return Array.from({ length: directionCount }, (_, direction) => {
    const cosine = Math.cos((Math.PI * direction) / directionCount);
    const sine = Math.sin((Math.PI * direction) / directionCount);
    const viewWidth = Math.max(4, Math.ceil((Math.abs(cosine) * width + sine * height) / tiltFactor));
    const viewHeight = Math.ceil(sine * width + Math.abs(cosine) * height);
    const left = (width - tiltFactor * cosine * viewWidth + sine * viewHeight) / 2;
    const top = (height - tiltFactor * sine * viewWidth - cosine * viewHeight) / 2;
    const image_H_view = [tiltFactor * cosine, -sine, left, tiltFactor * sine, cosine, top, 0, 0, 1];
    return { width: viewWidth, height: viewHeight, image_H_view };
  });
}
