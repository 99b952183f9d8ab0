import { idealSensor, type SensorParameters } from '../../../geometry/bundle/sensor-model.ts';
import type { PinholeCamera } from '../../../geometry/camera/pinhole-camera.ts';
import type { Vector2 } from '../../../geometry/types.ts';
import type { PixelCovariance, LandmarkObservation, LandmarkTrack } from './landmark.ts';

/** A moving point's standard deviation is the distance that it covers in these times. */
const motionErrorSeconds = { alongMotion: 0.0015, isotropic: 0.0003 };

/** A camera with a rolling shutter. Poses are those at the time of the middle row. */
export class Sensor {
  readonly camera: PinholeCamera;
  /** How it differs from the camera that the tracker was given. */
  readonly parameters: SensorParameters;
  /** The time from the first row to the last, in seconds. 0 is a global shutter. */
  readonly readout: number;
  /** The distance of the image corners from the optical axis, in normalized coordinates. */
  readonly cornerRadius: number;

  constructor(camera: PinholeCamera, parameters = idealSensor) {
    this.camera = camera;
    this.parameters = parameters;
    this.readout = parameters[6];
    const corners = [0, camera.width].flatMap((x) =>
      [0, camera.height].map((y) => camera.toNormalized([x, y])),
    );
    this.cornerRadius = Math.max(...corners.map((corner) => Math.hypot(...corner)));
  }

  /** Removes rolling-shutter skew and lens distortion from an observation. */
  measureObservation({ landmark, pixel, velocity, covariance }: LandmarkObservation): LandmarkTrack {
    const normalized = this.camera.toNormalized(this.removeRollingShutter(pixel, velocity));
    return {
      landmark,
      pixel,
      velocity,
      covariance,
      normalized,
      whitening: this.#computeWhitening(
        computeTotalCovariance(covariance, landmark.edgeCovariance, velocity),
        normalized,
      ),
    };
  }

  /** Where the rolling shutter captures a point that is at `pixel` at the time of the middle row. */
  applyRollingShutter(pixel: Vector2, velocity: Vector2): Vector2 {
    const delay = this.readout * this.getRowOffset(pixel);
    return [pixel[0] + delay * velocity[0], pixel[1] + delay * velocity[1]];
  }

  /** The inverse of {@link applyRollingShutter}, to first order. */
  removeRollingShutter(pixel: Vector2, velocity: Vector2): Vector2 {
    return this.applyRollingShutter(pixel, [-velocity[0], -velocity[1]]);
  }

  /** From −0.5 at the top of the image to 0.5 at the bottom. */
  getRowOffset({ 1: row }: Vector2): number {
    return (row + 0.5) / this.camera.height - 0.5;
  }

  /** The Cholesky factor of the inverse covariance, taken from pixels to normalized coordinates. */
  #computeWhitening(
    { 0: xx, 1: xy, 2: yy }: PixelCovariance,
    normalized: Vector2,
  ): LandmarkTrack['whitening'] {
    const { 0: du_dx, 1: du_dy, 2: dv_dx, 3: dv_dy } = this.camera.toPixelJacobian(normalized);
    const determinant = xx * yy - xy * xy;
    const informationXX = (yy * du_dx * du_dx - 2 * xy * du_dx * dv_dx + xx * dv_dx * dv_dx) / determinant;
    const informationXY =
      (yy * du_dx * du_dy - xy * (du_dx * dv_dy + dv_dx * du_dy) + xx * dv_dx * dv_dy) / determinant;
    const factorXX = Math.sqrt(informationXX);
    return [
      factorXX,
      informationXY / factorXX,
      Math.abs(du_dx * dv_dy - du_dy * dv_dx) / (factorXX * Math.sqrt(determinant)),
    ];
  }
}

/** Motion blur and the error of the first-order shutter model grow with the speed, mostly along the motion. */
function computeTotalCovariance(
  measurement: PixelCovariance,
  edgeCovariance: PixelCovariance,
  { 0: x, 1: y }: Vector2,
): PixelCovariance {
  const alongVariance = motionErrorSeconds.alongMotion ** 2;
  const isotropicVariance = motionErrorSeconds.isotropic ** 2 * (x * x + y * y);
  return [
    measurement[0] + edgeCovariance[0] + alongVariance * x * x + isotropicVariance,
    measurement[1] + edgeCovariance[1] + alongVariance * x * y,
    measurement[2] + edgeCovariance[2] + alongVariance * y * y + isotropicVariance,
  ];
}
