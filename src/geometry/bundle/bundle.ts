import type { AnchoredPoint, PointMeasurement } from '../pose/anchored-point.ts';
import type { Pose, Vector2 } from '../types.ts';
import type { SensorParameters } from './sensor-model.ts';

/** A camera that looks down +z with y down. */
export interface BundleView {
  readonly camera_T_world: Pose;
  /** A fixed view constrains the points, but does not move. */
  readonly fixed: boolean;
}

export interface BundleObservation {
  /** The index of the view. */
  readonly view: number;
  readonly measurement: PointMeasurement;
  /** Scales its cost, but not the error at which it becomes an outlier. Default: 1. */
  readonly weight?: number;
  /**
   * The image velocity at the observation, times its normalized row from −0.5 to 0.5. Only the sensor's rolling-shutter
   * term uses it. Default: none.
   */
  readonly sweep?: Vector2;
}

export interface BundlePoint {
  readonly point: AnchoredPoint;
  /** A weak prior on the inverse depth. It constrains points without parallax, and the global scale. */
  readonly prior: Pick<AnchoredPoint, 'inverseDepth' | 'deviation'>;
  /** At least one, and at most one for each view. */
  readonly observations: readonly BundleObservation[];
}

/** A Gaussian prior: the mean and the standard deviation of each parameter. */
export interface SensorPrior {
  readonly parameters: SensorParameters;
  readonly deviations: SensorParameters;
}

/** Parameters that all views share. */
export interface BundleSensor {
  readonly parameters: SensorParameters;
  /** Their prior, from before this bundle. */
  readonly prior: SensorPrior;
  /** Set by an adjustment: the standard deviation of each, assuming independent observation errors. */
  readonly deviations?: SensorParameters;
}

/** Views, and the points that they observe. */
export interface Bundle {
  readonly views: readonly BundleView[];
  readonly points: readonly BundlePoint[];
  /** Default: an ideal one, which is not adjusted. */
  readonly sensor?: BundleSensor;
}
