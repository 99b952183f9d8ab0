import type { ObservedPoint } from '../calibration/intrinsics-estimator.ts';
import { isCorner } from '../map/edge-covariance.ts';
import type { Keyframe, Landmark, LandmarkTrack } from '../map/landmark.ts';
import type { SceneMap } from '../map/scene-map.ts';
import type { Sensor } from '../map/sensor.ts';
import type { Viewpoint } from '../map/viewpoint.ts';
import type { MovingPair } from './parallax.ts';
import { subsampleEvenly } from '../../../support/subsample.ts';

const minCornerCount = 20;

/**
 * A few keyframes and the points that they share with the last of them, copied so that the map may change meanwhile.
 */
export interface CovisibleViews {
  readonly sensor: Sensor;
  readonly keyframes: readonly Keyframe[];
  readonly viewpoints: readonly Viewpoint[];
  /** Each has at least two observations, in the order of the views. */
  readonly points: ReadonlyMap<Landmark, ObservedPoint>;
}

export function collectCovisibleViews(map: SceneMap, keyframes: readonly Keyframe[]): CovisibleViews {
  const tracks = map.getTracks(keyframes[keyframes.length - 1]);
  const points = new Map<Landmark, ObservedPoint>();
  for (const { landmark } of tracks) {
    const observations = keyframes.flatMap((keyframe, view) => {
      const measurement = landmark.observations.get(keyframe);
      return measurement ? [{ view, measurement }] : [];
    });
    if (observations.length > 1)
      points.set(landmark, { point: landmark.point, prior: landmark.prior, observations });
  }
  const viewpoints = keyframes.map(({ viewpoint }) => viewpoint);
  return { sensor: map.sensor, keyframes, viewpoints, points };
}

/** At most `count` of the points, evenly chosen. */
export function subsamplePoints(shared: CovisibleViews, count: number): CovisibleViews {
  return { ...shared, points: new Map(subsampleEvenly([...shared.points], count)) };
}

/** The views as another sensor would have measured them. */
export function remeasureViews(shared: CovisibleViews, sensor: Sensor): CovisibleViews {
  const points = new Map<Landmark, ObservedPoint>();
  for (const [landmark, point] of shared.points) {
    const observations = point.observations.map(({ view, measurement }) => ({
      view,
      measurement: sensor.measureObservation(measurement),
    }));
    points.set(landmark, { ...point, observations });
  }
  return { ...shared, sensor, points };
}

/** The correspondences between the first view and the last. Edge points are omitted if there are enough corners. */
export function getEndpointPairs({ points }: CovisibleViews): MovingPair[] {
  const spanning = [...points].filter(([, { observations }]) => observations[0].view === 0);
  const corners = spanning.filter(([{ edgeCovariance }]) => isCorner(edgeCovariance));
  return (corners.length >= minCornerCount ? corners : spanning).map(([, { observations }]) =>
    createPair(observations[0].measurement, observations[observations.length - 1].measurement),
  );
}

export function getKeyframePairs(keyframe: Keyframe, tracks: readonly LandmarkTrack[]): MovingPair[] {
  const pairs: MovingPair[] = [];
  for (const track of tracks) {
    const observation = track.landmark.observations.get(keyframe);
    if (observation) pairs.push(createPair(observation, track));
  }
  return pairs;
}

function createPair(first: LandmarkTrack, second: LandmarkTrack): MovingPair {
  const speed = Math.max(Math.hypot(...first.velocity), Math.hypot(...second.velocity));
  return { first: first.normalized, second: second.normalized, speed };
}
