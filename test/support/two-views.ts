import { projectPoint } from '../../src/geometry/pose/anchored-point.ts';
import { vectorToPose } from '../../src/geometry/pose/pose.ts';
import { normalize } from '../../src/geometry/algebra/vector.ts';
import { toBearing } from '../../src/geometry/solvers/view-pair.ts';
import { Random } from '../../src/support/random.ts';

/** A motion of unit length and the points that both views see. The first `outliers` pairs are wrong. */
export function createTwoViewScene(seed, { count = 100, outliers = 0, noise = 0, planar = false } = {}) {
  const random = new Random(seed);
  const sampleSymmetric = (maxMagnitude) => random.uniform(-maxMagnitude, maxMagnitude);
  const heading = normalize([sampleSymmetric(1), sampleSymmetric(1), sampleSymmetric(1)]);
  const second_T_first = vectorToPose([
    ...heading,
    sampleSymmetric(0.2),
    sampleSymmetric(0.2),
    sampleSymmetric(0.2),
  ]);
  const [slopeX, slopeY] = [sampleSymmetric(0.6), sampleSymmetric(0.6)];
  const pairs = Array.from({ length: count }, (_, index) => {
    const first = [sampleSymmetric(0.5), sampleSymmetric(0.5)];
    const direction = toBearing(first);
    const depth = planar ? 6 / (1 + slopeX * first[0] + slopeY * first[1]) : random.uniform(4, 12);
    const point = { origin: [0, 0, 0], direction, inverseDepth: direction[2] / depth, deviation: 0 };
    const second =
      index < outliers ? [sampleSymmetric(0.5), sampleSymmetric(0.5)] : projectPoint(point, second_T_first);
    return { first, second: second.map((coordinate) => coordinate + noise * random.gaussian()), point };
  });
  return { second_T_first, pairs };
}

/** The largest difference between the entries of two motions. */
export const computeMotionError = (actual, expected) =>
  Math.max(...actual.map((entry, index) => Math.abs(entry - expected[index])));
