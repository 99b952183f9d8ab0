import type { IncrementalTask } from '../../../support/incremental-task.ts';
import type { IntrinsicsEstimator } from '../calibration/intrinsics-estimator.ts';
import type { MapUpdate } from '../map/map-update.ts';
import { createViewpointFromExtrinsics } from '../map/viewpoint.ts';
import { hasParallax } from './parallax.ts';
import { getEndpointPairs, remeasureViews, type CovisibleViews } from './covisible-views.ts';

/** In radians. Translation along a wall resembles a rotation with an ever longer focal length. */
const minFieldOfView = 0.35;
/** Free intrinsics also absorb some true parallax, so only this fraction of the usual residual is allowed. */
const parallaxToleranceFactor = 0.4;

/**
 * With wrong intrinsics, a rotation resembles parallax. Fits the intrinsics and rotations that leave none, if there are
 * any.
 */
export function* fitPureRotation(
  shared: CovisibleViews,
  intrinsicsEstimator: IntrinsicsEstimator,
): IncrementalTask<MapUpdate | 'wait' | null> {
  const views = shared.viewpoints.map(({ camera_T_world }, index) => ({
    camera_T_world,
    fixed: index === 0,
  }));
  const points = [...shared.points.values()];
  const fit = yield* intrinsicsEstimator.fitIntrinsics(views, points, shared.sensor, 'rotation');
  if (!fit) return null;
  const { bundle, sensor } = fit;
  const { fovX, fovY } = sensor.camera;
  if (Math.max(fovX, fovY) < minFieldOfView) return null;
  if (hasParallax(getEndpointPairs(remeasureViews(shared, sensor)), sensor.camera, parallaxToleranceFactor))
    return null;
  if (!fit.isUsable) return 'wait';
  const viewpoints = new Map(
    shared.keyframes.map((keyframe, index) => [
      keyframe,
      createViewpointFromExtrinsics(bundle.views[index].camera_T_world),
    ]),
  );
  return { sensor, viewpoints, points: new Map(), keepsOmittedKeyframes: false };
}
