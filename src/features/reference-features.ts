import type { Plane } from '../image/frame.ts';
import { resizePlane } from '../image/resize.ts';
import { checkNumber, checkOptionNames } from '../support/options.ts';
import { maxLevelCount, getLumaPlane, findFeatures, type Picture } from './detector.ts';
import { concatFeatures, type Features } from './features.ts';
import { flipHorizontally, type ReferenceFeatures } from './mirror-image.ts';
import {
  findFeaturesInView,
  transformFeaturesToImage,
  createTiltedViews,
  createScaledView,
} from './warped-view.ts';

/** Options for describing a reference image. */
export interface ReferenceOptions {
  /** The maximum number of features in the frontal view, from 1 to 1,000,000. Default: 1500. */
  readonly maxFeatures?: number;
  /**
   * The tilt, in degrees from 0 to 80, up to which it should be recognized. Descriptors tolerate about 45 by
   * themselves; beyond that, features of simulated tilted views are added, which makes 3 to 7 times as many. Default:
   * 0.
   */
  readonly maxTilt?: number;
}

/**
 * Each simulated tilt factor (directional subsampling, as in ASIFT), and the tilt in degrees from which it is needed.
 */
const simulatedTilts = [
  { tiltFactor: 1.8, minTiltDegrees: 45 },
  { tiltFactor: 3.2, minTiltDegrees: 68 },
];

/**
 * The features by which an image is recognized, at every scale down to a thumbnail. The features of its mirror image
 * are included, so that `locateFeatures` can reject a mirrored view.
 */
export function describeReference(image: Picture, options: ReferenceOptions = {}): Features {
  const views = describeViews(image, options);
  const mirrored = describeViews(flipHorizontally(getLumaPlane(image)), { ...options, maxTilt: 0 });
  const features: ReferenceFeatures = { ...views, mirrored };
  return features;
}

/** As {@link describeReference}, without the mirror image. */
export function describeViews(image: Picture, options: ReferenceOptions = {}): Features {
  checkOptionNames('describeReference', options, ['maxFeatures', 'maxTilt']);
  const { maxFeatures = 1500, maxTilt = 0 } = options;
  checkNumber('maxTilt', maxTilt, { min: 0, max: 80 });
  const plane = getLumaPlane(image);
  const frontal = findFeatures(plane, { maxFeatures, levels: maxLevelCount });
  const tiltFactors = simulatedTilts
    .filter(({ minTiltDegrees }) => maxTilt > minTiltDegrees)
    .map(({ tiltFactor }) => tiltFactor);
  return concatFeatures(
    [frontal, ...tiltFactors.map((tiltFactor) => describeTiltedViews(plane, tiltFactor, maxFeatures))],
    plane,
  );
}

/** A larger image is downsampled first, since a tilted view of it has up to its diagonal squared in pixels. */
const maxDiagonalPixels = 1600;

function describeTiltedViews(plane: Plane<Uint8Array>, tiltFactor: number, maxFeatures: number): Features {
  const downsampledView = createScaledView(
    plane,
    Math.min(1, maxDiagonalPixels / Math.hypot(plane.width, plane.height)),
  );
  const downsampled = resizePlane(plane, downsampledView);
  const options = { maxFeatures: Math.ceil(maxFeatures / tiltFactor), levels: maxLevelCount };
  const sets = createTiltedViews(downsampled, tiltFactor).map((view) =>
    findFeaturesInView(downsampled, view, options),
  );
  return transformFeaturesToImage(concatFeatures(sets, downsampled), downsampledView.image_H_view, plane);
}
