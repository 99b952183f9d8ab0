// Corner positions shift with scale and tilt, by tenths of a pixel. Aligning the patches around them is several times
// more accurate.
import { refineHomography, computeSquaredTransferErrors } from '../geometry/robust/homography-fit.ts';
import {
  applyHomography,
  invertHomography,
  computeHomographyJacobian,
  normalizeHomography,
  type Homography,
} from '../geometry/algebra/homography.ts';
import type { Vector2 } from '../geometry/types.ts';
import type { Plane } from '../image/frame.ts';
import { Pyramid } from '../image/pyramid.ts';
import { median, quantile } from '../support/numbers.ts';
import type { Features, Matches } from './features.ts';
import { alignPatches } from './patch-alignment.ts';

/** One of the two images, and its features that are inliers. */
interface InlierImage {
  readonly image: Plane<Uint8Array>;
  readonly features: Features;
  readonly indices: Uint32Array;
}

const minCorrelation = 0.7;
/**
 * If a smaller fraction of the inliers can be aligned, the images differ too much and the feature-based estimate is
 * kept.
 */
const minAlignedFraction = 0.5;

/** Refines a homography from the reference to the query by aligning a patch at each inlier. */
export function refineHomographyPhotometrically(
  images: { query: Plane<Uint8Array>; reference: Plane<Uint8Array> },
  match: { query: Features; reference: Features; inliers: Matches },
  homography: Homography,
): Homography {
  const { queryIndices, referenceIndices } = match.inliers;
  const query = { image: images.query, features: match.query, indices: queryIndices };
  const reference = { image: images.reference, features: match.reference, indices: referenceIndices };
  // Patches are taken from the higher-resolution image, which can be downsampled to match the other.
  return normalizeHomography(
    getTypicalScale(reference) >= getTypicalScale(query)
      ? alignInlierPatches(reference, query, homography)
      : invertHomography(alignInlierPatches(query, reference, invertHomography(homography))),
  );
}

/** The lower quartile of the inliers' scales. */
function getTypicalScale({ features, indices }: InlierImage): number {
  return quantile(
    Array.from(indices, (index) => features.scales[index]),
    0.25,
  );
}

function alignInlierPatches(
  source: InlierImage,
  target: InlierImage,
  target_H_source: Homography,
): Homography {
  const source_H_target = invertHomography(target_H_source);
  const patches = Array.from(source.indices, (index) => {
    const [x, y] = source.features.positions.subarray(2 * index);
    const predictedPixel = applyHomography(target_H_source, x, y);
    return {
      source: [x, y] as Vector2,
      predictedPixel,
      warp: computeHomographyJacobian(source_H_target, ...predictedPixel),
    };
  });
  const [sourcePyramid, targetPyramid] = [source, target].map(({ image }) => new Pyramid().load(image, 8));
  const level = Math.max(0, Math.floor(Math.log2(getTypicalScale(target))));
  const aligned = alignPatches(sourcePyramid, targetPyramid, patches, { level, windowSize: 24 });
  sourcePyramid.clear();
  targetPyramid.clear();

  const pairs = aligned.flatMap((found, index) =>
    found && found.correlation >= minCorrelation ? { from: patches[index].source, to: found.pixel } : [],
  );
  if (pairs.length < minAlignedFraction * patches.length) return target_H_source;
  return refineRobustly(
    target_H_source,
    pairs.flatMap(({ from }) => from),
    pairs.flatMap(({ to }) => to),
  );
}

/** Iteratively reweighted least squares with Cauchy weights, whose scale is twice the median error. */
function refineRobustly(initial: Homography, from: readonly number[], to: readonly number[]): Homography {
  const errors = new Float64Array(from.length / 2);
  let homography = initial;
  for (let iteration = 0; iteration < 4; iteration++) {
    computeSquaredTransferErrors(homography, { from, to }, errors);
    const squaredScale = 4 * median(errors) + 1e-6;
    const deviations = errors.map((error) => Math.sqrt(1 + error / squaredScale));
    homography = refineHomography(homography, { from, to, deviations });
  }
  return homography;
}
