import type {
  BundleObservation,
  BundlePoint,
  BundleView,
  SensorPrior,
} from '../../../geometry/bundle/bundle.ts';
import type { SensorBundle } from '../../../geometry/bundle/calibrate-bundle.ts';
import { idealSensor, createSensorParameters } from '../../../geometry/bundle/sensor-model.ts';
import type { IncrementalTask } from '../../../support/incremental-task.ts';
import type { LandmarkTrack } from '../map/landmark.ts';
import type { Sensor } from '../map/sensor.ts';
import { fitSensor } from './fit-sensor.ts';
import { fixedDeviation, SensorParameterization, type InputCamera } from './sensor-parameterization.ts';

/** A bundle point whose measurements retain their pixel coordinates. */
export interface ObservedPoint extends BundlePoint {
  readonly observations: readonly (BundleObservation & { readonly measurement: LandmarkTrack })[];
}

export interface IntrinsicsFit {
  readonly bundle: SensorBundle;
  readonly sensor: Sensor;
  /** The relative standard deviation of the focal length. */
  readonly deviation: number;
  /** False for a rotation that is too small to constrain the focal length. */
  readonly isUsable: boolean;
}

/** Errors along a track are correlated, so a fit's standard deviations are multiplied by this factor. */
export const deviationInflation = 3;
/**
 * The indices of the free sensor parameters in each mode. Higher-order terms can mimic parallax, or absorb barrel
 * distortion that is not estimated yet, so they need a larger map. In `rotation` mode, all views share one position.
 */
const freeParameters = { rotation: [0, 1], coarse: [0, 1, 6], fine: [0, 1, 2, 3, 4, 5, 6] };
const readoutOnly = [6];
export type CalibrationMode = keyof typeof freeParameters;
const pointsPerYield = 500;
/** A focal length with a larger relative standard deviation counts as unknown. */
export const maxKnownFocalDeviation = 0.1;
/**
 * For a 60° input camera: that lens, one of 100°, a fisheye and one of 30°. `barrel` is a fraction of the corner
 * radius.
 */
const initialHypotheses = [
  { zoom: 0, barrel: 0 },
  { zoom: -0.75, barrel: 0 },
  { zoom: -0.5, barrel: 0.4 },
  { zoom: 0.75, barrel: 0 },
];
/** A hypothesis nearer than this to the current parameters would converge to the same minimum. */
const minHypothesisDistance = 0.3;
/**
 * Translation along a wall resembles rotation with pincushion distortion, or with a long, unconstrained focal length.
 */
const rotationLimits = { maxPincushion: 0.03, maxFocalDeviation: 0.03 };

/** Estimates the intrinsics and the rolling-shutter readout time. The estimate persists across maps. */
export class IntrinsicsEstimator {
  /** Whether the focal length is to be estimated. */
  isUncalibrated: boolean;
  #unknowns: SensorParameterization;
  #currentPrior: SensorPrior;
  /** The latest parameters that are good enough as an initial value, though not necessarily as a prior. */
  #latestParameters = idealSensor;

  constructor(inputCamera: InputCamera) {
    this.#unknowns = new SensorParameterization(inputCamera);
    this.#currentPrior = this.#unknowns.prior;
    this.isUncalibrated = inputCamera.isUncalibrated;
  }

  /** The relative standard deviation of the focal length. */
  get focalDeviation(): number {
    const [deviation] = this.#currentPrior.deviations;
    return deviation < maxKnownFocalDeviation ? deviation : deviationInflation * deviation;
  }

  /** The most likely sensor, for a new map. */
  get sensor(): Sensor {
    return this.#unknowns.toSensor(this.#latestParameters) ?? this.#unknowns.inputSensor;
  }

  /**
   * Initial values besides `currentSensor` for a multi-start search, so that every plausible lens is near one of them.
   */
  getAlternativeSensors(currentSensor: Sensor): Sensor[] {
    const { parameters, deviations } = this.#currentPrior;
    if (deviations[0] < maxKnownFocalDeviation) return [];
    const barrelUnit = this.#unknowns.inputSensor.cornerRadius ** -2;
    return initialHypotheses
      .map(({ zoom, barrel }) =>
        createSensorParameters((index) => parameters[index] + ([zoom, barrel * barrelUnit].at(index) ?? 0)),
      )
      .filter(
        ([zoom, barrel]) =>
          Math.hypot(
            zoom - currentSensor.parameters[0],
            (barrel - currentSensor.parameters[1]) / barrelUnit,
          ) > minHypothesisDistance,
      )
      .flatMap((hypothesis) => this.#unknowns.toSensor(hypothesis) ?? []);
  }

  /** Adjusts views, points and intrinsics, starting from `initialSensor`. Null if the resulting lens is implausible. */
  *fitIntrinsics(
    views: readonly BundleView[],
    observedPoints: readonly ObservedPoint[],
    initialSensor: Sensor,
    mode: CalibrationMode,
  ): IncrementalTask<IntrinsicsFit | null> {
    const points: BundlePoint[] = [];
    let workUnits = 0;
    for (const { point, prior, observations } of mode === 'rotation'
      ? observedPoints.map(fixAtInfinity)
      : observedPoints) {
      const observed = observations.map(({ view, weight, measurement: track }) => {
        const { measurement, sweep } = this.#unknowns.toBundleObservation(track);
        return { view, weight, measurement, sweep };
      });
      workUnits += observed.length;
      if (points.push({ point, prior, observations: observed }) % pointsPerYield > 0) continue;
      yield workUnits;
      workUnits = 0;
    }
    const currentPrior = this.#currentPrior;
    // With a known focal length, a rotation calibrates only the readout time: free distortion would absorb translation.
    const freeIndices = mode === 'rotation' && !this.isUncalibrated ? readoutOnly : freeParameters[mode];
    const isFree = (index: number): boolean => freeIndices.includes(index);
    const parameters = createSensorParameters(
      (index) => (isFree(index) ? initialSensor : currentPrior).parameters[index],
    );
    const deviations = createSensorParameters((index) =>
      isFree(index) ? currentPrior.deviations[index] : fixedDeviation,
    );
    const bundle = yield* fitSensor({
      views,
      points,
      sensor: { parameters, prior: { parameters: currentPrior.parameters, deviations } },
    });
    const sensor = this.#unknowns.toSensor(bundle.sensor.parameters);
    const isLateralTranslation =
      mode === 'rotation' &&
      -bundle.sensor.parameters[1] * this.#unknowns.inputSensor.cornerRadius ** 2 >
        rotationLimits.maxPincushion;
    if (!sensor || isLateralTranslation) return null;
    const [deviation] = bundle.sensor.deviations ?? deviations;
    return {
      bundle,
      sensor,
      deviation,
      isUsable: mode !== 'rotation' || deviation < rotationLimits.maxFocalDeviation,
    };
  }

  /** The squared Mahalanobis distance of a sensor's parameters from the prior. */
  computePriorCost({ parameters }: Sensor): number {
    const currentPrior = this.#currentPrior;
    return parameters.reduce(
      (sum, value, index) =>
        sum + ((value - currentPrior.parameters[index]) / currentPrior.deviations[index]) ** 2,
      0,
    );
  }

  /**
   * Retains a fit's result beyond the life of its keyframes: as the prior if it `isReliable`, and otherwise only as an
   * initial value.
   */
  updateFromFit(
    { bundle: { sensor }, deviation }: IntrinsicsFit,
    { isReliable }: { readonly isReliable: boolean },
  ): void {
    if (isReliable || deviationInflation * deviation < maxKnownFocalDeviation)
      this.#latestParameters = sensor.parameters;
    if (!isReliable) return;
    const { prior } = this.#unknowns;
    const { parameters, deviations = prior.deviations } = sensor;
    this.#currentPrior = {
      parameters,
      deviations: createSensorParameters((index) =>
        Math.min(prior.deviations[index], deviationInflation * deviations[index]),
      ),
    };
  }

  /** Scales the sensor's focal length by e^zoom. Even a calibrated focal length then has to be estimated. */
  applyZoom({ parameters }: Sensor, zoom: number): void {
    const { camera } = this.#unknowns.inputSensor;
    if (camera.isDistorted) return;
    this.isUncalibrated = true;
    this.#unknowns = new SensorParameterization({ camera, isUncalibrated: true });
    this.#latestParameters = createSensorParameters((index) => parameters[index] + (index === 0 ? zoom : 0));
    this.#currentPrior = { parameters: this.#latestParameters, deviations: this.#unknowns.prior.deviations };
  }

  /** After a cut the camera is probably the same, but may be any other: keeps the mean and widens the prior. */
  resetUncertainty(): void {
    this.#currentPrior = {
      parameters: this.#currentPrior.parameters,
      deviations: this.#unknowns.prior.deviations,
    };
  }
}

/** Fixes a point at zero inverse depth, where only rotation moves its projection. */
function fixAtInfinity({ point, observations }: ObservedPoint): ObservedPoint {
  return {
    point: { ...point, inverseDepth: 0 },
    prior: { inverseDepth: 0, deviation: fixedDeviation },
    observations,
  };
}
