import { findFeatures } from '../../../features/detector.ts';
import type { Features } from '../../../features/features.ts';
import { binaryDescriptors } from '../../../features/vocabulary/descriptor-kind.ts';
import { VocabularyForest } from '../../../features/vocabulary/forest.ts';
import { estimatePose } from '../../../geometry/robust/absolute-pose.ts';
import type { Pyramid } from '../../../image/pyramid.ts';
import { minPixelCovariance, hasDepth, type Landmark, type LandmarkTrack } from '../map/landmark.ts';
import { minInlierCount, estimateOrientation, toObservation } from './initial-pose.ts';
import type { SceneMap } from '../map/scene-map.ts';
import type { Sensor } from '../map/sensor.ts';
import { createViewpoint, type Viewpoint } from '../map/viewpoint.ts';

/** A feature of the query image, matched by its descriptor to an item of `landmarks`. */
interface LandmarkMatches {
  readonly landmarks: readonly Landmark[];
  readonly matches: readonly {
    readonly queryIndex: number;
    readonly referenceIndex: number;
    readonly distance: number;
  }[];
}

/** Lowe's ratio is permissive, because a map may hold a point twice. */
export const relocalizationMatching = { maxDistance: 64, ratio: 0.9 };
/** A corner is detected at a slightly different position at another scale. */
const inlierThresholdPixels = 4;

export function extractFeatures(pyramid: Pyramid): Features {
  return findFeatures(pyramid.levels[0], { maxFeatures: 1000, levels: 4 });
}

/**
 * A candidate viewpoint from descriptor matches by PnP RANSAC, still to be verified. If that fails and there is a
 * `lastViewpoint`, only the orientation is estimated, at that position.
 */
export function relocalize(
  sensor: Sensor,
  { positions }: Features,
  { landmarks, matches }: LandmarkMatches,
  {
    lastViewpoint,
    ...ransacOptions
  }: { minInliers: number; maxIterations: number; lastViewpoint?: Viewpoint },
): Viewpoint | null {
  const { camera } = sensor;
  const bestTracks = new Map<Landmark, LandmarkTrack>();
  for (const { queryIndex, referenceIndex } of matches.toSorted(
    (left, right) => left.distance - right.distance,
  )) {
    const landmark = landmarks[referenceIndex];
    if (bestTracks.has(landmark)) continue;
    const pixel = [positions[2 * queryIndex], positions[2 * queryIndex + 1]] as const;
    bestTracks.set(
      landmark,
      sensor.measureObservation({ landmark, pixel, velocity: [0, 0], covariance: minPixelCovariance }),
    );
  }
  const tracks = [...bestTracks.values()];
  const observations = tracks
    .filter(({ landmark }) => hasDepth(landmark.point))
    .map((track) => toObservation(camera, track));
  const estimate = estimatePose(observations, camera, {
    ...ransacOptions,
    threshold: inlierThresholdPixels,
    ordered: true,
  });
  if (estimate) return createViewpoint(estimate.pose);
  return lastViewpoint
    ? estimateOrientation(camera, tracks, lastViewpoint, { tolerance: inlierThresholdPixels })
    : null;
}

/** Relocalizes frames in a whole map, which it indexes as it was at construction. */
export class Relocalizer {
  readonly #sensor: Sensor;
  readonly #landmarks: readonly Landmark[];
  readonly #forest: VocabularyForest<Uint8Array>;

  constructor(map: SceneMap) {
    this.#sensor = map.sensor;
    this.#landmarks = [...map.landmarks];
    const descriptors = this.#landmarks.map(({ descriptor }) => descriptor);
    this.#forest = VocabularyForest.build(descriptors, binaryDescriptors(), { trees: 2 });
  }

  estimateViewpoint(pyramid: Pyramid, lastViewpoint: Viewpoint): Viewpoint | null {
    const features = extractFeatures(pyramid);
    const { maxDistance, ratio } = relocalizationMatching;
    const matches = this.#forest
      .matchDescriptors(features.descriptors, { budget: 300, maxDistance })
      .filter(({ distance, secondDistance }) => distance < ratio * secondDistance);
    const options = { minInliers: minInlierCount, maxIterations: 500, lastViewpoint };
    return relocalize(this.#sensor, features, { landmarks: this.#landmarks, matches }, options);
  }
}
