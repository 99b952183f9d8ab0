import { angleBetweenPoses } from '../../../geometry/pose/pose.ts';
import type { Pose } from '../../../geometry/types.ts';
import { clamp } from '../../../support/numbers.ts';
import type { MapUpdateTask } from '../map/map-update.ts';
import type { SceneMap } from '../map/scene-map.ts';
import { calibrateMap } from './calibrate-map.ts';
import type { IntrinsicsEstimator } from './intrinsics-estimator.ts';

/** The keyframe counts at which a new map gets a global bundle adjustment. */
const calibrationKeyframeCounts = [2, 4, 6, 9, 13, 19, 28];
/**
 * Only rotation constrains the focal length, so later adjustments wait for a rotation, in radians. The larger the
 * uncertainty, the smaller an informative rotation: its angle is `gain` over the focal length's standard deviation.
 */
const recalibrationAngle = { min: 0.06, max: 0.4, gain: 0.003 };
/**
 * Once the focal length's relative standard deviation is below `maxDeviation`, only `maxRuns` more adjustments follow.
 */
const converged = { maxDeviation: 0.02, maxRuns: 8, keyframeInterval: 12 };
/** The keyframes needed to estimate higher-order distortion, by whether the focal length is calibrated. */
const minFineKeyframes = { uncalibrated: 13, calibrated: 7 };
/** The intrinsics estimated from a map with this many keyframes become the prior. */
const minReliableKeyframes = 19;

/**
 * Schedules the self-calibration of the rolling shutter and of the intrinsics that the input camera leaves unknown. In
 * a pan, an error of 1% in either looks like as much translation as a handheld camera really has.
 */
export class SelfCalibration {
  /** The relative standard deviation of the focal length in the last adjustment. */
  focalDeviation = Infinity;
  readonly #map: SceneMap;
  readonly #intrinsicsEstimator: IntrinsicsEstimator;
  #keyframeCount = 0;
  #lastRun: { readonly pose: Pose; readonly keyframeCount: number } | undefined;
  #convergedRunCount = 0;
  /** Repeated implausible results cause a quadratic backoff. */
  #failureCount = 0;

  constructor(map: SceneMap, intrinsicsEstimator: IntrinsicsEstimator) {
    this.#map = map;
    this.#intrinsicsEstimator = intrinsicsEstimator;
  }

  /** Call it for each new keyframe. */
  countKeyframe(): void {
    this.#keyframeCount = Math.max(this.#keyframeCount + 1, this.#map.keyframes.length);
  }

  get isInitialPhase(): boolean {
    return this.#keyframeCount < minReliableKeyframes;
  }

  get isDue(): boolean {
    const lastRun = this.#lastRun ?? { pose: this.#latestPose, keyframeCount: 0 };
    const nextKeyframeCount = calibrationKeyframeCounts.find((count) => count > lastRun.keyframeCount);
    if (nextKeyframeCount !== undefined) return this.#keyframeCount >= nextKeyframeCount;
    const angle = clamp(
      recalibrationAngle.gain / this.focalDeviation,
      recalibrationAngle.min,
      recalibrationAngle.max,
    );
    if (angleBetweenPoses(lastRun.pose, this.#latestPose) < angle) return false;
    if (this.focalDeviation > converged.maxDeviation)
      return this.#keyframeCount > lastRun.keyframeCount + this.#failureCount ** 2;
    return (
      this.#convergedRunCount < converged.maxRuns &&
      this.#keyframeCount >= lastRun.keyframeCount + converged.keyframeInterval
    );
  }

  *runCalibration(options: { readonly isPureRotation: boolean }): MapUpdateTask {
    const isInitialPhase = this.isInitialPhase;
    if (
      this.#keyframeCount > Math.max(...calibrationKeyframeCounts) &&
      this.focalDeviation <= converged.maxDeviation
    )
      this.#convergedRunCount++;
    this.#lastRun = { pose: this.#latestPose, keyframeCount: this.#keyframeCount };
    const mode = options.isPureRotation
      ? 'rotation'
      : this.#keyframeCount <
          minFineKeyframes[this.#intrinsicsEstimator.isUncalibrated ? 'uncalibrated' : 'calibrated']
        ? 'coarse'
        : 'fine';
    const result = yield* calibrateMap(this.#map, this.#intrinsicsEstimator, mode);
    this.focalDeviation = result?.fit.deviation ?? this.focalDeviation;
    if (!result) this.#failureCount++;
    // Handheld rotation includes some translation, which biases a rotation-only calibration.
    if (result)
      this.#intrinsicsEstimator.updateFromFit(result.fit, {
        isReliable: !isInitialPhase && !options.isPureRotation,
      });
    return result?.mapUpdate ?? null;
  }

  get #latestPose(): Pose {
    return this.#map.keyframes[this.#map.keyframes.length - 1].viewpoint.pose;
  }
}
