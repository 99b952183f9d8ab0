// Minimizes Σ s² log(1 + eᵢ² / s²), the Cauchy cost of the reprojection errors eᵢ, by Levenberg–Marquardt on
// reweighted normal equations (Triggs et al., "Bundle adjustment: a modern synthesis", 2000, section 4). It
// finds a local minimum, so it needs a good initial estimate.
import { solveCholesky } from '../algebra/cholesky.ts';
import { runLevenbergMarquardt, type Linearization, type ModelFit } from '../algebra/levenberg-marquardt.ts';
import { NormalEquations } from '../algebra/normal-equations.ts';
import type { PinholeCamera } from '../camera/pinhole-camera.ts';
import type { Vector2, Vector3 } from '../types.ts';

/** A point of the world and the pixel that shows it. */
export interface PixelObservation {
  readonly point: Vector3;
  readonly pixel: Vector2;
  /** The weight of the pixel's error, as an inverse covariance (xx, xy, yy). Default: the identity. */
  readonly information?: readonly [number, number, number];
}

/** An undistorted observation: normalized image coordinates, weighted so that errors stay in pixels. */
export interface NormalizedObservation {
  readonly point: Vector3;
  readonly x: number;
  readonly y: number;
  readonly weightXX: number;
  readonly weightXY: number;
  readonly weightYY: number;
}

/** A family of maps from the world to normalized image coordinates. */
export interface ProjectionModel<Model> {
  readonly parameterCount: number;
  /**
   * Writes x, y, the derivatives of x by each parameter of a step, then those of y. Returns false for a point
   * behind the camera.
   */
  project(model: Model, point: Vector3, out: Float64Array): boolean;
  readonly applyStep: (model: Model, step: Float64Array) => Model;
}

/** The iteration stops when a step changes the cost by less than this fraction. */
const minRelativeCostDecrease = 1e-4;
/** The squared error, in units of the scale, charged for a point behind the camera. */
const behindCameraPenalty = 1e6;

/** Undistorts an observation once, so that no step of a solver has to apply the lens. */
export function normalizeObservation(
  { point, pixel, information }: PixelObservation,
  camera: PinholeCamera,
): NormalizedObservation {
  const normalized = camera.toNormalized(pixel);
  const { 0: ux, 1: uy, 2: vx, 3: vy } = camera.toPixelJacobian(normalized);
  const { 0: uu, 1: uv, 2: vv } = information ?? [1, 0, 1];
  return {
    point,
    x: normalized[0],
    y: normalized[1],
    weightXX: uu * ux * ux + 2 * uv * ux * vx + vv * vx * vx,
    weightXY: uu * ux * uy + uv * (ux * vy + uy * vx) + vv * vx * vy,
    weightYY: uu * uy * uy + 2 * uv * uy * vy + vv * vy * vy,
  };
}

/** The weighted squared error of each observation; infinite behind the camera. */
export function computeSquaredErrors<Model>(
  projection: ProjectionModel<Model>,
  model: Model,
  observations: readonly NormalizedObservation[],
  errors: Float64Array = new Float64Array(observations.length),
): Float64Array {
  const projected = new Float64Array(2 + 2 * projection.parameterCount);
  for (let index = 0; index < observations.length; index++) {
    const observation = observations[index];
    const isInFront = projection.project(model, observation.point, projected);
    errors[index] = isInFront ? computeSquaredError(observation, projected) : Infinity;
  }
  return errors;
}

/** The local minimum of the robust reprojection cost near `start`. `scale` is that of the Cauchy loss. */
export function minimizeReprojection<Model>(
  projection: ProjectionModel<Model>,
  start: Model,
  observations: readonly NormalizedObservation[],
  scale: number,
): ModelFit<Model> {
  return runLevenbergMarquardt(
    {
      linearize: (model) => linearizeReprojection(projection, model, observations, scale),
      applyStep: projection.applyStep,
    },
    start,
    minRelativeCostDecrease,
  );
}

/**
 * The standard deviation of each point's projection under a fitted model, in normalized image coordinates, if the
 * observations' weighted errors are independent with unit variance. Infinite where the model is underdetermined.
 */
export function computeProjectedDeviations<Model>(
  projection: ProjectionModel<Model>,
  model: Model,
  observations: readonly NormalizedObservation[],
  points: readonly Vector3[],
): number[] {
  const size = projection.parameterCount;
  const { matrix } = linearizeReprojection(projection, model, observations, Infinity).equations;
  const projected = new Float64Array(2 + 2 * size);
  const computeVariance = (jacobianRow: Float64Array): number =>
    solveCholesky(matrix.slice(), jacobianRow.slice())?.reduce(
      (sum, value, index) => sum + value * jacobianRow[index],
      0,
    ) ?? Infinity;
  return points.map((point) => {
    if (!projection.project(model, point, projected)) return Infinity;
    return Math.sqrt(
      computeVariance(projected.subarray(2, 2 + size)) + computeVariance(projected.subarray(2 + size)),
    );
  });
}

function computeSquaredError(
  { x, y, weightXX, weightXY, weightYY }: NormalizedObservation,
  projected: Float64Array,
): number {
  const errorX = projected[0] - x;
  const errorY = projected[1] - y;
  return weightXX * errorX * errorX + 2 * weightXY * errorX * errorY + weightYY * errorY * errorY;
}

function linearizeReprojection<Model>(
  projection: ProjectionModel<Model>,
  model: Model,
  observations: readonly NormalizedObservation[],
  scale: number,
): Linearization {
  const size = projection.parameterCount;
  const equations = new NormalEquations(size);
  const { matrix, vector } = equations;
  const projected = new Float64Array(2 + 2 * size);
  let cost = 0;
  for (const observation of observations) {
    const isInFront = projection.project(model, observation.point, projected);
    const ratio = isInFront ? computeSquaredError(observation, projected) / (scale * scale) : Infinity;
    cost += Math.log1p(ratio < behindCameraPenalty ? ratio : behindCameraPenalty);
    if (!(ratio < behindCameraPenalty)) continue;

    const { x, y, weightXX, weightXY, weightYY } = observation;
    const robustWeight = 1 / (1 + ratio);
    for (let row = 0; row < size; row++) {
      const weightedX = robustWeight * (weightXX * projected[2 + row] + weightXY * projected[2 + size + row]);
      const weightedY = robustWeight * (weightXY * projected[2 + row] + weightYY * projected[2 + size + row]);
      vector[row] -= weightedX * (projected[0] - x) + weightedY * (projected[1] - y);
      for (let column = 0; column <= row; column++) {
        matrix[row * size + column] +=
          weightedX * projected[2 + column] + weightedY * projected[2 + size + column];
      }
    }
  }
  return { equations, cost: cost * scale * scale };
}
