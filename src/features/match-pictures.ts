import {
  crossesHorizon,
  invertHomography,
  multiplyHomographies,
  outlineOf,
  type Homography,
} from '../geometry/algebra/homography.ts';
import type { Plane, Size } from '../image/frame.ts';
import type { Region } from '../image/region.ts';
import { clamp } from '../support/numbers.ts';
import { maxLevelCount, getLumaPlane, findFeatures, type Picture } from './detector.ts';
import { concatFeatures, emptyMatches, type Features } from './features.ts';
import { isMirrorBetter, flipHorizontally } from './mirror-image.ts';
import { refineHomographyPhotometrically } from './photometric-refinement.ts';
import { describeViews } from './reference-features.ts';
import {
  locateFeatures,
  resolveVerifyOptions,
  type PictureMatch,
  type VerifyOptions,
} from './geometric-verification.ts';
import { findFeaturesInView, createScaledView } from './warped-view.ts';

/** A match of two images, with the features that its indices refer to. */
export interface PicturePairMatch extends PictureMatch {
  readonly query: Features;
  readonly reference: Features;
  /** True if the homography is null because the query shows a mirror image of the reference. */
  readonly isMirrored?: boolean;
}

interface QueryReferencePair<Value> {
  readonly query: Value;
  readonly reference: Value;
}

type LumaPlane = Plane<Uint8Array>;
type FeatureExtractor = (image: LumaPlane) => Features;

/** A pair of feature extractors, the features that they gave, and their match. */
interface MatchAttempt {
  readonly extractors: QueryReferencePair<FeatureExtractor>;
  readonly features: QueryReferencePair<Features>;
  readonly match: PicturePairMatch;
}

/** With this many inliers, no further fallback is tried. */
const sufficientInlierCount = 80;
/** The initial match may be weak, because it has to be confirmed. */
const minInitialInliers = 9;
/** An unconfirmed match also needs this inlier ratio: any two pages of text have many letters that align. */
const minUnconfirmedInlierRatio = 0.25;
/**
 * In grey levels. For stills, corners caused by noise are an acceptable cost of detecting those in haze, shadow and
 * blur.
 */
const lowContrastThreshold = 3;

/**
 * Locates one still image in another, more exhaustively than {@link locateFeatures}: where the default match is weak it
 * adds lower-contrast and finer features, then those of simulated tilted views. It matches again after rectifying the
 * perspective, and refines the homography photometrically. A mirror image is no match. It takes from a tenth of a
 * second to a few seconds.
 */
export function matchPictures(
  query: Picture,
  reference: Picture,
  options: VerifyOptions = {},
): PicturePairMatch {
  const settings = resolveVerifyOptions('matchPictures', options);
  const images = { query: getLumaPlane(query), reference: getLumaPlane(reference) };
  const initialSettings = { ...settings, minInliers: Math.min(settings.minInliers, minInitialInliers) };
  const defaultFeatures = { query: describeImage(images.query), reference: describeImage(images.reference) };
  const getFeatures = (
    side: keyof QueryReferencePair<LumaPlane>,
    extractors: QueryReferencePair<FeatureExtractor>,
  ): Features =>
    extractors[side] === describeImage ? defaultFeatures[side] : extractors[side](images[side]);
  const attemptMatch = (extractors: QueryReferencePair<FeatureExtractor>): MatchAttempt => {
    const features = {
      query: getFeatures('query', extractors),
      reference: getFeatures('reference', extractors),
    };
    return {
      extractors,
      features,
      match: confirmMatch(images, locatePair(features, initialSettings), settings),
    };
  };

  let best = attemptMatch({ query: describeImage, reference: describeImage });
  for (const extractors of fallbackExtractors) {
    if (best.match.inliers.count >= sufficientInlierCount) break;
    const candidate = attemptMatch(extractors);
    if (candidate.match.inliers.count > best.match.inliers.count) best = candidate;
  }
  const { extractors, features, match } = best;

  const mirrored = { ...images, reference: flipHorizontally(images.reference) };
  const initialMatch = locatePair(
    { ...features, reference: extractors.reference(mirrored.reference) },
    initialSettings,
  );
  if (isMirrorBetter(match.query, match.inliers, confirmMatch(mirrored, initialMatch, settings)))
    return { ...match, homography: null, inliers: emptyMatches, isMirrored: true };
  return {
    ...match,
    homography: match.homography && refineHomographyPhotometrically(images, match, match.homography),
  };
}

const createTiltExtractor =
  (maxTilt: number): FeatureExtractor =>
  (image) =>
    describeImage(image, maxTilt);

const fallbackExtractors: readonly QueryReferencePair<FeatureExtractor>[] = [
  { query: describeDensely, reference: describeDensely },
  { query: describeImage, reference: createTiltExtractor(80) },
  { query: createTiltExtractor(80), reference: describeImage },
  { query: createTiltExtractor(60), reference: createTiltExtractor(60) },
];

function getFeatureCount({ width, height }: Size): number {
  return clamp(Math.round((width * height) / 200), 2000, 4000);
}

function describeImage(image: LumaPlane, maxTilt = 0): Features {
  return describeViews(image, { maxFeatures: getFeatureCount(image), maxTilt });
}

/** Only an image with at most this many pixels is also searched at twice its size. */
const maxPixelsToUpsample = 1_000_000;

/** For an image that shares only a small or low-contrast region with the other. */
function describeDensely(image: LumaPlane): Features {
  const maxFeatures = 3 * getFeatureCount(image);
  const sets = [findFeatures(image, { maxFeatures, levels: maxLevelCount, threshold: lowContrastThreshold })];
  if (image.width * image.height <= maxPixelsToUpsample) {
    const options = { maxFeatures, levels: 3, threshold: lowContrastThreshold };
    sets.push(findFeaturesInView(image, createScaledView(image, 2), options));
  }
  return concatFeatures(sets, image);
}

function locatePair(features: QueryReferencePair<Features>, settings: VerifyOptions): PicturePairMatch {
  return { ...features, ...locateFeatures(features.query, features.reference, { ...settings, ratio: 0.85 }) };
}

/**
 * Matches again with the reference warped by the initial homography. A correct one gains many inliers, a wrong one
 * none.
 */
function confirmMatch(
  images: QueryReferencePair<LumaPlane>,
  initialMatch: PicturePairMatch,
  settings: Required<VerifyOptions>,
): PicturePairMatch {
  if (!initialMatch.homography) return initialMatch;
  const match = locatePair(describeRectified(images, initialMatch.homography), settings);
  if (match.homography) return match;
  const minUnconfirmedInliers = Math.max(
    sufficientInlierCount,
    settings.minInliers,
    minUnconfirmedInlierRatio * initialMatch.matches.count,
  );
  if (initialMatch.inliers.count >= minUnconfirmedInliers) return initialMatch;
  return { ...initialMatch, homography: null, inliers: emptyMatches };
}

/** Around the reference's outline, in pixels of the query. */
const marginPixels = 16;

function describeRectified(
  { query, reference }: QueryReferencePair<LumaPlane>,
  query_H_reference: Homography,
): QueryReferencePair<Features> {
  const region = computeOverlapRegion(query, reference, query_H_reference);
  const query_H_view = [1, 0, region.left, 0, 1, region.top, 0, 0, 1];
  const image_H_view = multiplyHomographies(invertHomography(query_H_reference), query_H_view);
  const options = {
    maxFeatures: getFeatureCount(region),
    levels: maxLevelCount,
    threshold: lowContrastThreshold,
  };
  return {
    query: findFeatures(query, { ...options, region }),
    reference: findFeaturesInView(reference, { ...region, image_H_view }, options),
  };
}

/** The region of the query that contains the reference: all of it if the reference crosses the horizon. */
function computeOverlapRegion(query: Size, reference: Size, query_H_reference: Homography): Region {
  if (crossesHorizon(query_H_reference, reference))
    return { left: 0, top: 0, width: query.width, height: query.height };
  const outline = outlineOf(query_H_reference, reference);
  const [[left, right], [top, bottom]] = [query.width, query.height].map((side, axis) => {
    const coordinates = outline.map((corner) => Math.round(corner[axis]));
    return [
      Math.max(Math.min(...coordinates) - marginPixels, 0),
      Math.min(Math.max(...coordinates) + marginPixels, side),
    ];
  });
  return { left, top, width: right - left, height: bottom - top };
}
