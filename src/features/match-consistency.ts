// Geometric consistency of matches: besides a position, each match implies a local rotation and scale.
import { computeHomographyJacobian, type Homography } from '../geometry/algebra/homography.ts';
import { matchedPositions, selectMatches, type Features, type Matches } from './features.ts';

/** The cosine of the largest angle between two rotations that count as the same: 35°. */
const minRotationCosine = 0.82;
/** The largest ratio of two scale changes that count as the same. */
const maxScaleRatio = 1.8;
/** How far a match may lie from where another predicts it, as a fraction of the distance between them. */
const predictionTolerance = 0.6;
const maxVoterCount = 200;

/**
 * Sorts the matches by how many others predict their position, rotation and scale. Outliers rarely agree, so the first
 * few are inliers, and ordered RANSAC succeeds even when 95% of the matches are wrong.
 */
export function rankByAgreement(query: Features, reference: Features, matches: Matches): Matches {
  const { count, queryIndices, referenceIndices, distances } = matches;
  const { query: to, reference: from } = matchedPositions(query, reference, matches);
  const scaleRatios = new Float64Array(count);
  const cosines = new Float64Array(count);
  const sines = new Float64Array(count);
  for (let match = 0; match < count; match++) {
    const rotation = query.angles[queryIndices[match]] - reference.angles[referenceIndices[match]];
    scaleRatios[match] = query.scales[queryIndices[match]] / reference.scales[referenceIndices[match]];
    cosines[match] = Math.cos(rotation);
    sines[match] = Math.sin(rotation);
  }

  function isConsistent(voter: number, match: number): boolean {
    const scaleRatio = scaleRatios[voter];
    if (cosines[voter] * cosines[match] + sines[voter] * sines[match] < minRotationCosine) return false;
    if (scaleRatio > maxScaleRatio * scaleRatios[match] || scaleRatios[match] > maxScaleRatio * scaleRatio)
      return false;
    const stepX = scaleRatio * (from[2 * match] - from[2 * voter]);
    const stepY = scaleRatio * (from[2 * match + 1] - from[2 * voter + 1]);
    const errorX = to[2 * match] - to[2 * voter] - (cosines[voter] * stepX - sines[voter] * stepY);
    const errorY = to[2 * match + 1] - to[2 * voter + 1] - (sines[voter] * stepX + cosines[voter] * stepY);
    return errorX * errorX + errorY * errorY < predictionTolerance ** 2 * (stepX * stepX + stepY * stepY);
  }

  const order = Array.from(distances.keys()).sort((first, second) => distances[first] - distances[second]);
  const votes = new Uint16Array(count);
  for (const voter of order.slice(0, maxVoterCount)) {
    for (let match = 0; match < count; match++) if (isConsistent(voter, match)) votes[match]++;
  }
  order.sort((first, second) => votes[second] - votes[first]);
  return selectMatches(matches, order);
}

/** Descriptors do not match under an affine distortion with a greater anisotropy than this. */
const maxAnisotropy = 8;

/** Whether the homography's local rotation and scale at a match agree with those of its two features. */
export function isLocallyConsistent(
  query_H_reference: Homography,
  { query, reference, matches }: { query: Features; reference: Features; matches: Matches },
  match: number,
): boolean {
  const to = matches.queryIndices[match];
  const from = matches.referenceIndices[match];
  const jacobian = computeHomographyJacobian(
    query_H_reference,
    reference.positions[2 * from],
    reference.positions[2 * from + 1],
  );
  const area = jacobian[0] * jacobian[3] - jacobian[1] * jacobian[2];
  const anisotropy = (jacobian[0] ** 2 + jacobian[1] ** 2 + jacobian[2] ** 2 + jacobian[3] ** 2) / area;
  const scaleError = (Math.sqrt(area) * reference.scales[from]) / query.scales[to];
  return (
    anisotropy < maxAnisotropy &&
    scaleError < maxScaleRatio &&
    scaleError > 1 / maxScaleRatio &&
    Math.cos(transformOrientation(jacobian, reference.angles[from]) - query.angles[to]) > minRotationCosine
  );
}

/**
 * A feature's orientation follows the intensity gradient, so it transforms as a normal does: by the inverse transpose.
 */
export function transformOrientation(jacobian: readonly number[], angle: number): number {
  const x = Math.cos(angle);
  const y = Math.sin(angle);
  return Math.atan2(jacobian[0] * y - jacobian[1] * x, jacobian[3] * x - jacobian[2] * y);
}
