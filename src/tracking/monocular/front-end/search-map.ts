import { vec3 } from 'gl-matrix';
import { OccupancyGrid } from '../../../features/detection/occupancy-grid.ts';
import {
  projectPoint,
  computeViewingRay,
  type AnchoredPoint,
} from '../../../geometry/pose/anchored-point.ts';

import type { Vector2 } from '../../../geometry/types.ts';
import { alignLandmarks, type PredictedObservation } from './align-landmarks.ts';
import type { LandmarkTrack } from '../map/landmark.ts';
import { borderMarginPixels, computeTrackSpacing, targetTrackCount } from './new-landmarks.ts';
import type { SceneMap } from '../map/scene-map.ts';
import { estimateVelocity } from '../map/neighbours.ts';
import type { Sensor } from '../map/sensor.ts';
import type { PosedPyramid, Viewpoint } from '../map/viewpoint.ts';

/** The search radius around a landmark's projection. */
const searchRadiusPixels = 4;
/** Exponential backoff: each failed search doubles a landmark's retry interval, up to this many times. */
const maxBackoffExponent = 4;
/** Old landmarks are worth more than new ones, so they may exceed the target track count by this factor. */
const trackSurplusFactor = 1.25;

/**
 * Searches by projection for untracked landmarks: those that re-enter the view or are no longer occluded. `searchIndex`
 * counts the searches, to spread retries over frames. Null searches for all.
 */
export function searchMap(
  map: SceneMap,
  frame: PosedPyramid,
  tracks: readonly LandmarkTrack[],
  searchIndex: number | null,
): LandmarkTrack[] {
  const { sensor } = map;
  const { camera } = sensor;
  const tracked = new Set(tracks.map(({ landmark }) => landmark));
  const candidates: Omit<PredictedObservation, 'velocity'>[] = [];
  for (const landmark of map.landmarks) {
    const retryInterval = 2 ** Math.min(landmark.failedSearchCount, maxBackoffExponent);
    if (tracked.has(landmark) || (searchIndex !== null && (searchIndex + landmark.id) % retryInterval !== 0))
      continue;
    const pixel = predictLandmarkPixel(sensor, landmark.point, frame.viewpoint);
    if (pixel) candidates.push({ landmark, pixel });
  }

  const occupancy = new OccupancyGrid(0.7 * computeTrackSpacing(camera));
  for (const { pixel } of tracks) occupancy.add(...pixel);
  const predictions = candidates
    .sort((left, right) => right.landmark.inlierFrameCount - left.landmark.inlierFrameCount)
    .filter(({ pixel }) => occupancy.tryAdd(...pixel))
    .slice(0, Math.max(0, trackSurplusFactor * targetTrackCount - tracks.length))
    .map(({ landmark, pixel }) => {
      const velocity = estimateVelocity(tracks, pixel);
      return { landmark, pixel: sensor.applyRollingShutter(pixel, velocity), velocity };
    });
  if (searchIndex !== null) for (const { landmark } of predictions) landmark.failedSearchCount++;
  return [...alignLandmarks(sensor, frame, predictions, searchRadiusPixels).values()];
}

/** Null if the point is out of view, or its depth is too uncertain to predict its pixel. */
export function predictLandmarkPixel(
  { camera, cornerRadius }: Sensor,
  point: AnchoredPoint,
  viewpoint: Viewpoint,
): Vector2 | null {
  const normalized = projectPoint(point, viewpoint.camera_T_world);
  // A lens model can fold a point far outside the view back into it.
  if (!normalized || normalized[0] ** 2 + normalized[1] ** 2 > cornerRadius ** 2) return null;
  const pixel = camera.toPixel(normalized);
  if (!camera.contains(pixel, borderMarginPixels)) return null;

  const baseline = vec3.distance(point.origin, viewpoint.position);
  const pixelDeviation =
    (camera.fx * point.deviation * baseline) / vec3.length(computeViewingRay(point, viewpoint.position));
  return pixelDeviation < 2 * searchRadiusPixels ? pixel : null;
}
