import { vec3 } from 'gl-matrix';
import { angleBetweenPoses, composePoses, invertPose } from '../../geometry/pose/pose.ts';
import type { Pose } from '../../geometry/types.ts';
import { applyMapUpdate } from './apply-map-update.ts';
import type { IntrinsicsEstimator } from './calibration/intrinsics-estimator.ts';
import { computeMedianError, type FrameEstimate } from './front-end/frame-tracker.ts';
import type { MovingRegions } from './front-end/moving-regions.ts';
import { createLandmarks } from './front-end/new-landmarks.ts';
import { adjustWindow } from './map/adjust-window.ts';
import { computeSceneInverseDistance, type Keyframe } from './map/landmark.ts';
import type { MapUpdate } from './map/map-update.ts';
import type { SceneMap } from './map/scene-map.ts';
import { MapOptimizer } from './map-optimizer.ts';

/** A keyframe is added when the inliers fall below this fraction of the last keyframe's tracks. */
const minRetainedInlierFraction = 0.75;
/** A keyframe is also added when the baseline to every keyframe exceeds this fraction of the scene distance. */
const minKeyframeBaseline = 0.05;
/** With a larger median error, in standard deviations, a frame with parallax is not a pure rotation. */
const maxRotationOnlyError = 6;
/** A correction that rotates the camera by more than this, in radians, invalidates the poses emitted so far. */
const maxCorrectionAngle = 0.087;

/** The result of updating the map with a tracked frame. */
export interface MappingResult {
  /** The frame's estimate in the updated map. */
  readonly estimate: FrameEstimate;
  /** False if no pose explains its points until their depths are known. */
  readonly hasPose: boolean;
  /** If a map update was applied, its transform of the world around this frame. */
  readonly correction?: Pose;
}

/** Extends a map with tracked frames, and applies the optimizer's updates. */
export class Mapper {
  readonly optimizer: MapOptimizer;
  /** The number of changes of scale or orientation that made earlier poses incomparable. */
  discontinuityCount = 0;
  inliersAtKeyframe = 0;
  readonly #map: SceneMap;
  readonly #movingRegions: MovingRegions;
  /** The keyframes whose poses were emitted. */
  readonly #lastEmitted = new WeakSet<Keyframe>();
  #hasEmittedPose = false;
  /** The last known value. */
  #sceneInverseDistance = 1;

  constructor(map: SceneMap, intrinsicsEstimator: IntrinsicsEstimator, movingRegions: MovingRegions) {
    this.#map = map;
    this.#movingRegions = movingRegions;
    this.optimizer = new MapOptimizer(map, intrinsicsEstimator);
  }

  /** Makes a frame the first keyframe, and creates its landmarks. */
  addFirstKeyframe(first: FrameEstimate): FrameEstimate {
    return this.#completeKeyframe(this.#addKeyframe(first), first);
  }

  needsKeyframe({ inliers, viewpoint: { position } }: FrameEstimate): boolean {
    this.#sceneInverseDistance = computeSceneInverseDistance(inliers, position) ?? this.#sceneInverseDistance;
    if (inliers.length < minRetainedInlierFraction * this.inliersAtKeyframe) return inliers.length > 0;
    return this.#map.keyframes.every(
      ({ viewpoint }) =>
        vec3.distance(viewpoint.position, position) * this.#sceneInverseDistance > minKeyframeBaseline,
    );
  }

  updateMap(measured: FrameEstimate, { isKeyframe }: { readonly isKeyframe: boolean }): MappingResult {
    const { optimizer } = this;
    let keyframe = isKeyframe ? this.#addKeyframe(measured) : undefined;
    const ensureKeyframe = (): Keyframe => (keyframe ??= this.#addKeyframe(measured));
    const hadDepths = optimizer.hasDepths;
    const mapUpdate = optimizer.advanceTask(measured, keyframe, ensureKeyframe);
    if (mapUpdate) ensureKeyframe();
    const isPoseValid =
      measured.inliers.length > 0 &&
      !(optimizer.hasParallax && computeMedianError(measured) > maxRotationOnlyError);
    if (isPoseValid) this.#markEmitted(keyframe);
    if (!keyframe) return { estimate: measured, hasPose: isPoseValid };
    if (!mapUpdate) return { estimate: this.#completeKeyframe(keyframe, measured), hasPose: isPoseValid };

    const isNewScale = mapUpdate.depthPrior !== undefined;
    const isJump = this.#applyUpdate(mapUpdate);
    if (isJump || (isNewScale && hadDepths)) this.discontinuityCount++;
    if (isNewScale) this.#markEmitted(keyframe);
    const correction = composePoses(keyframe.viewpoint.pose, invertPose(measured.viewpoint.pose));
    // The inlier classification predates the update.
    const tracks = measured.tracks.filter(({ landmark }) => !isNewScale || landmark.observations.size > 1);
    const estimate = {
      ...measured,
      tracks,
      inliers: tracks,
      translationKnown: isNewScale || measured.translationKnown,
    };
    return {
      estimate: this.#completeKeyframe(keyframe, estimate),
      hasPose: isPoseValid || isNewScale,
      correction,
    };
  }

  /** Records that a pose is emitted. The first keyframe's is implied, as the origin. */
  #markEmitted(keyframe: Keyframe | undefined): void {
    if (!this.#hasEmittedPose) this.#lastEmitted.add(this.#map.keyframes[0]);
    if (keyframe) this.#lastEmitted.add(keyframe);
    this.#hasEmittedPose = true;
  }

  /** Returns whether the update invalidates the emitted poses. */
  #applyUpdate(mapUpdate: MapUpdate): boolean {
    const map = this.#map;
    const previousPoses = new Map(map.keyframes.map((keyframe) => [keyframe, keyframe.viewpoint.pose]));
    applyMapUpdate(map, mapUpdate);
    const lastEmitted = map.keyframes.findLast((keyframe) => this.#lastEmitted.has(keyframe));
    const emittedPose = lastEmitted && previousPoses.get(lastEmitted);
    return emittedPose
      ? angleBetweenPoses(lastEmitted.viewpoint.pose, emittedPose) > maxCorrectionAngle
      : this.#hasEmittedPose;
  }

  #addKeyframe({ viewpoint, pyramid, tracks }: FrameEstimate): Keyframe {
    const keyframe = this.#map.addKeyframe(viewpoint, pyramid);
    this.#map.addObservations(keyframe, tracks);
    return keyframe;
  }

  /**
   * Runs local bundle adjustment for the new keyframe, and creates landmarks in the gaps. Returns the updated estimate.
   */
  #completeKeyframe(keyframe: Keyframe, estimate: FrameEstimate): FrameEstimate {
    const map = this.#map;
    if (estimate.translationKnown) adjustWindow(map);
    this.#sceneInverseDistance =
      computeSceneInverseDistance(estimate.inliers, keyframe.viewpoint.position) ??
      this.#sceneInverseDistance;
    map.cullKeyframesAndLandmarks(this.#sceneInverseDistance);

    const [tracks, inliers] = [estimate.tracks, estimate.inliers].map((list) =>
      list.flatMap(({ landmark }) =>
        map.landmarks.has(landmark) ? (landmark.observations.get(keyframe) ?? []) : [],
      ),
    );
    const newTracks = createLandmarks(map, keyframe, tracks, this.#sceneInverseDistance);
    this.#movingRegions.penalizeSuspectTracks(newTracks, tracks, estimate.time);
    map.addObservations(keyframe, newTracks);
    this.inliersAtKeyframe = inliers.length + newTracks.length;
    return { ...estimate, viewpoint: keyframe.viewpoint, tracks: [...tracks, ...newTracks], inliers };
  }
}
