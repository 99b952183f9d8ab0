import {
  composePoses,
  invertPose,
  getPoseRotation,
  poseFromRotation,
  poseToVector,
  poseTranslation,
  vectorToPose,
} from '../../geometry/pose/pose.ts';
import type { Pose, Vector3 } from '../../geometry/types.ts';
import { addScaled } from '../../geometry/algebra/vector.ts';
import { Extrapolator } from './extrapolator.ts';

/**
 * Predicts the pose at any time from unevenly timed poses. Position and orientation are extrapolated separately, since
 * one may be noisy while the other is clean.
 */
export class TimedPredictor {
  #last: { readonly pose: Pose; readonly time: number } | null = null;
  #position = new Extrapolator();
  #orientation = new Extrapolator();
  /** The sum of all incremental rotation vectors. Unlike an orientation, it never wraps around. */
  #rotated: Vector3 = [0, 0, 0];

  /** Takes a measured pose. A time before the last one, as after a seek, resets the history. */
  update(pose: Pose, time: number): void {
    if (this.#last && time < this.#last.time) {
      [this.#position, this.#orientation] = [new Extrapolator(), new Extrapolator()];
    } else if (this.#last) {
      const [, , , ...rotationVector] = poseToVector(composePoses(invertPose(this.#last.pose), pose));
      this.#rotated = addScaled(this.#rotated, rotationVector, 1);
    }
    this.#position.addSample(poseTranslation(pose), time);
    this.#orientation.addSample(this.#rotated, time);
    this.#last = { pose, time };
  }

  /** Null before the first pose. For a time that is not in the future, the latest pose. */
  predictAt(time: number): Pose | null {
    if (!this.#last || time <= this.#last.time) return this.#last?.pose ?? null;
    const { pose } = this.#last;
    const rotated = composePoses(
      pose,
      vectorToPose([0, 0, 0, ...this.#orientation.predictDisplacement(time)]),
    );
    const position = addScaled(poseTranslation(pose), this.#position.predictDisplacement(time), 1);
    return poseFromRotation(getPoseRotation(rotated), position);
  }
}
