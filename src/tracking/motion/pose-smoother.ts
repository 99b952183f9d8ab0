/**
 * The One Euro filter (Casiez, Roussel and Vogel, CHI 2012) for poses: a low-pass filter whose cutoff rises with
 * speed, which trades jitter at rest against lag in motion.
 *
 * Position and orientation share one cutoff. A tracker's errors in the two largely cancel in the image, and they
 * only go on cancelling if both are filtered alike.
 */
import { vec3 } from 'gl-matrix';
import { composePoses, interpolatePoses, invertPose, poseToVector } from '../../geometry/pose/pose.ts';
import type { Pose, Vector3 } from '../../geometry/types.ts';
import { addScaled, scale } from '../../geometry/algebra/vector.ts';
import { checkNumber, checkOptionNames } from '../../support/options.ts';
import { PoseTimeline, type PoseSample } from './pose-timeline.ts';

/** The options of `smoothPose`. */
export interface SmoothPoseOptions {
  /** The time constant at rest, in seconds from 0 (no smoothing). Raise it against jitter. Default: 0.15. */
  readonly smoothing?: number;
  /**
   * The filter's beta, from 0: how many hertz its cutoff rises for each radian a second that the view moves.
   * Raise it against lag. Default: 20.
   */
  readonly responsiveness?: number;
  /**
   * The approximate scene distance, in the poses' units, above 0. It weighs translation against rotation. Default: 1.
   */
  readonly sceneDistance?: number;
}

interface OneEuroState {
  readonly time: number;
  readonly rawPose: Pose;
  readonly pose: Pose;
  readonly velocity: Vector3;
  readonly angularVelocity: Vector3;
}

/** In seconds: the paper's cutoff of 1 Hz for the speed. */
const speedTimeConstant = 1 / (2 * Math.PI);

export function resolveSmoothPoseOptions(options: SmoothPoseOptions): Required<SmoothPoseOptions> {
  checkOptionNames('smoothPose', options, ['smoothing', 'responsiveness', 'sceneDistance']);
  return {
    smoothing: checkNumber('smoothing', options.smoothing ?? 0.15, { min: 0 }),
    responsiveness: checkNumber('responsiveness', options.responsiveness ?? 20, { min: 0 }),
    sceneDistance: checkNumber('sceneDistance', options.sceneDistance ?? 1, { above: 0 }),
  };
}

export class PoseSmoother {
  readonly #settings: Required<SmoothPoseOptions>;
  readonly #timeline = new PoseTimeline();
  #state: OneEuroState | null = null;

  constructor(settings: Required<SmoothPoseOptions>) {
    this.#settings = settings;
  }

  process(sample: PoseSample): { pose: Pose | null; rawPose: Pose | null } {
    const { time, isContinuous } = this.#timeline.addSample(sample);
    const rawPose = sample.pose;
    if (!rawPose) return { pose: null, rawPose };
    // A copy, in case the source fills the same array for every pose.
    const measured = Array.from(rawPose);
    this.#state =
      this.#state && isContinuous && this.#settings.smoothing > 0
        ? this.#updateFilter(this.#state, measured, time)
        : { time, rawPose: measured, pose: measured, velocity: [0, 0, 0], angularVelocity: [0, 0, 0] };
    return { pose: this.#state.pose, rawPose };
  }

  #updateFilter(last: OneEuroState, rawPose: Pose, time: number): OneEuroState {
    const { smoothing, responsiveness, sceneDistance } = this.#settings;
    const elapsed = time - last.time;
    if (elapsed === 0) return last;

    const [tx, ty, tz, ...rotationVector] = poseToVector(composePoses(invertPose(last.rawPose), rawPose));
    const decay = Math.exp(-elapsed / speedTimeConstant);
    const filterRate = (rate: Vector3, step: Vector3): Vector3 =>
      addScaled(scale(rate, decay), step, (1 - decay) / elapsed);
    const velocity = filterRate(last.velocity, [tx, ty, tz]);
    const angularVelocity = filterRate(last.angularVelocity, rotationVector);

    const speed = vec3.length(angularVelocity) + vec3.length(velocity) / sceneDistance;
    const angularCutoff = 1 / smoothing + 2 * Math.PI * responsiveness * speed;
    const pose = interpolatePoses(last.pose, rawPose, 1 - Math.exp(-elapsed * angularCutoff));
    return { time, rawPose, pose, velocity, angularVelocity };
  }
}
