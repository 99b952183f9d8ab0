import { Camera } from '../../geometry/camera/camera.ts';
import {
  applyHomography,
  invertHomography,
  multiplyHomographies,
  type Homography,
} from '../../geometry/algebra/homography.ts';
import { fitPlanarPose, computePlaneHomography } from '../../geometry/refinement/planar-pose.ts';
import { planeProjection } from '../../geometry/refinement/plane-projection.ts';
import { angleBetweenPoses } from '../../geometry/pose/pose.ts';
import { rigidProjection } from '../../geometry/refinement/refine-pose.ts';
import {
  minimizeReprojection,
  computeProjectedDeviations,
  computeSquaredErrors,
  normalizeObservation,
  type PixelObservation,
  type ProjectionModel,
  type NormalizedObservation,
} from '../../geometry/refinement/reprojection.ts';
import type { ModelFit } from '../../geometry/algebra/levenberg-marquardt.ts';
import type { Pose } from '../../geometry/types.ts';
import { median } from '../../support/numbers.ts';
import type { ViewAlignment } from './align-view.ts';
import { isValidWithoutPrior, type AlignmentSupport } from './alignment-support.ts';
import { toPixelObservation, createPriorObservation } from './fit-view.ts';
import type { PatchMatch } from './patches.ts';
import type { PlanarView } from './planar-view.ts';

/** A target's view and pose, measured or predicted. */
export interface TargetState {
  readonly view: PlanarView;
  readonly target_T_camera: Pose;
  /** The part of the view that the pose does not explain, as a homography of the target's plane onto itself, if any. */
  readonly shape: Homography | null;
}

/** A target's state as measured in one frame. */
export interface PlanarMeasurement extends TargetState {
  readonly support: AlignmentSupport;
  /** The inliers' root mean square reprojection error under the pose, in pixels. */
  readonly error: number;
}

/** The inliers of an alignment, weighted by their certainty. */
interface WeightedObservations {
  readonly observations: readonly NormalizedObservation[];
  /** The scale of the robust loss: twice their median weighted error. */
  readonly scale: number;
}

/** A patch's minimum standard deviation, in pixels of its level: warping and sampling have errors too. */
const deviationFloor = 0.03;
/** The prior standard deviation of the corners from the last frame's shape. */
const shapeDeviationPixels = 0.7;
/**
 * A homography must reduce the pose's cost by that of this many average patches. Overlapping patches have correlated
 * errors.
 */
const minHomographyGain = 15;
/** With a smaller inlier fraction, the last frame's shape is preferred to this frame's. */
const minCompleteFraction = 0.6;
/** The maximum standard deviation of the corners, as a fraction of the target's apparent size. */
const maxRelativeCornerDeviation = 0.015;
/** The maximum rotation from the predicted pose, in radians, at which the prediction still serves as a prior. */
const maxPredictionAngle = 0.15;

/**
 * Estimates a pose and a view from aligned patches, or null if either is underconstrained. The view is the pose's own
 * if that explains the patches, since it has fewer degrees of freedom to extrapolate wrongly where none were matched.
 */
export function measureTarget(
  alignment: ViewAlignment,
  expected: TargetState | null,
): PlanarMeasurement | null {
  const { view, inliers, level } = alignment;
  const { camera } = view;
  const observations = inliers.map((match) =>
    normalizeObservation(addNoiseFloor(match, deviationFloor * 2 ** level), camera),
  );
  const scale =
    2 * Math.sqrt(median(computeSquaredErrors(planeProjection, view.homography, observations))) + 0.1;
  const rigid = fitPlanarPose(view.homography, observations, { scale, prior: expected?.target_T_camera });
  const target_T_camera = Camera.fromInvertedFlipped(rigid.model);

  // A predicted pose resolves the two-fold planar ambiguity. Without one, the patches must determine the perspective.
  const isExpected =
    expected && angleBetweenPoses(expected.target_T_camera, target_T_camera) <= maxPredictionAngle;
  const isDetermined = isExpected
    ? areCornersConstrained(rigidProjection, rigid.model, view, { observations, scale })
    : areCornersConstrained(planeProjection, view.homography, view, { observations, scale }) &&
      isValidWithoutPrior(alignment);
  if (!isDetermined) return null;

  const shapePrior = isExpected && alignment.inlierFraction < minCompleteFraction ? expected : null;
  const homography = fitResidualHomography(view, rigid, { observations, scale }, shapePrior);
  const errors = computeSquaredErrors(
    rigidProjection,
    rigid.model,
    inliers.map((match) => normalizeObservation(toPixelObservation(match), camera)),
  );
  return {
    view: view.withHomography(homography ?? computePlaneHomography(rigid.model)),
    target_T_camera,
    shape:
      homography && multiplyHomographies(invertHomography(computePlaneHomography(rigid.model)), homography),
    support: alignment,
    error: Math.sqrt(errors.reduce((sum, error) => sum + error) / errors.length),
  };
}

/** From the target's plane to normalized image coordinates. */
export function computeTargetHomography(target_T_camera: Pose): Homography {
  return computePlaneHomography(Camera.toInvertedFlipped(target_T_camera));
}

/** Whether the observations determine the positions of the target's corners. */
function areCornersConstrained<Model>(
  projection: ProjectionModel<Model>,
  model: Model,
  view: PlanarView,
  { observations, scale }: WeightedObservations,
): boolean {
  const { target, camera } = view;
  // The second smallest: a corner in the camera's principal plane projects to infinity.
  const [, deviation] = computeProjectedDeviations(projection, model, observations, target.corners).sort(
    (first, second) => first - second,
  );
  const [{ width, height }] = target.pyramid.levels;
  const apparentSize = (view.computeFootprint()?.zoom ?? 0) * Math.sqrt(width * height);
  return (deviation * camera.fx * scale) / 2 <= maxRelativeCornerDeviation * apparentSize;
}

/**
 * Returns the homography, or null if the pose fits as well. A part of a target fits some pose even when the whole does
 * not, so the fit departs from `shapePrior` only as far as the observations require.
 */
function fitResidualHomography(
  view: PlanarView,
  rigid: ModelFit<Pose>,
  { observations, scale }: WeightedObservations,
  shapePrior: TargetState | null,
): Homography | null {
  if (!shapePrior?.shape) {
    const homographyFit = minimizeReprojection(planeProjection, view.homography, observations, scale);
    if (rigid.cost - homographyFit.cost < (minHomographyGain * homographyFit.cost) / observations.length)
      return null;
    if (!shapePrior) return homographyFit.model;
  }
  const shape = shapePrior.shape ?? [1, 0, 0, 0, 1, 0, 0, 0, 1];
  const deformed = observations.map((observation): NormalizedObservation => ({
    ...observation,
    point: [...applyHomography(shape, observation.point[0], observation.point[1]), 0],
  }));
  const pose = minimizeReprojection(rigidProjection, rigid.model, deformed, scale).model;
  const shaped = view.withHomography(multiplyHomographies(computePlaneHomography(pose), shape));
  const priorObservations = view.target.corners.map((corner) =>
    createPriorObservation(shaped, corner, (scale / (2 * shapeDeviationPixels)) ** 2),
  );
  return minimizeReprojection(
    planeProjection,
    shaped.homography,
    [...observations, ...priorObservations],
    scale,
  ).model;
}

/** The match with `deviation`² added to its covariance. */
function addNoiseFloor({ patch, pixel, information }: PatchMatch, deviation: number): PixelObservation {
  const [xx, xy, yy] = information;
  const variance = deviation * deviation;
  const shared = variance * (xx * yy - xy * xy);
  const divisor = 1 + variance * (xx + yy + shared);
  return {
    point: patch.point,
    pixel,
    information: [(xx + shared) / divisor, xy / divisor, (yy + shared) / divisor],
  };
}
