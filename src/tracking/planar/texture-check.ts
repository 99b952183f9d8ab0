import { findFeatures } from '../../features/detector.ts';
import { matchedPositions } from '../../features/features.ts';
import { matchDescriptors } from '../../features/matcher.ts';
import type { Size } from '../../image/frame.ts';
import { resizePlane } from '../../image/resize.ts';
import { RxFramesError } from '../../support/errors.ts';
import type { PatchAnchor } from './anchors.ts';
import type { TargetModel } from './target-model.ts';

const minSidePixels = 32;
/**
 * Texture is analysed at about the size at which targets appear. Finer detail, such as noise, does not help tracking.
 */
const analysisSidePixels = 400;
/** In grey levels per pixel. */
const minCornerGradient = 1;
const minCornerCount = 10;
/** The minimum standard deviation of the corners' positions, as a fraction of the target's width and height. */
const minCornerSpread = 0.04;
/**
 * An image must match a copy scaled by `scaleFactor`, with `minMatchCount` matches of which `minCorrectFraction` are
 * correct.
 */
const selfMatching = { scaleFactor: 0.7, minMatchCount: 15, minCorrectFraction: 0.3 };

/** Rejects an image that has too few pixels to be tracked. */
export function checkTargetSize({ width, height }: Size): void {
  if (Math.min(width, height) >= minSidePixels) return;
  const message = `The target image is only ${width}×${height} pixels, and needs at least ${minSidePixels} each way. Use a larger copy of it.`;
  throw new RxFramesError('untrackable-target', message);
}

/** Rejects an image that could not be detected, or whose pose could not be estimated. */
export function checkTexture(model: TargetModel): void {
  const defect = findTextureDefect(model);
  if (!defect) return;
  const advice =
    'Use a sharp, well-lit image with irregular detail all over, such as a photograph or a book cover, cropped to its edges.';
  throw new RxFramesError(
    'untrackable-target',
    `The target image has too little texture to track: ${defect}. ${advice}`,
  );
}

function findTextureDefect(model: TargetModel): string | null {
  const { levels } = model.pyramid;
  const level = levels.findIndex(({ width, height }) => Math.max(width, height) <= analysisSidePixels);
  const corners = model
    .getAnchorGrid(level < 0 ? levels.length - 1 : level)
    .selectAnchors(1)
    .filter(({ minGradient, maxGradient }) => minGradient >= Math.max(minCornerGradient, 0.15 * maxGradient));
  if (corners.length < minCornerCount) return 'it is plain, blurred, faint or only striped';
  const spread = Math.min(
    computePositionDeviation(corners, 0) / levels[0].width,
    computePositionDeviation(corners, 1) / levels[0].height,
  );
  if (spread < minCornerSpread) return 'its detail is all in one spot or strip';

  const { matchCount, correctCount } = matchAgainstScaledCopy(model);
  if (matchCount < selfMatching.minMatchCount) return 'its detail is too faint or too fine to be recognized';
  if (correctCount < selfMatching.minCorrectFraction * matchCount)
    return 'its parts look alike, as in a chessboard or a plain shape';
  return null;
}

function matchAgainstScaledCopy({ pyramid, features }: TargetModel): {
  matchCount: number;
  correctCount: number;
} {
  const { scaleFactor } = selfMatching;
  const size = {
    width: Math.round(scaleFactor * features.width),
    height: Math.round(scaleFactor * features.height),
  };
  const probe = findFeatures(resizePlane(pyramid.levels[0], size), { maxFeatures: 200 });
  const matches = matchDescriptors(probe, features, { ratio: 0.95, crossCheck: false, maxDistance: 50 });
  const { query, reference } = matchedPositions(probe, features, matches);
  const computeResidual = (coordinate: number): number =>
    query[coordinate] - scaleFactor * reference[coordinate];
  const correctMatches = matches.distances.filter(
    (_, match) => Math.hypot(computeResidual(2 * match), computeResidual(2 * match + 1)) < 5,
  );
  return { matchCount: matches.count, correctCount: correctMatches.length };
}

function computePositionDeviation(anchors: readonly PatchAnchor[], axis: 0 | 1): number {
  const mean = anchors.reduce((sum, { source }) => sum + source[axis], 0) / anchors.length;
  return Math.sqrt(anchors.reduce((sum, { source }) => sum + (source[axis] - mean) ** 2, 0) / anchors.length);
}
