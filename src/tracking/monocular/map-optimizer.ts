import { runWithinBudget } from '../../support/incremental-task.ts';
import { deviationInflation, type IntrinsicsEstimator } from './calibration/intrinsics-estimator.ts';
import { SelfCalibration } from './calibration/self-calibration.ts';
import { computeMedianError, type FrameEstimate } from './front-end/frame-tracker.ts';
import type { Keyframe, LandmarkTrack } from './map/landmark.ts';
import type { MapUpdateTask, MapUpdate } from './map/map-update.ts';
import type { SceneMap } from './map/scene-map.ts';
import { MapInitializer } from './initialization/map-initializer.ts';

/**
 * In the work unit of {@link MapUpdateTask}. It takes about as long as tracking a frame. The budget is work and not
 * time, so that no frame blocks the thread for long and the output does not depend on the machine's speed.
 */
const workUnitsPerFrame = 24_000;
/**
 * A map whose median error exceeds `minMedianError` standard deviations may be wrong, and is reviewed at this interval.
 */
const reviewTrigger = { minMedianError: 1.5, keyframeInterval: 8 };

/**
 * The back end. It runs the long computations on a map, one at a time and incrementally: initialization,
 * self-calibration, and the review of the initial motion.
 */
export class MapOptimizer {
  /** Whether the map has been initialized with depths. Until then, all its keyframes share one position. */
  hasDepths = false;
  /** Whether the latest frame showed that the camera translates, though its position is not known. */
  hasParallax = false;
  readonly #map: SceneMap;
  readonly #intrinsicsEstimator: IntrinsicsEstimator;
  readonly #initializer: MapInitializer;
  #calibration: SelfCalibration;
  #activeTask: { readonly task: MapUpdateTask; readonly isInitialization: boolean } | null = null;
  #needsReview = false;
  #keyframesSinceReview = 0;

  constructor(map: SceneMap, intrinsicsEstimator: IntrinsicsEstimator) {
    this.#map = map;
    this.#intrinsicsEstimator = intrinsicsEstimator;
    this.#initializer = new MapInitializer(map, intrinsicsEstimator);
    this.#calibration = new SelfCalibration(map, intrinsicsEstimator);
  }

  get isInitializing(): boolean {
    return this.#activeTask?.isInitialization ?? false;
  }

  /** Whether another motion fits about as well as the map's. */
  get isAmbiguous(): boolean {
    return this.hasDepths && this.#initializer.isAmbiguous;
  }

  /** The relative standard deviation of the focal length. */
  get focalDeviation(): number {
    return Math.min(
      this.#intrinsicsEstimator.focalDeviation,
      deviationInflation * this.#calibration.focalDeviation,
    );
  }

  /** Whether initialization is running, or could start from a frame with these tracks. */
  canInitialize(tracks: readonly LandmarkTrack[]): boolean {
    return this.isInitializing || this.#initializer.selectKeyframes(tracks) !== null;
  }

  /** Spends one frame's work budget. Without a `currentKeyframe`, it may make the frame a keyframe. */
  advanceTask(
    estimate: FrameEstimate,
    currentKeyframe: Keyframe | undefined,
    ensureKeyframe: () => Keyframe,
  ): MapUpdate | null {
    if (currentKeyframe) this.#calibration.countKeyframe();
    if (estimate.translationKnown && this.isInitializing) this.cancelTask();
    const views =
      estimate.translationKnown || this.isInitializing
        ? null
        : this.#initializer.selectKeyframes(estimate.tracks, currentKeyframe);
    this.hasParallax = views !== null || this.isInitializing;
    if (views && !this.#initializer.consumeBackoffFrame()) {
      this.cancelTask();
      this.#activeTask = {
        task: this.#initializer.initializeMap([...views, ensureKeyframe()]),
        isInitialization: true,
      };
    } else if (currentKeyframe && !this.#activeTask) {
      const task = this.#selectTask(estimate);
      this.#activeTask = task && { task, isInitialization: false };
    }

    const progress = this.#activeTask && runWithinBudget(this.#activeTask.task, workUnitsPerFrame);
    if (!progress?.done) return null;
    this.#activeTask = null;
    const mapUpdate = progress.value;
    // Its keyframes may have been culled while it was being computed.
    if (!mapUpdate || !this.#map.keyframes.some((keyframe) => mapUpdate.viewpoints.has(keyframe)))
      return null;
    if (mapUpdate.depthPrior) {
      this.hasDepths = true;
      this.#calibration = new SelfCalibration(this.#map, this.#intrinsicsEstimator);
    }
    return mapUpdate;
  }

  cancelTask(): void {
    this.#activeTask?.task.return(null);
    this.#activeTask = null;
  }

  #selectTask(estimate: FrameEstimate): MapUpdateTask | null {
    const { translationKnown } = estimate;
    const canCalibrate = translationKnown || (!this.hasDepths && !this.hasParallax);
    if (canCalibrate && this.#calibration.isDue) {
      this.#needsReview = this.hasDepths && this.#calibration.isInitialPhase;
      return this.#calibration.runCalibration({ isPureRotation: !this.hasDepths });
    }
    if (!translationKnown) return null;
    const isSuspect =
      ++this.#keyframesSinceReview > reviewTrigger.keyframeInterval &&
      (this.isAmbiguous || computeMedianError(estimate) > reviewTrigger.minMedianError);
    if (!this.#needsReview && !isSuspect) return null;
    this.#needsReview = false;
    this.#keyframesSinceReview = 0;
    return this.#initializer.reviewInitialization();
  }
}
