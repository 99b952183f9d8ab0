import { trackPoints, type SparseFlowOptions } from '../../../features/optical-flow.ts';
import { projectPoint } from '../../../geometry/pose/anchored-point.ts';
import type { PinholeCamera } from '../../../geometry/camera/pinhole-camera.ts';
import type { Vector2 } from '../../../geometry/types.ts';

import type { PixelCovariance, LandmarkTrack } from '../map/landmark.ts';
import type { Sensor } from '../map/sensor.ts';
import type { PosedPyramid, Viewpoint } from '../map/viewpoint.ts';

/** A frame whose pose is known. */
export interface FrameWithTracks extends PosedPyramid {
  readonly tracks: readonly LandmarkTrack[];
}

/** Optical flow drifts with every frame, so it gets less weight than an aligned patch. */
const flowCovariance: PixelCovariance = [1, 0, 1];
/** With a good prediction, coarse pyramid levels only let a neighbouring object bias the point. */
const narrowSearchOptions: SparseFlowOptions = { levels: 3 };
/** If the narrow search finds less than this fraction of the points, the prediction was poor. */
const minTrackedFraction = 0.7;

/**
 * Tracks the points of `previous` into `pyramid` by pyramidal Lucas–Kanade, initialized from the `predicted` viewpoint.
 */
export function propagateTracks(
  sensor: Sensor,
  previous: FrameWithTracks,
  { pyramid, time, viewpoint: predicted }: PosedPyramid,
): LandmarkTrack[] {
  const { camera } = sensor;
  const interval = time - previous.time;
  const predictions = new Map<LandmarkTrack, Vector2>();
  for (const track of previous.tracks) {
    const predictedPixel = predictPixel(camera, track, previous.viewpoint, predicted);
    if (predictedPixel && camera.contains(predictedPixel)) predictions.set(track, predictedPixel);
  }

  const tracked = new Map<LandmarkTrack, LandmarkTrack>();
  const trackMissing = (tracks: readonly LandmarkTrack[], options: SparseFlowOptions): void => {
    const missing = tracks.filter((track) => !tracked.has(track));
    const initialPixels = missing.flatMap((track) => predictions.get(track) ?? track.pixel);
    const pixels = missing.flatMap(({ pixel }) => pixel);
    const { points, found } = trackPoints(previous.pyramid, pyramid, pixels, {
      initialPoints: initialPixels,
      ...options,
    });
    missing.forEach((track, index) => {
      const pixel: Vector2 = [points[2 * index], points[2 * index + 1]];
      if (!found[index] || !camera.contains(pixel, 2)) return;
      const velocity: Vector2 = [
        (pixel[0] - track.pixel[0]) / interval,
        (pixel[1] - track.pixel[1]) / interval,
      ];
      tracked.set(
        track,
        sensor.measureObservation({ landmark: track.landmark, pixel, velocity, covariance: flowCovariance }),
      );
    });
  };

  trackMissing([...predictions.keys()], narrowSearchOptions);
  if (tracked.size < minTrackedFraction * predictions.size) trackMissing([...predictions.keys()], {});
  if (tracked.size < (minTrackedFraction / 2) * previous.tracks.length) {
    predictions.clear();
    trackMissing(previous.tracks, {});
  }
  return [...tracked.values()];
}

/**
 * Displaces the track by the motion of its landmark's projection. That is valid even while the depth is only a prior.
 */
function predictPixel(
  camera: PinholeCamera,
  track: LandmarkTrack,
  from: Viewpoint,
  to: Viewpoint,
): Vector2 | null {
  const before = projectPoint(track.landmark.point, from.camera_T_world);
  const after = projectPoint(track.landmark.point, to.camera_T_world);
  if (!before || !after) return null;
  const start = camera.toPixel(before);
  const end = camera.toPixel(after);
  return [track.pixel[0] + end[0] - start[0], track.pixel[1] + end[1] - start[1]];
}
