// Triangulation along a known ray. In a second camera the point is a + ρ b, with ρ the inverse depth, a the
// ray's direction and b its origin, so each coordinate of a measurement gives a linear equation in ρ:
// (aₓ − x a_z) + ρ (bₓ − x b_z) = 0. They are solved together with the prior on ρ, by least squares.
// There is no precondition: without parallax the depth stays as uncertain as it was.
import {
  computeWhitenedError,
  whitenError,
  type AnchoredPoint,
  type PointMeasurement,
} from '../pose/anchored-point.ts';
import { transformDirection, transformPoint } from '../pose/pose.ts';
import type { Pose } from '../types.ts';

interface Triangulation {
  readonly point: AnchoredPoint;
  /** The combined residual of the measurement and the depth prior, in standard deviations. */
  readonly error: number;
}

/** Keeps the weights finite where the current depth puts the point beside or behind the camera. */
const minScaledDepth = 0.05;

/** The point with its inverse depth updated by one more view. */
export function triangulatePoint(
  point: AnchoredPoint,
  camera_T_world: Pose,
  measurement: PointMeasurement,
): Triangulation {
  const direction = transformDirection(camera_T_world, point.direction);
  const origin = transformPoint(camera_T_world, point.origin);
  const { 0: x, 1: y } = measurement.normalized;
  const offset = whitenError(
    measurement.whitening,
    direction[0] - x * direction[2],
    direction[1] - y * direction[2],
  );
  const slope = whitenError(measurement.whitening, origin[0] - x * origin[2], origin[1] - y * origin[2]);

  const weight = 1 / Math.max(minScaledDepth, direction[2] + point.inverseDepth * origin[2]) ** 2;
  const priorInformation = 1 / point.deviation ** 2;
  const information = priorInformation + weight * (slope[0] ** 2 + slope[1] ** 2);
  const rhs = priorInformation * point.inverseDepth - weight * (slope[0] * offset[0] + slope[1] * offset[1]);
  const updated: AnchoredPoint = {
    origin: point.origin,
    direction: point.direction,
    inverseDepth: rhs / information,
    deviation: 1 / Math.sqrt(information),
  };
  const priorResidual = (updated.inverseDepth - point.inverseDepth) / point.deviation;
  return {
    point: updated,
    error: Math.hypot(computeWhitenedError(updated, camera_T_world, measurement), priorResidual),
  };
}
