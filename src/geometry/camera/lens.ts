/**
 * Lens models, as maps between normalized image points (x/z, y/z), with OpenCV's coefficients.
 *
 * - standard: Brown, "Decentering distortion of lenses" (1966), with a rational radial factor and thin prism
 *   terms: k1 k2 p1 p2 k3 k4 k5 k6 s1 s2 s3 s4.
 * - fisheye: Kannala and Brandt, "A generic camera model" (2006): r = θ(1 + k1θ² + k2θ⁴ + k3θ⁶ + k4θ⁸).
 *
 * A fitted polynomial stops being monotonic somewhere outside the image, so each model is valid only within its `maxRadius`.
 */
import type { Vector2 } from '../types.ts';

/** `standard` has radial, tangential and thin prism distortion; `fisheye` is the equidistant model. */
export type LensModel = 'standard' | 'fisheye';

/** The derivatives of a map from (x, y) to (u, v). */
export type Jacobian2 = readonly [du_dx: number, du_dy: number, dv_dx: number, dv_dy: number];

interface Distortion {
  distort(point: Vector2): Vector2;
  jacobian(point: Vector2): Jacobian2;
}

export interface Lens extends Distortion {
  /** The undistorted radius up to which the distortion is monotonic. */
  readonly maxRadius: number;
  /** Beyond the image of `maxRadius`, returns the point within it whose distorted position is closest. */
  undistort(point: Vector2): Vector2;
}

const idealLens: Lens = {
  maxRadius: Infinity,
  distort: (point) => point,
  undistort: (point) => point,
  jacobian: () => [1, 0, 0, 1],
};

export function createLens(model: LensModel, coefficients: readonly number[]): Lens {
  if (model === 'standard' && coefficients.every((coefficient) => coefficient === 0)) return idealLens;
  const distortion =
    model === 'fisheye' ? createFisheyeDistortion(coefficients) : createStandardDistortion(coefficients);
  const maxRadius = findMaxRadius(distortion);
  return { ...distortion, maxRadius, undistort: (point) => undistortPoint(distortion, maxRadius, point) };
}

function createStandardDistortion(coefficients: readonly number[]): Distortion {
  const [k1 = 0, k2 = 0, p1 = 0, p2 = 0, k3 = 0, k4 = 0, k5 = 0, k6 = 0, s1 = 0, s2 = 0, s3 = 0, s4 = 0] =
    coefficients as readonly (number | undefined)[];
  const computeNumerator = (r2: number): number => 1 + r2 * (k1 + r2 * (k2 + r2 * k3));
  const computeDenominator = (r2: number): number => 1 + r2 * (k4 + r2 * (k5 + r2 * k6));
  return {
    distort({ 0: x, 1: y }) {
      const r2 = x * x + y * y;
      const radial = computeNumerator(r2) / computeDenominator(r2);
      return [
        x * radial + 2 * p1 * x * y + p2 * (r2 + 2 * x * x) + r2 * (s1 + r2 * s2),
        y * radial + 2 * p2 * x * y + p1 * (r2 + 2 * y * y) + r2 * (s3 + r2 * s4),
      ];
    },
    jacobian({ 0: x, 1: y }) {
      const r2 = x * x + y * y;
      const radial = computeNumerator(r2) / computeDenominator(r2);
      const numeratorSlope = k1 + r2 * (2 * k2 + 3 * r2 * k3);
      const denominatorSlope = k4 + r2 * (2 * k5 + 3 * r2 * k6);
      const radialSlope = (numeratorSlope - radial * denominatorSlope) / computeDenominator(r2);
      const du_dr2 = x * radialSlope + p2 + s1 + 2 * r2 * s2;
      const dv_dr2 = y * radialSlope + p1 + s3 + 2 * r2 * s4;
      return [
        radial + 2 * (x * du_dr2 + p1 * y + 2 * p2 * x),
        2 * (y * du_dr2 + p1 * x),
        2 * (x * dv_dr2 + p2 * y),
        radial + 2 * (y * dv_dr2 + p2 * x + 2 * p1 * y),
      ];
    },
  };
}

function createFisheyeDistortion(coefficients: readonly number[]): Distortion {
  const [k1 = 0, k2 = 0, k3 = 0, k4 = 0] = coefficients as readonly (number | undefined)[];
  const minRadius = 1e-8;
  const computeRadialScale = (radius: number): number => {
    if (radius < minRadius) return 1;
    const angle = Math.atan(radius);
    const square = angle * angle;
    return (angle * (1 + square * (k1 + square * (k2 + square * (k3 + square * k4))))) / radius;
  };
  return {
    distort([x, y]) {
      const radialScale = computeRadialScale(Math.hypot(x, y));
      return [x * radialScale, y * radialScale];
    },
    jacobian([x, y]) {
      const radius = Math.hypot(x, y);
      if (radius < minRadius) return [1, 0, 0, 1];
      const square = Math.atan(radius) ** 2;
      const angleSlope = 1 + square * (3 * k1 + square * (5 * k2 + square * (7 * k3 + square * 9 * k4)));
      const radialScale = computeRadialScale(radius);
      const scaleDerivative = (angleSlope / (1 + radius * radius) - radialScale) / (radius * radius);
      return [
        radialScale + scaleDerivative * x * x,
        scaleDerivative * x * y,
        scaleDerivative * x * y,
        radialScale + scaleDerivative * y * y,
      ];
    },
  };
}

/** Steps outwards from the axis, in quarters of a degree up to 89°, until the distorted radius stops increasing. */
function findMaxRadius(distortion: Distortion): number {
  let maxRadius = 0;
  let imageWidth = 0;
  for (let degrees = 0.25; degrees <= 89; degrees += 0.25) {
    const radius = Math.tan((degrees * Math.PI) / 180);
    const width = distortion.distort([radius, 0])[0] - distortion.distort([-radius, 0])[0];
    if (!(width > imageWidth)) break;
    [maxRadius, imageWidth] = [radius, width];
  }
  return maxRadius;
}

/** Newton's method from the axis, halving any step that would exceed `maxRadius` or increase the residual. */
function undistortPoint(distortion: Distortion, maxRadius: number, { 0: u, 1: v }: Vector2): Vector2 {
  let point: Vector2 = [0, 0];
  let residualU = u;
  let residualV = v;
  let stepSize = 1;
  for (
    let iteration = 0;
    iteration < 60 && residualU * residualU + residualV * residualV > 1e-26;
    iteration++
  ) {
    const { 0: du_dx, 1: du_dy, 2: dv_dx, 3: dv_dy } = distortion.jacobian(point);
    const gain = stepSize / (du_dx * dv_dy - du_dy * dv_dx);
    const x = point[0] + gain * (dv_dy * residualU - du_dy * residualV);
    const y = point[1] + gain * (du_dx * residualV - dv_dx * residualU);
    const { 0: distortedU, 1: distortedV } = distortion.distort([x, y]);
    const isCloser =
      (u - distortedU) ** 2 + (v - distortedV) ** 2 < residualU * residualU + residualV * residualV;
    if (isCloser && x * x + y * y <= maxRadius * maxRadius) {
      [point, residualU, residualV, stepSize] = [[x, y], u - distortedU, v - distortedV, 1];
    } else {
      stepSize /= 2;
    }
  }
  return point;
}
