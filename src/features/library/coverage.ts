import { invertHomography, transformPoints, type Homography } from '../../geometry/algebra/homography.ts';
import type { Size } from '../../image/frame.ts';
import type { Features, Matches } from '../features.ts';

const cellsPerSide = 4;

/**
 * The fraction of the reference's visible texture that inliers confirm, from 0 to 1. Two images that share only a logo
 * or a row of windows have a valid homography and many inliers, but all in that one region.
 */
export function computeCoverage(
  query: Features,
  reference: Features,
  query_H_reference: Homography,
  inliers: Matches,
): number {
  const queryCells = getCellIndices(
    transformPoints(invertHomography(query_H_reference), query.positions),
    reference,
  );
  const referenceCells = getCellIndices(reference.positions, reference);
  const confirmed = new Set(Array.from(inliers.referenceIndices, (index) => referenceCells[index]));
  let [totalWeight, confirmedWeight] = [0, 0];
  for (let cell = 0; cell < cellsPerSide ** 2; cell++) {
    // A cell that is blank on either side, or out of view, could not have had inliers.
    const weight = Math.min(
      ...[queryCells, referenceCells].map((cells) => cells.filter((other) => other === cell).length),
    );
    totalWeight += weight;
    if (confirmed.has(cell)) confirmedWeight += weight;
  }
  return totalWeight > 0 ? confirmedWeight / totalWeight : 0;
}

/** The index of the reference's cell that each point lies in, or −1. */
function getCellIndices(positions: ArrayLike<number>, { width, height }: Size): Int8Array {
  return new Int8Array(positions.length / 2).map((_, index) => {
    const x = (positions[2 * index] + 0.5) / width;
    const y = (positions[2 * index + 1] + 0.5) / height;
    const isInside = x >= 0 && y >= 0 && x < 1 && y < 1;
    return isInside ? cellsPerSide * Math.floor(cellsPerSide * y) + Math.floor(cellsPerSide * x) : -1;
  });
}
