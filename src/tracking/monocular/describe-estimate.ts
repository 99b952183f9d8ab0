import { projectPoint } from '../../geometry/pose/anchored-point.ts';
import type { PinholeCamera } from '../../geometry/camera/pinhole-camera.ts';
import type { Vector2 } from '../../geometry/types.ts';
import type { Size } from '../../image/frame.ts';
import type { SceneTrackResult, TrackedPoint } from '../track-result.ts';
import type { FrameEstimate } from './front-end/frame-tracker.ts';
import { hasDepth, minPixelVariance, getWorldPosition } from './map/landmark.ts';

/** An edge point with a larger residual still constrains the pose, but is not reported as a scene point. */
const maxEdgeResidualPixels = 2;

/**
 * Converts an estimate to the public result. `camera` has the size of the input frames; the estimate's pyramid may be
 * smaller.
 */
export function describeEstimate(
  { pyramid, viewpoint, inliers, translationKnown }: FrameEstimate,
  camera: PinholeCamera,
): Omit<SceneTrackResult, 'map' | 'refinedCamera'> {
  const { points, error } = describeInliers({ viewpoint, inliers }, pyramid.levels[0], camera);
  return { state: 'tracking', pose: viewpoint.pose, inliers: points.length, error, translationKnown, points };
}

/** Inliers that were tracked at `width` × `height`, and their root mean square reprojection error, in `camera`'s pixels. */
export function describeInliers(
  { viewpoint, inliers }: Pick<FrameEstimate, 'viewpoint' | 'inliers'>,
  { width, height }: Size,
  camera: PinholeCamera,
): { points: TrackedPoint[]; error: number } {
  const toFramePixel = ({ 0: x, 1: y }: Vector2): Vector2 => [
    ((x + 0.5) * camera.width) / width - 0.5,
    ((y + 0.5) * camera.height) / height - 0.5,
  ];
  const points: TrackedPoint[] = [];
  let squaredErrorSum = 0;
  for (const {
    landmark: { id, point, edgeCovariance },
    pixel,
    normalized,
  } of inliers) {
    const { 0: x, 1: y } = projectPoint(point, viewpoint.camera_T_world) ?? normalized;
    const { 0: du_dx, 1: du_dy, 2: dv_dx, 3: dv_dy } = camera.toPixelJacobian(normalized);
    const [residualX, residualY] = [x - normalized[0], y - normalized[1]];
    const squaredError =
      (du_dx * residualX + du_dy * residualY) ** 2 + (dv_dx * residualX + dv_dy * residualY) ** 2;
    if (
      edgeCovariance[0] + edgeCovariance[2] > minPixelVariance &&
      squaredError > ((maxEdgeResidualPixels * camera.width) / width) ** 2
    )
      continue;
    squaredErrorSum += squaredError;
    points.push({
      id,
      pixel: toFramePixel(pixel),
      position: hasDepth(point) ? getWorldPosition(point) : null,
    });
  }
  return { points, error: Math.sqrt(squaredErrorSum / Math.max(1, points.length)) };
}
