import type { BundleObservation, SensorPrior } from '../../../geometry/bundle/bundle.ts';
import { idealSensor, type SensorParameters } from '../../../geometry/bundle/sensor-model.ts';
import type { PinholeCamera } from '../../../geometry/camera/pinhole-camera.ts';
import type { LandmarkObservation } from '../map/landmark.ts';
import { Sensor } from '../map/sensor.ts';
import { createCorrectedCamera } from './corrected-camera.ts';

/** The camera that the caller gave the tracker. */
export interface InputCamera {
  readonly camera: PinholeCamera;
  /** Whether its focal length is assumed, and not the result of a calibration. */
  readonly isUncalibrated: boolean;
}

/** The prior standard deviation that holds a parameter fixed. */
export const fixedDeviation = 1e-9;
/**
 * The prior standard deviations for an uncalibrated camera, one without distortion, and a full calibration. Lengths are
 * fractions of the image's half diagonal.
 */
const priorDeviations = {
  uncalibrated: { zoom: 0.3, barrel: 0.05, higherOrder: 0.005, shift: 0.002 },
  pinhole: { zoom: 0.001, barrel: 0.15, higherOrder: 0.2, shift: fixedDeviation },
  calibrated: {
    zoom: fixedDeviation,
    barrel: fixedDeviation,
    higherOrder: fixedDeviation,
    shift: fixedDeviation,
  },
};
/** The prior on the rolling-shutter readout time. No video camera exceeds `max`. */
const readoutSeconds = { deviation: 0.02, max: 0.1 };

/** The intrinsics and readout time that an input camera leaves unknown, as parameters of a bundle adjustment. */
export class SensorParameterization {
  /** The input camera itself, to which all parameters are relative. */
  readonly inputSensor: Sensor;
  /** The prior before any measurement. */
  readonly prior: SensorPrior;

  constructor({ camera, isUncalibrated }: InputCamera) {
    this.inputSensor = new Sensor(camera);
    const { cornerRadius } = this.inputSensor;
    const { zoom, barrel, higherOrder, shift } =
      priorDeviations[camera.isDistorted ? 'calibrated' : isUncalibrated ? 'uncalibrated' : 'pinhole'];
    this.prior = {
      parameters: idealSensor,
      deviations: [
        zoom,
        barrel / cornerRadius ** 2,
        higherOrder / cornerRadius ** 4,
        higherOrder / cornerRadius ** 6,
        shift * cornerRadius,
        shift * cornerRadius,
        readoutSeconds.deviation,
      ],
    };
  }

  /** Converts an observation to the form that a bundle with these parameters needs. */
  toBundleObservation(
    observation: LandmarkObservation,
  ): Required<Pick<BundleObservation, 'measurement' | 'sweep'>> {
    const { fx, fy } = this.inputSensor.camera;
    const offset = this.inputSensor.getRowOffset(observation.pixel);
    const sweep = [(offset * observation.velocity[0]) / fx, (offset * observation.velocity[1]) / fy] as const;
    return { measurement: this.inputSensor.measureObservation(observation), sweep };
  }

  /** Null if no real camera has these parameters. */
  toSensor(parameters: SensorParameters): Sensor | null {
    const { camera, cornerRadius } = this.inputSensor;
    const corrected = camera.isDistorted ? camera : createCorrectedCamera(camera, cornerRadius, parameters);
    const sensor = corrected && new Sensor(corrected, parameters);
    return sensor && Math.abs(sensor.readout) < readoutSeconds.max ? sensor : null;
  }
}
