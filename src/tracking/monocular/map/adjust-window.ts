import { computeWhitenedError } from '../../../geometry/pose/anchored-point.ts';
import { adjustBundle } from '../../../geometry/bundle/adjust-bundle.ts';
import { BundleViews } from './bundle-views.ts';
import { outlierThresholds } from './refine-pose.ts';
import { hasDepth, type Landmark } from './landmark.ts';
import { localWindowSize, type SceneMap } from './scene-map.ts';
import { createViewpointFromExtrinsics } from './viewpoint.ts';

/** The prior standard deviation of a triangulated inverse depth, as a fraction of it. */
const relativeDepthDeviation = 0.5;

/**
 * Local bundle adjustment of the newest keyframes and their landmarks. Older keyframes that observe those stay fixed,
 * and so preserve the map's coordinate frame and scale.
 */
export function adjustWindow(map: SceneMap): void {
  const window = map.keyframes.slice(1).slice(-localWindowSize);
  const landmarks = [...map.landmarks].filter(
    ({ observations }) => observations.size > 1 && window.some((keyframe) => observations.has(keyframe)),
  );
  const bundleViews = new BundleViews(window);
  const points = landmarks.map((landmark) => ({
    point: landmark.point,
    prior: getDepthPrior(landmark),
    observations: bundleViews.getObservations(landmark),
  }));
  const adjusted = adjustBundle({ views: bundleViews.views, points }, { iterations: 4 });

  window.forEach((keyframe, index) => {
    keyframe.viewpoint = createViewpointFromExtrinsics(adjusted.views[index].camera_T_world);
  });
  landmarks.forEach((landmark, index) => {
    const { point } = adjusted.points[index];
    landmark.point = point;
    // An initial prior that stayed in force would bias every window's scale towards it.
    if (hasDepth(point))
      landmark.prior = { inverseDepth: point.inverseDepth, deviation: landmark.prior.deviation };
    if (isInconsistent(landmark)) map.landmarks.delete(landmark);
  });
}

/** A few fixed keyframes constrain the scale only weakly, and the initial priors of new points would then bias it. */
function getDepthPrior({ point, prior }: Landmark): Landmark['prior'] {
  return hasDepth(point)
    ? { inverseDepth: point.inverseDepth, deviation: relativeDepthDeviation * point.inverseDepth }
    : prior;
}

/** Whether no static point explains the observations: it moves, or it is a T-junction of edges at different depths. */
function isInconsistent({ point, observations }: Landmark): boolean {
  let squaredErrorSum = 0;
  for (const {
    0: { viewpoint },
    1: track,
  } of observations) {
    squaredErrorSum += computeWhitenedError(point, viewpoint.camera_T_world, track) ** 2;
  }
  return squaredErrorSum / observations.size > outlierThresholds.min ** 2;
}
