import { angleBetweenPoses, distanceBetweenPoses } from '../../../geometry/pose/pose.ts';
import type { Pose } from '../../../geometry/types.ts';
import { quantile } from '../../../support/numbers.ts';
import type { TrackWarning } from '../../track-result.ts';
import type { FrameEstimate } from '../front-end/frame-tracker.ts';
import { computeCoveredArea } from '../map/coverage.ts';
import { isCorner } from '../map/edge-covariance.ts';

/**
 * Points may all lie on one moving object, unless they cover these fractions of the frame's area and width. A person
 * can fill its height. Once such frames outnumber the others by `frameCount`, the map is accepted as the static scene.
 */
const sceneCoverage = { minAreaFraction: 0.3, minWidthFraction: 0.65, frameCount: 10 };
/** Edge points are consistent with many motions (aperture problem), so a position needs this many corners. */
const minCornerCount = 15;
/** A camera that has rotated by less than this, in radians, is static, and so is whatever it sees. */
const maxStaticAngle = 0.01;
/** The error in the orientation, in radians, that an uncertain focal length may cause without a warning. */
const maxOrientationError = 0.035;
/** Beyond a rotation of this many radians, the error counts as ordinary drift. */
const maxAssessedAngle = 0.5;

/** The tracker's other uncertainties at the time of a frame. */
interface DegeneracyContext {
  readonly isZooming: boolean;
  readonly isAmbiguous: boolean;
  /** The relative standard deviation of the focal length. */
  readonly focalDeviation: number;
}

/** Detects degenerate configurations, in which a pose that fits its points may still not be the camera's. */
export class DegeneracyChecker {
  readonly #origin: Pose;
  #wideFrameBalance = 0;

  /** `origin` is the pose of the first frame. */
  constructor(origin: Pose) {
    this.#origin = origin;
  }

  /** Call it for each frame whose pose is emitted. */
  getWarning(estimate: FrameEstimate, context: DegeneracyContext): TrackWarning | null {
    const { pose } = estimate.viewpoint;
    const rotationAngle = angleBetweenPoses(this.#origin, pose);
    const hasMoved = rotationAngle > maxStaticAngle || distanceBetweenPoses(this.#origin, pose) > 0;
    if (this.#wideFrameBalance < sceneCoverage.frameCount)
      this.#wideFrameBalance = Math.max(
        -sceneCoverage.frameCount,
        this.#wideFrameBalance + (hasWideCoverage(estimate) ? 1 : -1),
      );
    if (context.isZooming) return 'zoom';
    if (hasMoved && this.#wideFrameBalance < 0) return 'small-subject';
    const corners = estimate.inliers.filter(({ landmark }) => isCorner(landmark.edgeCovariance));
    if (context.isAmbiguous || (estimate.translationKnown && corners.length < minCornerCount))
      return 'ambiguous-motion';
    return Math.min(rotationAngle, maxAssessedAngle) * context.focalDeviation > maxOrientationError
      ? 'unknown-lens'
      : null;
  }
}

function hasWideCoverage({ pyramid, tracks, inliers, translationKnown }: FrameEstimate): boolean {
  const [{ width, height }] = pyramid.levels;
  // Under parallax, only a part of the scene is consistent with a pure rotation.
  const pixels = (translationKnown ? inliers : tracks).map(({ pixel }) => pixel);
  const columns = pixels.map((pixel) => pixel[0]);
  // Quantiles make the extent robust to a few outliers.
  const span = (quantile(columns, 0.9) - quantile(columns, 0.1)) / 0.8;
  return (
    span > sceneCoverage.minWidthFraction * width &&
    computeCoveredArea(pixels) > sceneCoverage.minAreaFraction * width * height
  );
}
