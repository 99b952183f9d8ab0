import { findCorners } from '../../../features/detector.ts';
import type { PinholeCamera } from '../../../geometry/camera/pinhole-camera.ts';
import type { Vector2 } from '../../../geometry/types.ts';
import { median } from '../../../support/numbers.ts';
import { findNearestTracks, estimateVelocity } from '../map/neighbours.ts';
import {
  minPixelCovariance,
  hasDepth,
  computeInverseDistance,
  type Keyframe,
  type LandmarkTrack,
} from '../map/landmark.ts';
import type { SceneMap } from '../map/scene-map.ts';

/** The number of points that the tracker tries to maintain. */
export const targetTrackCount = 400;

/** In grey levels. It is low, so that bare walls and blurred frames have some corners. */
export const minCornerContrast = 5;
/** Corners nearer to the image border are about to leave the frame, and their patch is only partly visible. */
export const borderMarginPixels = 6;
/** The number of nearby triangulated points that initialize a new point's depth. */
const neighbourCount = 5;
/** The standard deviation of an initial inverse depth, as a multiple of it. The range includes infinity. */
const priorDeviationFactor = 1.5;

/** The minimum distance between tracks in pixels. It keeps one richly textured object from dominating the consensus. */
export function computeTrackSpacing({ width, height }: PinholeCamera): number {
  return Math.max(4, 0.5 * Math.sqrt((width * height) / targetTrackCount));
}

/** Creates landmarks at corners of `keyframe` in the gaps between `tracks`. */
export function createLandmarks(
  map: SceneMap,
  keyframe: Keyframe,
  tracks: readonly LandmarkTrack[],
  sceneInverseDistance: number,
): LandmarkTrack[] {
  const { sensor } = map;
  const { camera } = sensor;
  const { pose, position } = keyframe.viewpoint;
  const { count, positions } = findCorners(keyframe.pyramid.levels[0], {
    maxCorners: Math.max(0, targetTrackCount - tracks.length),
    minDistance: computeTrackSpacing(camera),
    threshold: minCornerContrast,
    avoid: tracks.flatMap(({ pixel }) => pixel),
  });
  const measured = tracks.filter(({ landmark }) => hasDepth(landmark.point));

  return Array.from({ length: count }, (_, index): Vector2 => [
    positions[2 * index],
    positions[2 * index + 1],
  ])
    .filter((pixel) => camera.contains(pixel, borderMarginPixels))
    .map((pixel) => {
      const neighbourInverseDistances = findNearestTracks(measured, pixel, neighbourCount).map(
        ({ landmark }) => computeInverseDistance(landmark.point, position),
      );
      const inverseDepth =
        neighbourInverseDistances.length === neighbourCount
          ? median(neighbourInverseDistances)
          : sceneInverseDistance;
      const deviation = priorDeviationFactor * Math.max(inverseDepth, sceneInverseDistance);
      const velocity = estimateVelocity(tracks, pixel);
      const { origin, direction } = camera.ray(sensor.removeRollingShutter(pixel, velocity), pose);
      const landmark = map.createLandmark({ origin, direction, inverseDepth, deviation });
      return sensor.measureObservation({ landmark, pixel, velocity, covariance: minPixelCovariance });
    });
}
