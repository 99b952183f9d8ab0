import { addScaled } from '../../geometry/algebra/vector.ts';
import { createPose, poseTranslation } from '../../geometry/pose/pose.ts';
import type { Vector3 } from '../../geometry/types.ts';
import { median } from '../../support/numbers.ts';
import { MotionModel } from '../../tracking/motion/motion-model.ts';
import { rollMode, createZeroField, type DisplacementField } from '../displacement-field.ts';
import type { MotionStep } from './costs.ts';
import { LinearTrend } from './linear-trend.ts';

/** The prediction horizon, and the time constants of the linear trends that are fitted to the predictions. */
const predictionHorizonSeconds = 0.1;
const trendTimeConstantsSeconds = [0.5, 0.2, 0.08];
/** The intended speed is at most this multiple of a shorter trend's. */
const maxSpeedRatio = 1.5;

/** Estimates the intentional shift and roll of the camera, as opposed to shake. */
export class IntendedMotionEstimator {
  /** The three coordinates of its position are the cumulative sums of the two shifts and of the roll. */
  readonly #model = new MotionModel();
  readonly #trends = [0, 1, 2].map(() =>
    trendTimeConstantsSeconds.map((timeConstant) => new LinearTrend(timeConstant)),
  );
  #position: Vector3 = [0, 0, 0];
  #time = 0;

  /** An unknown `motion` counts as zero, so that a long blackout decays the pan before it. */
  update(motion: DisplacementField | undefined, duration: number): void {
    this.#time += duration;
    if (motion) this.#position = addScaled(this.#position, [motion[0], motion[1], motion[rollMode]], 1);
    const pose = createPose(this.#position, [0, 0, 0, 1]);
    this.#model.update(pose, this.#time);
    const predicted = poseTranslation(this.#model.predictAt(this.#time + predictionHorizonSeconds) ?? pose);
    this.#trends.forEach((trends, axis) =>
      trends.forEach((trend) => trend.addSample(predicted[axis], duration)),
    );
  }

  /** The seconds that the recent pan would take to cover either of two `distances`, along u and along v. */
  getCrossingTime(distances: readonly number[]): number {
    const times = distances.map((distance, axis) => distance / Math.abs(this.#trends[axis][0].slope) || 0);
    return Math.min(...times);
  }

  /** The longest trend rejects shake, but would overshoot the end of a pan, so the shorter ones limit it. */
  predictStep(duration: number): MotionStep {
    const motion = createZeroField();
    this.#trends.forEach(([longestTrend, ...shorterTrends], mode) => {
      const speed = shorterTrends.reduce(
        (limitedSpeed, { slope }) => median([0, limitedSpeed, maxSpeedRatio * slope]),
        longestTrend.slope,
      );
      motion[mode] = duration * speed;
    });
    return { motion, duration };
  }
}
