// Both the motion between two frames and the correction of one frame are polynomial displacement fields: linear
// combinations of the modes (basis functions) below. They can represent perspective and a rolling shutter. Unlike a
// homography, such a field is linear in its coefficients, so fitting it is linear least squares and optimizing the path
// is a quadratic programme. Points are (u, v), as sensor-axes.ts defines them.
import type { Vector2 } from '../geometry/types.ts';

/** The coefficient of each mode. */
export type DisplacementField = Float64Array;

/** The kind of each mode, in order. */
export const modeKinds = [
  'shift',
  'shift',
  'roll',
  'zoom',
  // Stretch and shear, as from a rolling shutter at constant velocity.
  'skew',
  'skew',
  // The keystone distortion of a rotating camera.
  'perspective',
  'perspective',
  // A rolling shutter whose velocity changes within the frame, and a wide-angle lens.
  'bend',
  'bend',
  'bend',
  'bend',
  'wave',
  'wave',
] as const;

export type ModeKind = (typeof modeKinds)[number];

export const modeCount = modeKinds.length;
export const rollMode = modeKinds.indexOf('roll');
export const zoomMode = modeKinds.indexOf('zoom');

/**
 * The means of u² and v² over a typical frame. Subtracting them keeps the nonlinear modes from also shifting and
 * stretching it.
 */
const meanSquareU = 1 / 3;
const meanSquareV = 1 / 8;

/** Evaluates each basis function at (`u`, `v`): writes its displacement per unit coefficient along each axis. */
export function evaluateModes(u: number, v: number, basisU: Float64Array, basisV: Float64Array): void {
  const uu = u * u - meanSquareU;
  const vv = v * v - meanSquareV;
  const vvv = v * (v * v - 1.8 * meanSquareV);
  basisU[0] = basisV[1] = 1;
  basisU[1] = basisV[0] = 0;
  basisU[2] = -v;
  basisV[2] = basisU[3] = basisU[4] = basisV[5] = u;
  basisV[3] = basisU[5] = v;
  basisV[4] = -v;
  basisU[6] = basisV[11] = uu;
  basisV[6] = basisU[7] = basisV[10] = u * v;
  basisV[7] = basisU[8] = basisV[9] = vv;
  basisU[12] = basisV[13] = vvv;
  basisV[8] = basisU[9] = basisU[10] = basisU[11] = basisV[12] = basisU[13] = 0;
}

/** The identity: a field of zero displacement. */
export function createZeroField(): DisplacementField {
  return new Float64Array(modeCount);
}

const [scratchBasisU, scratchBasisV] = [createZeroField(), createZeroField()];

/** Applies `field` to the point (`u`, `v`). */
export function applyField(field: DisplacementField, u: number, v: number): Vector2 {
  evaluateModes(u, v, scratchBasisU, scratchBasisV);
  return [u + dot(field, scratchBasisU), v + dot(field, scratchBasisV)];
}

const maxIterations = 30;
const tolerance = 1e-7;

/**
 * The point that `field` maps to (`u`, `v`), by fixed-point iteration. Each step inverts the field's similarity part,
 * which dominates.
 */
export function applyInverseField(field: DisplacementField, u: number, v: number): Vector2 {
  const sine = field[rollMode];
  const cosine = 1 + field[zoomMode];
  const scale = sine * sine + cosine * cosine;
  let fromU = u;
  let fromV = v;
  for (let iteration = 0; iteration < maxIterations; iteration++) {
    const mapped = applyField(field, fromU, fromV);
    const residualU = u - mapped[0];
    const residualV = v - mapped[1];
    fromU += (cosine * residualU + sine * residualV) / scale;
    fromV += (cosine * residualV - sine * residualU) / scale;
    if (Math.abs(residualU) + Math.abs(residualV) < tolerance) break;
  }
  return [fromU, fromV];
}

/** The dot product of `coefficients` and as many `values`, starting at `offset`. */
export function dot(coefficients: Float64Array, values: Float64Array, offset = 0): number {
  let sum = 0;
  for (let index = 0; index < coefficients.length; index++)
    sum += coefficients[index] * values[offset + index];
  return sum;
}
