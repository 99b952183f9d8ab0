// The underlying illumination of a scene is modelled as a slow random walk, and flicker as noise about it. A Kalman
// filter tracks it from frame to frame, and a Rauch-Tung-Striebel smoother includes later frames where there are some.
import type { ChannelSamples } from '../../../metering/metering.ts';
import { estimateIlluminationChange } from './illumination-change.ts';
import {
  fieldLength,
  mixFields,
  warpToPreviousFrame,
  type IlluminationField,
  type CellFlow,
} from './illumination-field.ts';
import { createLogImage, type LogImage } from './log-image.ts';
import {
  createFlickerObservation,
  maxObservationCount,
  projectOntoFlickerSubspace,
  type FlickerObservation,
} from './flicker-subspace.ts';

/** The filter's time constant, as a fraction of `smoothing`. */
const timeConstantFraction = 0.7;
/** The state also decays once the camera has moved by this fraction of the frame, since alignment errors accumulate. */
const motionDecayFraction = 0.2;
/** The weight of each frame in the moving average that is subtracted to high-pass the flicker. */
const highPassBlendFactor = 0.4;

const zeroField: IlluminationField = new Float32Array(fieldLength);

interface FlickerFilterStep {
  /** The causal estimate of the flicker. */
  readonly flicker: IlluminationField;
  /** This frame's update to the underlying illumination, and the fraction of it that applies to the previous frame. */
  readonly update: IlluminationField;
  readonly smootherGain: number;
  readonly flow: CellFlow;
  readonly observation: FlickerObservation;
}

/** Tracks the local flicker of one shot. */
export class LocalFlickerTracker {
  /** One for each frame but the first of the shot. */
  readonly #steps: FlickerFilterStep[] = [];
  #latest: { image: LogImage; time: number; variance: number; lowPass: IlluminationField } | undefined;

  addFrame(luma: ChannelSamples, time: number, smoothing: number): void {
    const [image, latest] = [createLogImage(luma), this.#latest];
    if (!latest) {
      this.#latest = { image, time, variance: 1, lowPass: zeroField };
      return;
    }
    const change = estimateIlluminationChange(latest.image, this.#steps.at(-1)?.flicker ?? zeroField, image);
    // Variances are in units of the flicker's, in which the filter's gain is also its next variance.
    const processNoise =
      ((time - latest.time) / (timeConstantFraction * smoothing)) ** 2 +
      (change.motion / motionDecayFraction) ** 2;
    const gain = (latest.variance + processNoise) / (latest.variance + processNoise + 1);
    const flicker = mixFields(change.field, 1 - gain);
    const highPass = mixFields(flicker, 1, latest.lowPass, -1);
    this.#latest = {
      image,
      time,
      variance: gain,
      lowPass: mixFields(latest.lowPass, 1, highPass, highPassBlendFactor),
    };
    this.#steps.push({
      flicker,
      update: mixFields(change.field, gain),
      smootherGain: latest.variance / (latest.variance + processNoise),
      flow: change.flow,
      observation: createFlickerObservation(highPass, change),
    });
  }

  /** The flicker in the frame that came `age` frames before the latest. Null if none is significant. */
  estimateFlicker(age: number): IlluminationField | null {
    const steps = this.#steps;
    const stepIndex = steps.length - 1 - age;
    const end = Math.min(
      steps.length,
      Math.max(stepIndex + Math.ceil(maxObservationCount / 2), maxObservationCount),
    );
    const observations = steps
      .slice(Math.max(0, end - maxObservationCount), end)
      .map(({ observation }) => observation);
    return projectOntoFlickerSubspace(observations, () => {
      const smootherCorrection = steps
        .slice(stepIndex + 1)
        .reduceRight(
          (later, { update, smootherGain, flow }) =>
            warpToPreviousFrame(mixFields(later, smootherGain, update, smootherGain), flow),
          zeroField,
        );
      return mixFields(stepIndex < 0 ? zeroField : steps[stepIndex].flicker, 1, smootherCorrection, -1);
    });
  }

  /** Keeps what {@link estimateFlicker} needs for ages up to `age`. */
  discardOlderThan(age: number): void {
    this.#steps.splice(0, this.#steps.length - age - 1 - maxObservationCount);
  }
}
