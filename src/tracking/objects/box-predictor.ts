import { vec2 } from 'gl-matrix';
import { createPose, poseTranslation } from '../../geometry/pose/pose.ts';
import type { Vector2 } from '../../geometry/types.ts';
import { MotionModel } from '../motion/motion-model.ts';
import { computeCenterDistance, createCenteredBox, getBoxCenter, getBoxSize } from './boxes.ts';
import type { CameraMotion } from './camera-motion.ts';
import { moveBox } from './similarity-fit.ts';
import type { ObjectBox, TrackedObject } from './tracked-object.ts';

/** An object's own motion is extrapolated for this long. After that, only the camera moves its box. */
const maxPredictionSeconds = 1;
/** The error of a prediction, as fractions of the object's predicted displacement and of the camera's path. */
const ownMotionError = 0.5;
const measuredCameraError = 0.02;
const extrapolatedCameraError = 0.5;

/** The least uncertainty of a prediction, as a fraction of the object's size. */
const minUncertainty = 0.25;

export type BoxPrediction = Pick<TrackedObject, 'box' | 'uncertainty'>;

/** Predicts a box from the camera's motion and from the object's own motion relative to the background. */
export class BoxPredictor {
  /** The last measured box, moved with the background since then. */
  #box: ObjectBox;
  #cameraErrorPixels = 0;
  #time = 0;
  #measuredTime = 0;
  /** The sum of the object's measured displacements relative to the background. */
  #position: Vector2 = [0, 0];
  /** The motion model's latest sample. */
  #sample = { position: this.#position, time: 0 };
  #isDiscarded = false;
  readonly #motion = new MotionModel(createPose([0, 0, 0]), 0);
  readonly #sampleIntervalSeconds: number;

  /** The motion model takes a measurement at most every `sampleIntervalSeconds`. */
  constructor(box: ObjectBox, sampleIntervalSeconds: number) {
    this.#box = box;
    this.#sampleIntervalSeconds = sampleIntervalSeconds;
  }

  /** Whether the last measurement is too old to extrapolate from, or was discarded. */
  get isExpired(): boolean {
    return this.#isDiscarded || this.#time - this.#measuredTime > maxPredictionSeconds;
  }

  /** Declares that the object may now be anywhere within `distance` pixels, as after a cut. */
  discardMeasurement(distance: number): void {
    this.#isDiscarded = true;
    this.#cameraErrorPixels = distance;
  }

  /** Advances by one frame. */
  predict(camera: CameraMotion, elapsedSeconds: number): BoxPrediction {
    const moved = moveBox(this.#box, camera.map);
    const cameraError = camera.isMeasured ? measuredCameraError : extrapolatedCameraError;
    this.#cameraErrorPixels += cameraError * computeCenterDistance(moved, this.#box);
    // The background's expansion says little about the object's: a camera may move forwards behind it.
    this.#box = camera.isResize ? moved : createCenteredBox(getBoxCenter(moved), this.#box);
    this.#time += elapsedSeconds;

    const [x, y] = this.#predictDisplacement();
    // Besides its predicted motion, the object may move like a random walk of its own size each second.
    const diffusion = getBoxSize(this.#box) * (minUncertainty + Math.sqrt(this.#time - this.#measuredTime));
    return {
      box: { ...this.#box, left: this.#box.left + x, top: this.#box.top + y },
      uncertainty: diffusion + ownMotionError * Math.hypot(x, y) + this.#cameraErrorPixels,
    };
  }

  /** Takes the measured box of the frame that was last predicted. */
  correct(box: ObjectBox): void {
    if (this.isExpired) {
      // The displacement since then is no evidence of a velocity.
      this.#motion.reset();
      this.#sample = { position: this.#position, time: 0 };
      this.#isDiscarded = false;
    }
    const displacement = vec2.subtract([0, 0], getBoxCenter(box), getBoxCenter(this.#box));
    this.#position = [this.#position[0] + displacement[0], this.#position[1] + displacement[1]];
    if (
      this.#time - this.#sample.time >= this.#sampleIntervalSeconds ||
      this.#sample.time < this.#sampleIntervalSeconds
    ) {
      this.#motion.update(createPose([...this.#position, 0]), this.#time);
      this.#sample = { position: this.#position, time: this.#time };
    }
    [this.#box, this.#measuredTime, this.#cameraErrorPixels] = [box, this.#time, 0];
  }

  #predictDisplacement(): Vector2 {
    const { position, time } = this.#sample;
    const pose = this.#motion.predictAt(
      time + Math.min(this.#time - this.#measuredTime, maxPredictionSeconds),
    );
    const [x, y] = pose ? poseTranslation(pose) : position;
    return [x - position[0], y - position[1]];
  }
}
