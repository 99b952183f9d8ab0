import { applyHomography, type Homography } from '../../geometry/algebra/homography.ts';
import { computeSquaredTransferErrors, type PointPairs } from '../../geometry/robust/homography-fit.ts';
import { runRansac, type RansacOptions } from '../../geometry/robust/ransac.ts';
import { createCenteredBox, getBoxCenter } from './boxes.ts';
import type { ObjectBox } from './tracked-object.ts';

/** The rotation, uniform scale and translation that most pairs agree on, by RANSAC, or undefined if there is none. */
export function estimateSimilarity(
  pairs: PointPairs,
  options: RansacOptions<Homography>,
): Homography | undefined {
  return runRansac<Homography>(
    {
      count: pairs.from.length / 2,
      sampleSize: 2,
      solve: (sample) => [fitSimilarity(pairs, sample)],
      computeSquaredErrors: (similarity, errors) => computeSquaredTransferErrors(similarity, pairs, errors),
      refine: (_, inliers) => fitSimilarity(pairs, inliers),
    },
    { maxIterations: 200, ...options },
  )?.model;
}

/** The least-squares similarity of the pairs at `indices`. It is NaN if their `from` points coincide. */
export function fitSimilarity({ from, to }: PointPairs, indices: readonly number[]): Homography {
  const getMean = (points: ArrayLike<number>, axis: number): number =>
    indices.reduce((sum, index) => sum + points[2 * index + axis], 0) / indices.length;
  const [fromX, fromY, toX, toY] = [getMean(from, 0), getMean(from, 1), getMean(to, 0), getMean(to, 1)];
  let [dot, cross, norm] = [0, 0, 0];
  for (const index of indices) {
    const x = from[2 * index] - fromX;
    const y = from[2 * index + 1] - fromY;
    dot += x * (to[2 * index] - toX) + y * (to[2 * index + 1] - toY);
    cross += x * (to[2 * index + 1] - toY) - y * (to[2 * index] - toX);
    norm += x * x + y * y;
  }
  const [cosine, sine] = [dot / norm, cross / norm];
  return [
    cosine,
    -sine,
    toX - cosine * fromX + sine * fromY,
    sine,
    cosine,
    toY - sine * fromX - cosine * fromY,
    0,
    0,
    1,
  ];
}

/** Moves a box's centre by an affine map of box coordinates, and scales its sides. Rotation does not enlarge it. */
export function moveBox(box: ObjectBox, map: Homography): ObjectBox {
  return createCenteredBox(applyHomography(map, ...getBoxCenter(box)), {
    width: box.width * Math.hypot(map[0], map[3]),
    height: box.height * Math.hypot(map[1], map[4]),
  });
}
