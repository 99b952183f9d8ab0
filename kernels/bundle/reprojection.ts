// The whitened reprojection error of an anchored point, and its derivatives. In the camera's frame the point is
// p = R (d + ρ o) + ρ t. A view steps by [R | t] ← [exp(ω) | τ] [R | t], so ∂p/∂τ = ρ I and ∂p/∂ω = −[p]×.
// A point steps along two tangents of its direction d, and in its inverse depth ρ.
import { ObservationRecord, PointRecord, ResidualRecord, SensorRecord, ViewRecord } from './records';

/**
 * The division model has no solution for points far outside the image of a pincushion lens. Clamping the root gives
 * them one.
 */
const minDistortionRoot = 0.1;

/** (x, y, z) · the first of two unit tangents, as built by Duff et al. 2017, "Building an orthonormal basis, revisited". */
export function dotFirstTangent(point: PointRecord, x: f64, y: f64, z: f64): f64 {
  const sign = copysign(1.0, point.z);
  return x - sign * point.x * ((point.x * x + point.y * y) / (sign + point.z) + z);
}

export function dotSecondTangent(point: PointRecord, x: f64, y: f64, z: f64): f64 {
  const sign = copysign(1.0, point.z);
  return sign * y - point.y * ((point.x * x + point.y * y) / (sign + point.z) + z);
}

/**
 * Fills `residual` and the one after it. `sensor` is null for an ideal one. Returns false, leaving them stale, if the
 * point is behind the camera.
 */
export function computeReprojectionError(
  point: PointRecord,
  view: ViewRecord,
  observation: ObservationRecord,
  sensor: SensorRecord | null,
  residual: ResidualRecord,
): bool {
  const inverseDepth = point.inverseDepth;
  const originX = view.xx * point.originX + view.xy * point.originY + view.xz * point.originZ + view.x;
  const originY = view.yx * point.originX + view.yy * point.originY + view.yz * point.originZ + view.y;
  const originZ = view.zx * point.originX + view.zy * point.originY + view.zz * point.originZ + view.z;
  const z = view.zx * point.x + view.zy * point.y + view.zz * point.z + inverseDepth * originZ;
  if (!(z > 0)) return false;
  const inverseZ = 1 / z;
  const x = (view.xx * point.x + view.xy * point.y + view.xz * point.z + inverseDepth * originX) * inverseZ;
  const y = (view.yx * point.x + view.yy * point.y + view.yz * point.z + inverseDepth * originY) * inverseZ;

  for (let row = 0; row < 2; row++, residual = residual.next) {
    // The derivatives by the ideal projection (x, y).
    let gradientX = row ? 0 : observation.whiteningXX;
    let gradientY = row ? observation.whiteningYY : observation.whiteningXY;
    residual.value = gradientX * (x - observation.x) + gradientY * (y - observation.y);
    if (sensor) {
      const gradient = applySensorModel(residual, sensor, observation, x, y, gradientX, gradientY);
      gradientX = f64x2.extract_lane(gradient, 0);
      gradientY = f64x2.extract_lane(gradient, 1);
    }
    const radialGradient = gradientX * x + gradientY * y;
    const dX = gradientX * inverseZ;
    const dY = gradientY * inverseZ;
    const dZ = -radialGradient * inverseZ;
    store<f64>(residual.viewJacobian, inverseDepth * dX);
    store<f64>(residual.viewJacobian, inverseDepth * dY, 8);
    store<f64>(residual.viewJacobian, inverseDepth * dZ, 16);
    store<f64>(residual.viewJacobian, -y * radialGradient - gradientY, 24);
    store<f64>(residual.viewJacobian, x * radialGradient + gradientX, 32);
    store<f64>(residual.viewJacobian, x * gradientY - y * gradientX, 40);

    const worldX = dX * view.xx + dY * view.yx + dZ * view.zx;
    const worldY = dX * view.xy + dY * view.yy + dZ * view.zy;
    const worldZ = dX * view.xz + dY * view.yz + dZ * view.zz;
    residual.dTangent1 = dotFirstTangent(point, worldX, worldY, worldZ);
    residual.dTangent2 = dotSecondTangent(point, worldX, worldY, worldZ);
    residual.dInverseDepth = dX * originX + dY * originY + dZ * originZ;
  }
  return true;
}

/** Applies the model of sensor-model.ts to (x, y). Returns the updated `gradientX` and `gradientY`. */
function applySensorModel(
  residual: ResidualRecord,
  sensor: SensorRecord,
  observation: ObservationRecord,
  x: f64,
  y: f64,
  gradientX: f64,
  gradientY: f64,
): v128 {
  const magnification = sensor.magnification;
  const idealRadiusSquared = magnification * magnification * (x * x + y * y);
  const root = sqrt(max(minDistortionRoot * minDistortionRoot, 1 + 4 * sensor.barrel * idealRadiusSquared));
  const divisionScale = 2 / (1 + root);
  const distortedRadiusSquared = divisionScale * divisionScale * idealRadiusSquared;
  const polynomialScale =
    1 + distortedRadiusSquared * distortedRadiusSquared * (sensor.k2 + distortedRadiusSquared * sensor.k3);
  const polynomialDerivative =
    1 +
    distortedRadiusSquared *
      distortedRadiusSquared *
      (5 * sensor.k2 + 7 * distortedRadiusSquared * sensor.k3);
  // The local magnification of the lens in the tangential and radial directions.
  const tangentialScale = magnification * divisionScale * polynomialScale;
  const radialScale = (magnification * divisionScale * polynomialDerivative) / root;

  const radialGradient = gradientX * x + gradientY * y;
  const scaledRadialGradient = magnification * divisionScale * radialGradient;
  const jacobian = changetype<SensorRecord>(residual.sensorJacobian);
  jacobian.magnification = radialScale * radialGradient;
  jacobian.barrel = -jacobian.magnification * divisionScale * idealRadiusSquared;
  jacobian.k2 = scaledRadialGradient * distortedRadiusSquared * distortedRadiusSquared;
  jacobian.k3 = jacobian.k2 * distortedRadiusSquared;
  jacobian.shiftX = gradientX;
  jacobian.shiftY = gradientY;
  jacobian.readout = gradientX * observation.sweepX + gradientY * observation.sweepY;

  residual.value +=
    (tangentialScale - 1) * radialGradient +
    sensor.shiftX * gradientX +
    sensor.shiftY * gradientY +
    sensor.readout * jacobian.readout;
  const radial = ((radialScale - tangentialScale) * radialGradient) / max(x * x + y * y, 1e-30);
  return f64x2(tangentialScale * gradientX + radial * x, tangentialScale * gradientY + radial * y);
}

/** {@link computeReprojectionError} with raw addresses, for checking the Jacobians numerically. */
export function reprojectByAddress(
  point: usize,
  view: usize,
  observation: usize,
  sensor: usize,
  residuals: usize,
): i32 {
  return computeReprojectionError(
    changetype<PointRecord>(point),
    changetype<ViewRecord>(view),
    changetype<ObservationRecord>(observation),
    changetype<SensorRecord | null>(sensor),
    changetype<ResidualRecord>(residuals),
  ) as i32;
}
