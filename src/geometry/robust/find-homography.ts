import { OptionError } from '../../support/errors.ts';
import { checkNumber, checkOptionNames } from '../../support/options.ts';
import { invertHomography, normalizeHomography, type Homography } from '../algebra/homography.ts';
import type { Vector2 } from '../types.ts';
import { estimateHomography, fitHomography, refineHomography } from './homography-fit.ts';

/** Options of {@link findHomography}. */
export interface FindHomographyOptions {
  /**
   * Rejects outliers by RANSAC: pairs whose error exceeds this many pixels. The result is then never a reflection.
   * Default: every pair is used.
   */
  readonly threshold?: number;
}

/**
 * The homography that maps each point of `from` to the point of `to` with the same index. Four pairs are mapped exactly,
 * and more in the least-squares sense. It is null if the points do not determine one, as when they are collinear.
 */
export function findHomography(
  from: readonly Vector2[],
  to: readonly Vector2[],
  options: FindHomographyOptions = {},
): Homography | null {
  checkOptionNames('findHomography', options, ['threshold']);
  const pairs = { from: flattenPoints('from', from), to: flattenPoints('to', to) };
  if (to.length !== from.length)
    throw new OptionError('to', `as long as from, with ${from.length} points`, to);
  const { threshold } = options;
  const consensus =
    threshold === undefined
      ? undefined
      : estimateHomography(pairs, { threshold: checkNumber('threshold', threshold, { above: 0 }) });
  const initial = consensus === undefined ? fitHomography(pairs) : consensus?.model;
  if (!initial) return null;
  const homography = normalizeHomography(refineHomography(initial, pairs, consensus?.inliers));
  // The linear fit also succeeds for a singular map, so the inverse problem must be solvable too.
  const isInvertible =
    fitHomography({ from: pairs.to, to: pairs.from }, consensus?.inliers) !== null &&
    invertHomography(homography).every(Number.isFinite);
  return isInvertible ? homography : null;
}

function flattenPoints(name: string, points: readonly Vector2[]): number[] {
  const received: unknown = points;
  const isPoint = (point: Partial<Vector2> | undefined): boolean =>
    point?.length === 2 && Number.isFinite(point[0]) && Number.isFinite(point[1]);
  if (!Array.isArray(received) || points.length < 4 || !points.every(isPoint))
    throw new OptionError(name, 'a list of at least 4 points, each [x, y]', points);
  return points.flatMap(([x, y]) => [x, y]);
}
