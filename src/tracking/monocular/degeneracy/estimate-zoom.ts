import type { PinholeCamera } from '../../../geometry/camera/pinhole-camera.ts';
import { addScaled } from '../../../geometry/algebra/vector.ts';
import { computeViewingRay } from '../../../geometry/pose/anchored-point.ts';
import { rigidProjection } from '../../../geometry/refinement/refine-pose.ts';
import {
  minimizeReprojection,
  computeSquaredErrors,
  type ProjectionModel,
} from '../../../geometry/refinement/reprojection.ts';
import type { Pose } from '../../../geometry/types.ts';
import { median } from '../../../support/numbers.ts';
import { getWorldPosition, type LandmarkTrack } from '../map/landmark.ts';
import { createViewpointFromExtrinsics, type Viewpoint } from '../map/viewpoint.ts';

/** A frame's pose, fitted together with a change of focal length since the map was built. */
interface ZoomFit {
  /** The logarithm of the focal length's scale factor. */
  readonly zoom: number;
  readonly viewpoint: Viewpoint;
  /** Each track's residual, in standard deviations. */
  readonly errors: readonly number[];
  /** For a translating camera, the fraction of the cost that the zoom removes. */
  readonly costReduction: number;
  /** The median displacement of the tracks that the zoom causes. */
  readonly flowPixels: number;
}

interface ZoomedView {
  readonly camera_T_world: Pose;
  readonly zoom: number;
}

/** The scale of the robust loss, in standard deviations. */
const robustScale = 2;
const rotationZoomProjection = createZoomProjection(3);
const poseZoomProjection = createZoomProjection(0);

/**
 * Fits the pose and a zoom jointly. Unless the camera `isTranslating`, its position stays that of `initialViewpoint`.
 */
export function estimateZoom(
  { fx }: PinholeCamera,
  tracks: readonly LandmarkTrack[],
  initialViewpoint: Viewpoint,
  { isTranslating }: { readonly isTranslating: boolean },
): ZoomFit {
  const observations = tracks.map(
    ({ landmark: { point }, normalized: { 0: x, 1: y }, whitening: { 0: xx, 1: xy, 2: yy } }) => ({
      point: isTranslating
        ? getWorldPosition(point)
        : addScaled(initialViewpoint.position, computeViewingRay(point, initialViewpoint.position), 1),
      x,
      y,
      weightXX: xx * xx,
      weightXY: xx * xy,
      weightYY: xy * xy + yy * yy,
    }),
  );
  const projection = isTranslating ? poseZoomProjection : rotationZoomProjection;
  const { model, cost } = minimizeReprojection(
    projection,
    { camera_T_world: initialViewpoint.camera_T_world, zoom: 0 },
    observations,
    robustScale,
  );
  const costWithoutZoom = isTranslating
    ? minimizeReprojection(rigidProjection, initialViewpoint.camera_T_world, observations, robustScale).cost
    : cost;
  return {
    zoom: model.zoom,
    costReduction: 1 - cost / costWithoutZoom,
    viewpoint: createViewpointFromExtrinsics(model.camera_T_world),
    errors: Array.from(computeSquaredErrors(projection, model, observations), Math.sqrt),
    flowPixels: Math.abs(model.zoom) * fx * median(observations.map(({ x, y }) => Math.hypot(x, y))),
  };
}

/** The first `fixedCount` of the pose's six parameters are held fixed. */
function createZoomProjection(fixedCount: number): ProjectionModel<ZoomedView> {
  const freeCount = 7 - fixedCount;
  const rigid = new Float64Array(14);
  return {
    parameterCount: freeCount,
    project({ camera_T_world, zoom }, point, out) {
      if (!rigidProjection.project(camera_T_world, point, rigid)) return false;
      const factor = Math.exp(zoom);
      for (let axis = 0; axis < 2; axis++) {
        const row = 2 + axis * freeCount - fixedCount;
        for (let parameterIndex = fixedCount; parameterIndex < 6; parameterIndex++)
          out[row + parameterIndex] = factor * rigid[2 + 6 * axis + parameterIndex];
        out[axis] = out[row + 6] = factor * rigid[axis];
      }
      return true;
    },
    applyStep: ({ camera_T_world, zoom }, change) => ({
      camera_T_world: rigidProjection.applyStep(
        camera_T_world,
        Float64Array.of(...Array<number>(fixedCount).fill(0), ...change),
      ),
      zoom: zoom + change[freeCount - 1],
    }),
  };
}
