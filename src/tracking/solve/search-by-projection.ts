import { vec3 } from 'gl-matrix';
import { OccupancyGrid } from '../../features/detection/occupancy-grid.ts';
import { computeViewingRay } from '../../geometry/pose/anchored-point.ts';
import { alignLandmarks, type PredictedObservation } from '../monocular/front-end/align-landmarks.ts';
import { computeTrackSpacing } from '../monocular/front-end/new-landmarks.ts';
import { predictLandmarkPixel } from '../monocular/front-end/search-map.ts';
import type { LandmarkTrack } from '../monocular/map/landmark.ts';
import { estimateVelocity } from '../monocular/map/neighbours.ts';
import type { Sensor } from '../monocular/map/sensor.ts';
import type { PosedPyramid, Viewpoint } from '../monocular/map/viewpoint.ts';
import { hasPyramid } from './solver-view.ts';
import type { ScenePoint } from './reconstruction.ts';

/** The search radius around a point's projection. */
const searchRadiusPixels = 4;
/** A patch is searched for until the line of sight to it has changed by this fraction of its length. */
const maxViewChange = 0.5;
const maxSearchedPoints = 300;

interface ProjectionMatches {
  readonly tracks: Map<ScenePoint, LandmarkTrack>;
  /** The number of points that were searched for. */
  readonly searchedCount: number;
}

/**
 * Searches for points around their projections, by aligning their keyframe patches. Earlier `points` have priority.
 * `existingTracks` are the frame's own, which give its image velocity.
 */
export function searchByProjection(
  sensor: Sensor,
  frame: Omit<PosedPyramid, 'time'>,
  points: Iterable<ScenePoint>,
  existingTracks: readonly LandmarkTrack[],
): ProjectionMatches {
  const occupancy = new OccupancyGrid(computeTrackSpacing(sensor.camera));
  const predictions: (PredictedObservation & { readonly landmark: ScenePoint })[] = [];
  for (const landmark of points) {
    const pixel = predictLandmarkPixel(sensor, landmark.point, frame.viewpoint);
    if (!pixel || !hasNearbyObservation(landmark, frame.viewpoint) || !occupancy.tryAdd(...pixel)) continue;
    const velocity = estimateVelocity(existingTracks, pixel);
    if (
      predictions.push({ landmark, pixel: sensor.applyRollingShutter(pixel, velocity), velocity }) ===
      maxSearchedPoints
    )
      break;
  }
  const aligned = alignLandmarks(sensor, { ...frame, time: 0 }, predictions, searchRadiusPixels);
  const tracks = new Map<ScenePoint, LandmarkTrack>();
  for (const { landmark } of predictions) {
    const track = aligned.get(landmark);
    if (track) tracks.set(landmark, track);
  }
  return { tracks, searchedCount: predictions.length };
}

function hasNearbyObservation({ point, observations }: ScenePoint, { position }: Viewpoint): boolean {
  const line = computeViewingRay(point, position);
  for (const view of observations.keys()) {
    if (!hasPyramid(view)) continue;
    const earlier = computeViewingRay(point, view.viewpoint.position);
    if (vec3.distance(line, earlier) < maxViewChange * Math.min(vec3.length(line), vec3.length(earlier)))
      return true;
  }
  return false;
}
