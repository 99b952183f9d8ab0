import type { Pose } from '../../geometry/types.ts';
import { OptionError } from '../../support/errors.ts';
import { checkChoice, checkNumber, checkOptionNames } from '../../support/options.ts';
import { MotionModel } from './motion-model.ts';
import { PoseTimeline, type PoseSample } from './pose-timeline.ts';

/** The options of `predictPose`. */
export interface PredictPoseOptions {
  /**
   * `timed` is `MotionModel.predictAt`, which uses the poses' times. `ocean` is `MotionModel.predictedPose`, which
   * takes them to be evenly spaced. Default: `timed`, the more accurate.
   */
  readonly model?: 'timed' | 'ocean';
  /** How far ahead to predict, in seconds from 0, with the `timed` model. Default: to the next frame. */
  readonly lookAhead?: number;
}

export function resolvePredictPoseOptions(options: PredictPoseOptions): PredictPoseOptions {
  checkOptionNames('predictPose', options, ['model', 'lookAhead']);
  const model = checkChoice('model', options.model ?? 'timed', ['timed', 'ocean'] as const);
  if (options.lookAhead === undefined) return { model };
  if (model === 'ocean') throw new OptionError('model', '"timed" when lookAhead is given', model);
  return { model, lookAhead: checkNumber('lookAhead', options.lookAhead, { min: 0 }) };
}

/** Runs a {@link MotionModel} over a stream of poses, and resets it at each discontinuity. */
export class PosePredictor {
  readonly #settings: PredictPoseOptions;
  readonly #timeline = new PoseTimeline();
  readonly #motion = new MotionModel();

  constructor(settings: PredictPoseOptions) {
    this.#settings = settings;
  }

  process(sample: PoseSample): { predictedPose: Pose | null } {
    const { time, interval, isContinuous } = this.#timeline.addSample(sample);
    const { model, lookAhead = interval } = this.#settings;
    if (!sample.pose) return { predictedPose: null };
    if (!isContinuous) this.#motion.reset();

    // A tracker's own prediction is not a measurement, but a model that counts updates must not miss one.
    const isMeasurement = sample.state !== 'predicted' || this.#motion.isNull;
    if (isMeasurement || model === 'ocean') this.#motion.update(sample.pose, time);
    return {
      predictedPose:
        model === 'ocean' ? this.#motion.predictedPose : this.#motion.predictAt(time + lookAhead),
    };
  }
}
