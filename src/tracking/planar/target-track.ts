import { multiplyHomographies } from '../../geometry/algebra/homography.ts';
import { angleBetweenPoses, invertPose } from '../../geometry/pose/pose.ts';
import { MotionModel } from '../motion/motion-model.ts';
import { computeTargetHomography, type PlanarMeasurement, type TargetState } from './measurement.ts';

/** How long a pose is predicted without a measurement: three frames at 30 a second. */
const maxCoastingSeconds = 0.11;
/** For streams whose timestamps do not advance. */
const maxCoastingFrames = 12;
/** After a longer gap between two frames, the previous motion is not predictive. */
const maxFrameGapSeconds = 0.6;
/** A pose this far from its prediction, in radians, is a discontinuity and resets the motion model. */
const maxInnovationAngle = 0.35;

/** The track state of one target: its last measurement, motion model and prediction. */
export class TargetTrack {
  readonly targetIndex: number;
  /**
   * It models `camera_T_target`. In the inverse, noise in the tilt moves the position too, and predicting the two
   * separately would move the target across the frame.
   */
  readonly #motion: MotionModel;
  #last: PlanarMeasurement;
  #lastTime: number;
  #time: number;
  #framesSinceLast = 0;
  #prediction: TargetState | null = null;

  constructor(targetIndex: number, first: PlanarMeasurement, time: number) {
    this.targetIndex = targetIndex;
    this.#motion = new MotionModel(invertPose(first.target_T_camera), time);
    this.#last = first;
    this.#time = this.#lastTime = time;
  }

  /** The latest measurement. */
  get last(): PlanarMeasurement {
    return this.#last;
  }

  /** Advances to the next frame, and returns the prediction for it: null once coasting has ended. */
  advanceTo(time: number): TargetState | null {
    const isFirst = this.#framesSinceLast++ === 0;
    const mayCoast = isFirst || (this.#prediction !== null && this.#framesSinceLast <= maxCoastingFrames);
    const elapsed = time - this.#lastTime;
    const isRecent = elapsed >= 0 && elapsed <= (isFirst ? maxFrameGapSeconds : maxCoastingSeconds);
    this.#time = time;
    this.#prediction = mayCoast && isRecent ? this.#predictState() : null;
    return this.#prediction;
  }

  /** Takes the measurement of the current frame. */
  addMeasurement(measurement: PlanarMeasurement): void {
    const { target_T_camera } = measurement;
    const expected = (this.#prediction ?? this.#last).target_T_camera;
    if (angleBetweenPoses(expected, target_T_camera) > maxInnovationAngle) this.#motion.reset();
    this.#motion.update(invertPose(target_T_camera), this.#time);
    [this.#last, this.#lastTime, this.#framesSinceLast] = [measurement, this.#time, 0];
  }

  /** The view moves as the pose does, and keeps its shape. */
  #predictState(): TargetState | null {
    const camera_T_target = this.#motion.predictAt(this.#time);
    if (!camera_T_target) return null;
    const target_T_camera = invertPose(camera_T_target);
    const { view, shape } = this.#last;
    const rigid = computeTargetHomography(target_T_camera);
    return {
      view: view.withHomography(shape ? multiplyHomographies(rigid, shape) : rigid),
      target_T_camera,
      shape,
    };
  }
}
