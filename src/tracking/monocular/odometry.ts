import { composePoses } from '../../geometry/pose/pose.ts';
import type { Pose } from '../../geometry/types.ts';
import { MotionModel } from '../motion/motion-model.ts';
import type { TrackWarning } from '../track-result.ts';
import type { IntrinsicsEstimator } from './calibration/intrinsics-estimator.ts';
import { DegeneracyChecker } from './degeneracy/degeneracy-checker.ts';
import type { ZoomDetector } from './degeneracy/zoom-detector.ts';
import { propagateTracks } from './front-end/propagate-tracks.ts';
import { FrameTracker, computeMedianError, type FrameEstimate } from './front-end/frame-tracker.ts';
import { Relocalizer } from './front-end/relocalizer.ts';
import { SceneMap } from './map/scene-map.ts';
import { createViewpoint, type PosedPyramid, type TimedPyramid } from './map/viewpoint.ts';
import { Mapper, type MappingResult } from './mapper.ts';

/**
 * No keyframes are added while a zoom is unconfirmed. It is confirmed when only this fraction of the inliers is left.
 */
const minInlierFractionInZoom = 0.5;

/** Optical flow alone may initialize the depths if it finds this fraction of the points, which is above chance. */
const minFlowFractionToInitialize = 0.25;
/** With a larger median error, in standard deviations, a rotation may include a zoom. */
const maxErrorWithoutZoom = 1.5;

/** The maximum time for which motion is extrapolated. */
export const maxCoastingSeconds = 0.25;

/** The result of committing a tracked frame. */
type OdometryResult =
  | { readonly kind: 'measured'; readonly warning: TrackWarning | null }
  /** Its points are tracked, but no pose explains them until their depths are known. */
  | { readonly kind: 'waiting' }
  /** The focal length has changed by the factor e^zoom, which ends the map. */
  | { readonly kind: 'zoomed'; readonly zoom: number; readonly pose: Pose };

/** Tracks the camera through one continuous segment of video, and builds its map. */
export class Odometry {
  readonly map: SceneMap;
  readonly #intrinsicsEstimator: IntrinsicsEstimator;
  readonly #zoomDetector: ZoomDetector;
  readonly #degeneracyChecker: DegeneracyChecker;
  readonly #mapper: Mapper;
  readonly #frameTracker: FrameTracker;
  readonly #motion = new MotionModel();
  #lastEstimate: FrameEstimate;
  #relocalizer: Relocalizer | undefined;

  constructor(intrinsicsEstimator: IntrinsicsEstimator, zoomDetector: ZoomDetector, first: PosedPyramid) {
    this.map = new SceneMap(intrinsicsEstimator.sensor);
    this.#intrinsicsEstimator = intrinsicsEstimator;
    this.#zoomDetector = zoomDetector;
    this.#degeneracyChecker = new DegeneracyChecker(first.viewpoint.pose);
    this.#frameTracker = new FrameTracker(this.map);
    this.#mapper = new Mapper(this.map, intrinsicsEstimator, this.#frameTracker.movingRegions);
    this.#lastEstimate = this.#mapper.addFirstKeyframe({
      ...first,
      tracks: [],
      inliers: [],
      translationKnown: false,
    });
    this.#motion.update(first.viewpoint.pose, first.time);
  }

  /** The latest tracked frame in the current map. Its pyramid must not change until another frame is tracked. */
  get lastEstimate(): FrameEstimate {
    return this.#lastEstimate;
  }

  /** The number of times that the map number must be incremented. */
  get discontinuityCount(): number {
    return this.#mapper.discontinuityCount;
  }

  get isInitializing(): boolean {
    return this.#mapper.optimizer.isInitializing;
  }

  /** Extrapolates the recent motion to `time`. */
  predictPose(time: number): Pose {
    return (
      this.#motion.predictAt(Math.min(time, this.#lastEstimate.time + maxCoastingSeconds)) ??
      this.#lastEstimate.viewpoint.pose
    );
  }

  /** Estimates the pose of a frame that is continuous with the last tracked one. */
  trackFrame(frame: TimedPyramid): FrameEstimate | null {
    const { sensor } = this.map;
    const expected = { ...frame, viewpoint: createViewpoint(this.predictPose(frame.time)) };
    const flowTracks = propagateTracks(sensor, this.#lastEstimate, expected);
    const estimate = this.#frameTracker.trackFrame(this.#lastEstimate, expected, flowTracks);
    if (this.#lastEstimate.translationKnown || estimate?.translationKnown) return estimate;
    if (!estimate && flowTracks.length < minFlowFractionToInitialize * this.#lastEstimate.tracks.length)
      return null;

    const unposed = { ...expected, tracks: flowTracks, inliers: [], translationKnown: false };
    const mayZoom =
      this.#intrinsicsEstimator.isUncalibrated &&
      (!estimate || computeMedianError(estimate) > maxErrorWithoutZoom);
    const zoomed = mayZoom ? this.#zoomDetector.fitRotationAndZoom(sensor.camera, estimate ?? unposed) : null;
    // From a fast car, one frame's parallax is already too much for any rotation.
    return zoomed ?? estimate ?? (this.#mapper.optimizer.canInitialize(flowTracks) ? unposed : null);
  }

  /** Estimates the pose of a frame that may be anywhere in the map. */
  relocalize(frame: TimedPyramid): FrameEstimate | null {
    this.#relocalizer ??= new Relocalizer(this.map);
    const viewpoint = this.#relocalizer.estimateViewpoint(frame.pyramid, this.#lastEstimate.viewpoint);
    const estimate =
      viewpoint &&
      this.#frameTracker.verifyRelocalization({ ...frame, viewpoint }, this.#lastEstimate.viewpoint.position);
    if (estimate) this.#motion.reset();
    return estimate;
  }

  /** Makes an estimate the latest, and updates the map with it. */
  commitEstimate(measured: FrameEstimate): OdometryResult {
    this.map.centerVelocities(this.#lastEstimate.viewpoint, measured.tracks);
    this.#relocalizer = undefined;
    const isKeyframe = this.#mapper.needsKeyframe(measured);
    const zoom = this.#detectZoom(measured, isKeyframe);
    if (zoom !== null) return { kind: 'zoomed', zoom, pose: measured.viewpoint.pose };

    const mappingResult =
      measured.zoom === undefined
        ? this.#mapper.updateMap(measured, { isKeyframe })
        : { estimate: measured, hasPose: true };
    this.#updateMotionModel(mappingResult);
    if (!mappingResult.hasPose) return { kind: 'waiting' };
    const { isAmbiguous, focalDeviation } = this.#mapper.optimizer;
    const isZooming = this.#zoomDetector.isSuspected(measured.time);
    const warning = this.#degeneracyChecker.getWarning(mappingResult.estimate, {
      isZooming,
      isAmbiguous,
      focalDeviation,
    });
    return { kind: 'measured', warning };
  }

  /** Releases the keyframes' memory immediately. */
  dispose(): void {
    this.#mapper.optimizer.cancelTask();
    this.map.landmarks.clear();
    this.map.removeKeyframes(this.map.keyframes);
  }

  #detectZoom(estimate: FrameEstimate, isKeyframe: boolean): number | null {
    const { zoom, time, inliers, translationKnown } = estimate;
    if (zoom === undefined)
      return translationKnown && isKeyframe
        ? this.#zoomDetector.detectTranslatingZoom(this.map.sensor.camera, estimate)
        : null;
    const hasFewInliers = inliers.length < minInlierFractionInZoom * this.#mapper.inliersAtKeyframe;
    return this.#zoomDetector.confirmRotatingZoom(zoom, time) || hasFewInliers ? zoom : null;
  }

  #updateMotionModel({ estimate, correction }: MappingResult): void {
    const lastEstimate = this.#lastEstimate;
    const isSameKind = estimate.translationKnown === lastEstimate.translationKnown;
    if (correction || !isSameKind) this.#motion.reset();
    // A correction must not be taken for motion.
    if (correction && isSameKind)
      this.#motion.update(composePoses(correction, lastEstimate.viewpoint.pose), lastEstimate.time);
    this.#motion.update(estimate.viewpoint.pose, estimate.time);
    this.#lastEstimate = estimate;
  }
}
