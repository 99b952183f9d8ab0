import {
  estimateHomography,
  refineHomography,
  computeSquaredTransferErrors,
  type PointPairs,
} from '../geometry/robust/homography-fit.ts';
import { normalizeHomography, transformPoints, type Homography } from '../geometry/algebra/homography.ts';
import { OptionError } from '../support/errors.ts';
import { checkNumber, checkOptionNames } from '../support/options.ts';
import { OccupancyGrid } from './detection/occupancy-grid.ts';
import {
  isFeatures,
  mergeMatches,
  matchedPositions,
  emptyMatches,
  selectMatches,
  type Features,
  type Matches,
} from './features.ts';
import { isLocallyConsistent, rankByAgreement } from './match-consistency.ts';
import {
  matchDescriptors,
  matchOptionNames,
  resolveMatchOptions,
  type MatchDescriptorsOptions,
} from './matcher.ts';
import { isMirrorBetter, type ReferenceFeatures } from './mirror-image.ts';

/** How a reference image appears in a query image. */
export interface PictureMatch {
  /** From the reference's pixels to the query's, or null if the images seem unrelated. */
  readonly homography: Homography | null;
  /** The descriptor matches, including the inliers. */
  readonly matches: Matches;
  /** The pairs that agree with the homography. There are none without one. */
  readonly inliers: Matches;
}

/** How matches are checked against a homography. */
export interface VerifyOptions {
  /**
   * The largest error of an inlier, in pixels of the query, above 0. Features found at a coarse scale are allowed more.
   * Default: 2.5.
   */
  readonly maxError?: number;
  /** The homography is null unless there are inliers at this many distinct positions. At least 4. Default: 12. */
  readonly minInliers?: number;
  /** The seed of the random sampling, an integer. Default: 0. */
  readonly seed?: number;
}

/** How features are matched and the matches checked. */
export type LocateOptions = MatchDescriptorsOptions & VerifyOptions;

const verifyOptionNames = ['maxError', 'minInliers', 'seed'] as const;
export const locateOptionNames = [...matchOptionNames, ...verifyOptionNames] as const;

/**
 * Validates the options, fills in the defaults and splits them by stage. `functionName` names the caller in error
 * messages.
 */
export function resolveLocateOptions(
  functionName: string,
  options: LocateOptions,
): { match: Required<MatchDescriptorsOptions>; verify: Required<VerifyOptions> } {
  checkOptionNames(functionName, options, locateOptionNames);
  const { maxError, minInliers, seed, ...match } = options;
  return {
    match: resolveMatchOptions(functionName, match),
    verify: resolveVerifyOptions(functionName, { maxError, minInliers, seed }),
  };
}

/** Checks the options and fills in the defaults. */
export function resolveVerifyOptions(functionName: string, options: VerifyOptions): Required<VerifyOptions> {
  checkOptionNames(functionName, options, verifyOptionNames);
  const { maxError = 2.5, minInliers = 12, seed = 0 } = options;
  return {
    maxError: checkNumber('maxError', maxError, { above: 0 }),
    minInliers: checkNumber('minInliers', minInliers, { min: 4, integer: true }),
    seed: checkNumber('seed', seed, { integer: true }),
  };
}

/**
 * Locates a planar reference image among the features of another: matches them, then fits and verifies a homography.
 */
export function locateFeatures(
  query: Features,
  reference: Features,
  options: LocateOptions = {},
): PictureMatch {
  const { match, verify } = resolveLocateOptions('locateFeatures', options);
  if (!isFeatures(query)) throw new OptionError('query', 'the result of findFeatures', query);
  if (!isFeatures(reference))
    throw new OptionError('reference', 'the result of describeReference or findFeatures', reference);
  const matches = matchDescriptors(query, reference, match);
  const verified = verifyMatches(query, reference, matches, verify);
  const { mirrored }: ReferenceFeatures = reference;
  if (!verified.homography || !mirrored) return verified;

  const mirrorMatches = matchDescriptors(query, mirrored, match);
  if (mirrorMatches.count <= verified.inliers.count) return verified;
  const mirror = { ...verifyMatches(query, mirrored, mirrorMatches, verify), reference: mirrored };
  return isMirrorBetter(query, verified.inliers, mirror)
    ? { homography: null, matches, inliers: emptyMatches }
    : verified;
}

/** Guided matching finds a few matches by chance, so this fraction of `minInliers` must be found without it. */
const minUnguidedFraction = 2 / 3;

/** Fits a homography to matches of which most may be wrong, then looks for more matches where it predicts them. */
export function verifyMatches(
  query: Features,
  reference: Features,
  matches: Matches,
  options: VerifyOptions = {},
): PictureMatch {
  const { maxError, minInliers, seed } = resolveVerifyOptions('verifyMatches', options);
  const noMatch = { homography: null, matches, inliers: emptyMatches };
  const minUnguided = Math.max(4, Math.ceil(minUnguidedFraction * minInliers));
  const ranked = { query, reference, matches: rankByAgreement(query, reference, matches) };
  const ransacOptions = { threshold: maxError, minInliers: minUnguided, seed, ordered: true };
  const estimate = estimateHomography(toPointPairs(ranked), ransacOptions);
  if (!estimate) return noMatch;
  const consistentInliers = estimate.inliers.filter((match) =>
    isLocallyConsistent(estimate.model, ranked, match),
  );
  if (!hasDistributedInliers(query, selectMatches(ranked.matches, consistentInliers), minUnguided))
    return noMatch;

  const { homography, inliers } = matchGuided(query, reference, estimate.model, maxError);
  if (!hasDistributedInliers(query, inliers, minInliers)) return noMatch;
  return { homography, matches: mergeMatches(inliers, matches), inliers };
}

/**
 * Matches each reference feature near the position that `initialHomography` predicts, and fits the homography to those
 * matches.
 */
function matchGuided(
  query: Features,
  reference: Features,
  initialHomography: Homography,
  maxError: number,
): { homography: Homography; inliers: Matches } {
  const predicted = {
    descriptors: reference.descriptors,
    positions: transformPoints(initialHomography, reference.positions),
  };
  const matches = matchDescriptors(query, predicted, { window: 4 * maxError, maxDistance: 72, ratio: 1 });
  const guided = { query, reference, matches };
  const pairs = toPointPairs(guided);
  const consistentMatches = Array.from(matches.distances.keys()).filter((match) =>
    isLocallyConsistent(initialHomography, guided, match),
  );
  const errors = new Float64Array(matches.count);
  const selectInliers = (homography: Homography, limit: number): number[] => {
    computeSquaredTransferErrors(homography, pairs, errors);
    return consistentMatches.filter((match) => errors[match] <= limit * limit);
  };

  let homography = initialHomography;
  for (const thresholdFactor of [1.5, 1, 0.6]) {
    homography = refineHomography(homography, pairs, selectInliers(homography, thresholdFactor * maxError));
  }
  return {
    homography: normalizeHomography(homography),
    inliers: selectMatches(matches, selectInliers(homography, maxError)),
  };
}

function toPointPairs({
  query,
  reference,
  matches,
}: {
  query: Features;
  reference: Features;
  matches: Matches;
}): PointPairs {
  const positions = matchedPositions(query, reference, matches);
  const deviations = new Float64Array(matches.count);
  matches.queryIndices.forEach((index, match) => (deviations[match] = (1 + query.scales[index]) / 2));
  return { from: positions.reference, to: positions.query, deviations };
}

/** Nearer inliers, in pixels, are one corner seen on several levels. */
const minSeparationPixels = 5;
/** Inliers whose standard deviation along their minor axis is smaller do not constrain the rest of the image. */
const minSpreadPixels = 4;

function hasDistributedInliers(query: Features, inliers: Matches, minDistinctCount: number): boolean {
  const { positions } = query;
  const occupancy = new OccupancyGrid(minSeparationPixels);
  let distinctCount = 0;
  let [sumX, sumY, sumXX, sumXY, sumYY] = [0, 0, 0, 0, 0];
  for (const index of inliers.queryIndices) {
    const x = positions[2 * index];
    const y = positions[2 * index + 1];
    if (distinctCount < minDistinctCount && occupancy.tryAdd(x, y)) distinctCount++;
    sumX += x;
    sumY += y;
    sumXX += x * x;
    sumXY += x * y;
    sumYY += y * y;
  }
  const { count } = inliers;
  const varianceX = sumXX / count - (sumX / count) ** 2;
  const varianceY = sumYY / count - (sumY / count) ** 2;
  const covariance = sumXY / count - (sumX * sumY) / count ** 2;
  const minVariance = (varianceX + varianceY - Math.hypot(varianceX - varianceY, 2 * covariance)) / 2;
  return distinctCount >= minDistinctCount && minVariance >= minSpreadPixels ** 2;
}
