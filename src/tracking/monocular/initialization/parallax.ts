import type { PinholeCamera } from '../../../geometry/camera/pinhole-camera.ts';
import { angleBetweenPoses, identityPose, poseFromRotation } from '../../../geometry/pose/pose.ts';
import { estimateRotation, computeSquaredRotationError } from '../../../geometry/robust/relative-rotation.ts';
import { toBearing, type ViewPair } from '../../../geometry/solvers/view-pair.ts';
import { median } from '../../../support/numbers.ts';
import { computeCoveredArea } from '../map/coverage.ts';

/** The maximum residual of an inlier to a pure rotation. */
const inlierThresholdPixels = 1.5;
/** The median parallax that initialization needs. */
const minParallaxPixels = 1.3;
/** Errors in the intrinsics make this fraction of a rotation resemble parallax. */
const lensErrorFraction = 0.015;
/** Motion blur and a rolling shutter add apparent parallax: the image motion over this time. */
const shutterErrorSeconds = 0.002;

/**
 * The oldest points are background if they cover this fraction of the image and have rotated by less than `maxAngle`
 * radians.
 */
const oldBackground = { minCoverage: 0.15, maxAngle: 0.05 };
/** Motionless points are background if they are this fraction of all points and cover `minCoverage` of the image. */
const wideBackground = { minPointFraction: 0.15, minCoverage: 0.5, maxMotionPixels: 0.5 };

/** A correspondence between two views. */
export interface MovingPair extends ViewPair {
  /** The greater of its two image speeds, in pixels per second. */
  readonly speed: number;
}

/** Whether no rotation explains most of the pairs. */
export function hasParallax(
  pairs: readonly MovingPair[],
  camera: PinholeCamera,
  toleranceFactor = 1,
): boolean {
  return fitRotationAngle(pairs, camera, toleranceFactor) === null;
}

/**
 * Whether the background shows that the camera is static, whatever the majority of points does. To the essential
 * matrix, a bus that passes a static camera is equivalent to a camera that passes a bus, with the street at infinity. A
 * logo or a car's bonnet is static too, but covers little. `oldestPairs` are those of the longest tracks.
 */
export function hasStaticBackground(
  pairs: readonly ViewPair[],
  oldestPairs: readonly MovingPair[],
  camera: PinholeCamera,
): boolean {
  const staticPairs = pairs.filter(
    ({ first, second }) =>
      camera.fx * Math.hypot(second[0] - first[0], second[1] - first[1]) < wideBackground.maxMotionPixels,
  );
  if (
    staticPairs.length >= wideBackground.minPointFraction * pairs.length &&
    computeCoverage(staticPairs, camera) >= wideBackground.minCoverage
  )
    return true;
  return (
    computeCoverage(oldestPairs, camera) >= oldBackground.minCoverage &&
    (fitRotationAngle(oldestPairs, camera) ?? Infinity) < oldBackground.maxAngle
  );
}

/** The angle of the rotation that explains most pairs. Null if none does. */
function fitRotationAngle(
  pairs: readonly MovingPair[],
  camera: PinholeCamera,
  toleranceFactor = 1,
): number | null {
  const directions = pairs.map(({ first, second }) => ({ from: toBearing(first), to: toBearing(second) }));
  const pixelAngle = 1 / camera.fx;
  const rotation = estimateRotation(directions, {
    threshold: inlierThresholdPixels * pixelAngle,
    maxIterations: 50,
  });
  if (!rotation) return null;
  const parallax = Math.sqrt(
    median(directions.map((pair) => computeSquaredRotationError(rotation.model, pair))),
  );
  const rotationAngle = angleBetweenPoses(identityPose, poseFromRotation(rotation.model, [0, 0, 0]));
  const motionErrorPixels = shutterErrorSeconds * median(pairs.map(({ speed }) => speed));
  return parallax / toleranceFactor <
    (minParallaxPixels + motionErrorPixels) * pixelAngle + lensErrorFraction * rotationAngle
    ? rotationAngle
    : null;
}

/** The fraction of the image that the points cover. */
function computeCoverage(pairs: readonly ViewPair[], { width, height, fx, fy }: PinholeCamera): number {
  return (computeCoveredArea(pairs.map(({ second }) => second)) * fx * fy) / (width * height);
}
