import { checkPose, checkTransform } from '../../geometry/algebra/checks.ts';
import {
  composePoses,
  createPose,
  interpolatePoses,
  invertPose,
  poseToVector,
  vectorToPose,
} from '../../geometry/pose/pose.ts';
import type { AxisAngle, Pose, PoseVector, Quaternion, Vector3 } from '../../geometry/types.ts';
import { OptionError } from '../../support/errors.ts';
import { clamp } from '../../support/numbers.ts';
import { checkNumber } from '../../support/options.ts';
import { TimedPredictor } from './timed-predictor.ts';

/** A pose as its two parts. */
export interface PoseParts {
  readonly translation: Vector3;
  readonly orientation: Quaternion | AxisAngle;
}

const zeroMotion: PoseVector = Object.freeze([0, 0, 0, 0, 0, 0] as const);

// Ocean's constants.
const olderStepWeight = 0.55;
const damping = 0.9;

/**
 * Tracks a moving pose and predicts the next one. `predictAt` uses the poses' timestamps, so it handles dropped frames,
 * and is the more accurate. `predictedPose` assumes evenly spaced updates, as the C++ library Ocean does.
 */
export class MotionModel {
  #pose: Pose | null = null;
  #velocity = zeroMotion;
  #predictedVelocity = zeroMotion;
  #time = -1;
  #timedPredictor = new TimedPredictor();

  /** Starts empty, or at rest at a pose without scale or shear, at `time` seconds (default 0). */
  constructor(start?: Pose | PoseParts, time?: number) {
    if (start)
      this.update('translation' in start ? createPose(start.translation, start.orientation) : start, time);
  }

  /** The pose between `from` (at 0) and `to` (at 1), without any scale or shear. `factor` is clamped to these. */
  static interpolate(from: Pose, to: Pose, factor: number): Pose {
    const clampedFactor = clamp(checkNumber('factor', factor), 0, 1);
    return interpolatePoses(checkTransform('from', from), checkTransform('to', to), clampedFactor);
  }

  /**
   * Predicts the pose that follows evenly spaced ones, given oldest first. Each consecutive pair's motion gives a
   * prediction. `factor` (0 to 1, default 0.4) is the weight of all older pairs against a newer one, so by default the
   * newest pair has 60%. A single pose is returned unchanged.
   */
  static predictPose(poses: readonly Pose[], factor = 0.4): Pose {
    checkNumber('factor', factor, { min: 0, max: 1 });
    poses.forEach((pose, index) => checkPose(`poses[${index}]`, pose));
    const latest = poses.at(-1);
    if (!latest) throw new OptionError('poses', 'at least one pose', poses);
    if (poses.length === 1) return latest;
    return poses
      .slice(1)
      .map((pose, previousIndex) =>
        composePoses(composePoses(pose, invertPose(poses[previousIndex])), latest),
      )
      .reduce((older, newer) => interpolatePoses(older, newer, 1 - factor));
  }

  /** Whether the model has had no pose since it was made or reset. */
  get isNull(): boolean {
    return this.#pose === null;
  }

  /** The latest pose, or null if there is none. */
  get pose(): Pose | null {
    return this.#pose;
  }

  /** The pose expected at the next update, or null if there has been none. */
  get predictedPose(): Pose | null {
    return this.#pose && composePoses(this.#pose, vectorToPose(this.#predictedVelocity));
  }

  /** The motion from the previous pose to the latest, in the previous camera's frame. */
  get velocity(): PoseVector {
    return this.#velocity;
  }

  /** The motion expected until the next update: a damped blend of the last two steps. */
  get predictedVelocity(): PoseVector {
    return this.#predictedVelocity;
  }

  /** Takes a measured pose and its `time` in seconds. Without times, updates count as 0, 1, 2 and so on. */
  update(pose: Pose, time = this.#time + 1): void {
    const latest = Array.from(checkPose('pose', pose));
    this.#time = checkNumber('time', time);
    if (this.#pose) {
      const step = poseToVector(composePoses(invertPose(this.#pose), latest));
      this.#predictedVelocity = blendSteps(this.#velocity, step);
      this.#velocity = step;
    }
    this.#pose = latest;
    this.#timedPredictor.update(latest, time);
  }

  /** The pose expected at `time`, in the time base of `update`, or null if there has been no pose. */
  predictAt(time: number): Pose | null {
    return this.#timedPredictor.predictAt(checkNumber('time', time));
  }

  /** Clears all state. */
  reset(): void {
    this.#pose = null;
    this.#velocity = this.#predictedVelocity = zeroMotion;
    this.#time = -1;
    this.#timedPredictor = new TimedPredictor();
  }
}

function blendSteps(older: PoseVector, newer: PoseVector): PoseVector {
  const blendAxis = (axis: number): number =>
    damping * (olderStepWeight * older[axis] + (1 - olderStepWeight) * newer[axis]);
  return [blendAxis(0), blendAxis(1), blendAxis(2), blendAxis(3), blendAxis(4), blendAxis(5)];
}
